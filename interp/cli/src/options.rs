//! The command line.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use parser3_host::compatibility::Compatibility;
use parser3_host::limits::{parse_size, parse_time};

use crate::script::{Code, Script};
use parser3_gateway::{Setup, Variables};

/// `EINVAL`, as with the original.
const BAD_USAGE: u8 = 22;

const AFTER_HELP: &str = "\
Environment:
  CGI_PARSER_CONFIG         The configuration file, if -f names none
  CGI_PARSER_LOG            The error log, if -l names none
  CGI_PARSER_COMPATIBILITY  The release to behave as, if --compatibility names none

Called by a web server as CGI, parser3 runs the page that PATH_TRANSLATED names and reads no options.

Examples:
  parser3 report.p 2024         Run a script; $request:argv holds its name and arguments
  parser3 -e '^eval(6 * 7)'     Run one line
  parser3 -p localhost:8000     Serve the current folder
  parser3 --check /var/www      Look for faults in a site without running it";

pub struct Options {
    pub task: Task,
    pub setup: Setup,
}

pub enum Task {
    Run(Script),
    Serve(String),
    FastCgi(String),
    LanguageServer,
    Check { paths: Vec<PathBuf>, as_json: bool },
}

impl Options {
    /// The error is how to exit, after the help, the version or a complaint has been printed.
    pub fn from_command_line() -> Result<Self, ExitCode> {
        let mut given = matches().map_err(|error| {
            let _ = error.print();
            if error.use_stderr() { ExitCode::from(BAD_USAGE) } else { ExitCode::SUCCESS }
        })?;
        let compatibility = match given.remove_one("compatibility") {
            None => Variables::of_process().compatibility().map_err(|complaint| {
                eprintln!("parser3: {complaint}");
                ExitCode::from(BAD_USAGE)
            })?,
            given => given,
        };
        let setup = Setup {
            compatibility,
            time_limit: given.remove_one("time-limit"),
            memory_limit: given.remove_one("memory-limit"),
            safe_mode: given.get_flag("safe-mode"),
            ..Setup::find(given.remove_one("config"), given.remove_one("log"))
        };
        Ok(Self { task: task(given), setup })
    }
}

/// All that follows a script's name is the script's, but the paths of `--check` may stand anywhere among the options.
fn matches() -> Result<ArgMatches, clap::Error> {
    let given = command().try_get_matches()?;
    let words: Vec<_> = given.get_raw("script").into_iter().flatten().collect();
    let is_folder = words.first().is_some_and(|first| Path::new(first).is_dir());
    if given.contains_id("check") || given.get_flag("json") || is_folder && words.contains(&"--check".as_ref()) {
        let paths = |script: Arg| script.value_name("PATH").trailing_var_arg(false).action(ArgAction::Append);
        let check = |check: Arg| check.required(true).num_args(usize::from(words.is_empty())..);
        return command().mut_arg("script", paths).mut_arg("check", check).try_get_matches();
    }
    Ok(given)
}

fn task(mut given: ArgMatches) -> Task {
    if given.contains_id("check") {
        let after = given.remove_many("check").into_iter().flatten();
        let apart = given.remove_many::<OsString>("script").into_iter().flatten().map(PathBuf::from);
        return Task::Check { paths: after.chain(apart).collect(), as_json: given.get_flag("json") };
    }
    if given.get_flag("lsp") {
        return Task::LanguageServer;
    }
    if let Some(address) = given.remove_one("fastcgi") {
        return Task::FastCgi(address);
    }
    given.remove_one("port").map_or_else(|| Task::Run(script(given)), Task::Serve)
}

