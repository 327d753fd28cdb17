//! `parser3`: runs a script, answers CGI or FastCGI requests, serves a folder, checks a site, or helps an editor.

#![forbid(unsafe_code)]

mod cgi;
mod check;
mod environment;
mod fastcgi;
mod lsp;
mod options;
mod script;
mod server;

use std::process::ExitCode;

use options::{Options, Task};
use rustix::fs::Mode;

fn main() -> ExitCode {
    // As with the original, what pages write can be changed by the site's owner, who is in the server's group.
    rustix::process::umask(Mode::WOTH);
    // A web server turns a query without `=` into arguments, so a CGI program must take no option from them.
    if cgi::is_called_as_cgi() {
        return cgi::answer();
    }
    let Options { task, setup } = match Options::from_command_line() {
        Ok(options) => options,
        Err(exit) => return exit,
    };
    match task {
        Task::Run(script) => script::run(&script, &setup),
        Task::Serve(address) => server::run(&address, setup),
        Task::FastCgi(address) => fastcgi::run(&address, &setup),
        Task::LanguageServer => lsp::run(),
        Task::Check { paths, as_json } => check::run(&paths, setup.config_file.as_deref(), as_json),
    }
}
