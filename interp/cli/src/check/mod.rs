//! `--check`: compiles a site's files, and runs nothing.

mod differences;
mod files;
mod structure;
mod walk;

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use parser3_host::charset::Charset;
use parser3_host::files::decode_text;
use serde_json::{Value, json};

use parser3_gateway::language::Language;

struct Finding {
    file: PathBuf,
    line: i32,
    column: u32,
    is_fault: bool,
    message: String,
}

pub fn run(paths: &[PathBuf], as_json: bool) -> ExitCode {
    let mut findings = Vec::new();
    let files = files::under(paths, |path, error| findings.push(Finding::unreadable(path, &error)));
    let mut progress = Progress::new(files.len());
    for (done, file) in files.iter().enumerate() {
        progress.show(done);
        findings.extend(check(file));
    }
    progress.clear();

    let faults = findings.iter().filter(|finding| finding.is_fault).count();
    let warnings = findings.len() - faults;
    // A reader such as `head` may leave early.
    let mut output = io::stdout().lock();
    if as_json {
        let findings = Value::from_iter(findings.iter().map(Finding::to_json));
        let report = json!({ "files": files.len(), "errors": faults, "warnings": warnings, "findings": findings });
        let _ = writeln!(output, "{report:#}");
    } else {
        let _ = findings.iter().try_for_each(|finding| writeln!(output, "{}", finding.to_line()));
        let count = |number: usize, noun| format!("{number} {noun}{}", if number == 1 { "" } else { "s" });
        eprintln!(
            "Checked {}: {}, {}.",
            count(files.len(), "file"),
            count(faults, "error"),
            count(warnings, "warning")
        );
    }
    if faults > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}

fn check(file: &Path) -> Vec<Finding> {
    let content = match std::fs::read(file) {
        Ok(content) => content,
        Err(error) => return vec![Finding::unreadable(file, &error)],
    };
    let verdict = match Language::of(file) {
        Language::Parser => return check_parser(file, &content),
        Language::Fsp => parser3_fsp::check(&content),
        Language::Pml => parser3_pml::check(&content),
    };
    let fault = verdict.err().map(|error| Finding {
        file: file.to_owned(),
        line: error.line().map_or(1, u32::cast_signed),
        column: error.position().map_or(1, |at| at.column as _),
        is_fault: true,
        message: error.message().into(),
    });
    fault.into_iter().collect()
}

fn check_parser(file: &Path, content: &[u8]) -> Vec<Finding> {
    let source = match decode_text(content, None, Charset::utf8()) {
        Ok(source) => source,
        Err(error) => return vec![Finding::unreadable(file, &error)],
    };
    let finding = |at: parser3_syntax::tree::Position, is_fault, message| Finding {
        file: file.to_owned(),
        line: at.line,
        column: at.column,
        is_fault,
        message,
    };
    match parser3_syntax::parse(&source, 1) {
        Ok(unit) => {
            let fault = structure::fault(&unit).map(|(at, message)| finding(at, true, message));
            let warnings = differences::find(&unit).into_iter().map(|(at, message)| finding(at, false, message));
            fault.into_iter().chain(warnings).collect()
        }
        Err(error) => vec![finding(error.at, true, String::from_utf8_lossy(&error.message).into_owned())],
    }
}

impl Finding {
    fn unreadable(file: &Path, error: &dyn std::fmt::Display) -> Self {
        Self { file: file.to_owned(), line: 1, column: 1, is_fault: true, message: format!("cannot be read: {error}") }
    }

    fn to_line(&self) -> String {
        let Self { file, line, column, is_fault, message } = self;
        let message = message.replace(char::is_control, " ");
        format!("{}:{line}:{column}: {}{message}", file.display(), if *is_fault { "" } else { "warning: " })
    }

    fn to_json(&self) -> Value {
        json!({
            "file": self.file.to_string_lossy(), "line": self.line, "column": self.column,
            "severity": if self.is_fault { "error" } else { "warning" }, "message": self.message,
        })
    }
}

/// A line that a terminal rewrites in place, and that a log gets now and then.
struct Progress {
    total: usize,
    is_terminal: bool,
    last_shown: Instant,
}

impl Progress {
    fn new(total: usize) -> Self {
        Self { total, is_terminal: io::stderr().is_terminal(), last_shown: Instant::now() }
    }

    fn show(&mut self, done: usize) {
        let (pause, end) =
            if self.is_terminal { (Duration::from_millis(100), '\r') } else { (Duration::from_secs(2), '\n') };
        if self.last_shown.elapsed() >= pause {
            self.last_shown = Instant::now();
            eprint!("Checking: {done} of {} files{end}", self.total);
        }
    }

    fn clear(&self) {
        if self.is_terminal {
            eprint!("\x1b[K");
        }
    }
}
