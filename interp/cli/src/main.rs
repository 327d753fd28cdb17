//! `parser3`: runs a script, answers a CGI request, serves a folder, or checks a site.

#![forbid(unsafe_code)]

mod cgi;
mod check;
mod environment;
mod error_log;
mod language;
mod options;
mod script;
mod server;
mod setup;

use std::process::ExitCode;

use options::{Options, Task};

fn main() -> ExitCode {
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
        Task::Check { paths, as_json } => check::run(&paths, as_json),
    }
}