fn script(mut given: ArgMatches) -> Script {
    let mut arguments: Vec<OsString> = given.remove_many("script").into_iter().flatten().collect();
    let code = match given.remove_one::<OsString>("eval") {
        Some(code) => {
            arguments.insert(0, "-e".into());
            Code::Given(code.into_vec())
        }
        None if arguments.first().is_some_and(|name| name == "-") => Code::OnStandardInput,
        None => Code::InFile,
    };
    let (may_fail, reads_mail) = (given.get_flag("fail"), given.get_flag("mail"));
    Script { arguments, code, may_fail, reads_mail, flame_graph: given.remove_one("profile") }
}

fn command() -> Command {
    let option = |name, value, help| Arg::new(name).long(name).value_name(value).help(help);
    let file = |name, value, help| option(name, value, help).value_parser(value_parser!(PathBuf));
    let flag = |name, help| Arg::new(name).long(name).action(ArgAction::SetTrue).help(help);
    let expected = |what| format!("expected {what}");
    Command::new("parser3")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Runs Parser 3 scripts and sites.")
        .override_usage(
            "parser3 [OPTIONS] SCRIPT [ARGUMENT]...\n       \
             parser3 [OPTIONS] -e CODE [ARGUMENT]...\n       \
             parser3 [OPTIONS] -p [HOST:]PORT\n       \
             parser3 [OPTIONS] --fastcgi ADDRESS\n       \
             parser3 [--json] --check PATH...\n       \
             parser3 --lsp",
        )
        .after_help(AFTER_HELP)
        .arg_required_else_help(true)
        .args_override_self(true)
        .args([
            Arg::new("script")
                .value_name("SCRIPT")
                .help("The script to run, or - for standard input, and its arguments")
                .value_parser(value_parser!(OsString))
                .num_args(1..)
                .trailing_var_arg(true)
                .required_unless_present_any(["port", "fastcgi", "check", "eval", "lsp"]),
            option("eval", "CODE", "Run this code as the script")
                .short('e')
                .value_parser(value_parser!(OsString))
                .allow_hyphen_values(true)
                .conflicts_with_all(["port", "fastcgi", "check", "json"]),
            flag("fail", "Exit with 1 after an unhandled error, or if the script is missing")
                .conflicts_with_all(["port", "fastcgi"]),
            file("config", "FILE", "The configuration file [default: auto.p beside this program]").short('f'),
            file("log", "FILE", "The error log [default: parser3.log beside the configuration file]").short('l'),
            flag("mail", "Read an email from standard input into $mail:received").short('m'),
            option("port", "[HOST:]PORT", "Serve the current folder; without HOST, on every address")
                .short('p')
                .conflicts_with_all(["script", "check", "mail", "profile"]),
            option("fastcgi", "ADDRESS", "Answer FastCGI on a socket's path or a loopback [HOST:]PORT")
                .conflicts_with_all(["script", "port", "check", "json", "mail", "profile"]),
            file("check", "PATH", "Report a site's faults and the Apache lines that it needs, and run nothing")
                .num_args(0..)
                .conflicts_with_all(["mail", "profile"]),
            flag("json", "Print what --check finds as JSON").conflicts_with("port"),
            flag("lsp", "Be a language server for an editor, on standard input and output")
                .conflicts_with_all(["script", "eval", "port", "fastcgi", "check", "json"]),
            // Some editors add this to every language server's command.
            flag("stdio", "").requires("lsp").hide(true),
            file("profile", "FILE.svg", "Draw where the script's time went as a flame graph"),
            option("compatibility", "RELEASE", "Behave as Parser 3.4 or 3.5 does [default: 3.5]")
                .value_parser(move |text: &str| text.parse::<Compatibility>().map_err(expected)),
            option("time-limit", "SECONDS", "Stop a page that runs longer [default: none; 300 in a server]")
                .value_parser(move |text: &str| parse_time(text).map_err(expected)),
            option("memory-limit", "SIZE", "Stop a page that holds more, such as 256M [default: none; 1G in a server]")
                .value_parser(move |text: &str| parse_size(text).map_err(expected)),
            flag("safe-mode", "Read and run only files of this process's own user or group"),
        ])
}
