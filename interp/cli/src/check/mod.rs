//! `--check`: prints what the analysis finds in a site.

mod json;
mod progress;
mod text;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use parser3_analysis::Severity;
use progress::Progress;

pub fn run(paths: &[PathBuf], config_file: Option<&Path>, as_json: bool) -> ExitCode {
    let mut progress = Progress::new();
    let report = parser3_analysis::check(paths, config_file, &mut |done| progress.show(done));
    progress.clear();

    // A reader such as `head` may leave early.
    if as_json {
        let _ = writeln!(io::stdout(), "{:#}", json::of(&report));
    } else {
        let _ = text::findings(&report, &mut io::stdout().lock());
        let _ = text::summary(&report, &mut io::stderr().lock());
    }
    if report.count(Severity::Error) > 0 { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}
