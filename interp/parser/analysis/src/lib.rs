//! What can be learnt of a site without running it: which files run, what is wrong in them, what Apache must be
//! told, and what an [`editor`] asks.
//!
//! Nothing here prints, writes a file or starts a program.

#![forbid(unsafe_code)]

mod apache;
mod calls;
mod differences;
pub mod editor;
mod index;
mod loads;
mod reach;
mod report;
mod root;
mod signs;
mod source;
mod structure;
mod survey;
mod templates;
mod text;
mod verdict;

use std::path::{Path, PathBuf};

pub use report::{Finding, Reason, Report, Severity, Site, Skipped};

/// Checks the sites and files at `paths`. `config_file` runs before every page, beside any that a site names.
/// `progress` is told how many files have been read.
pub fn check(paths: &[PathBuf], config_file: Option<&Path>, progress: &mut dyn FnMut(usize)) -> Report {
    let mut report = Report::default();
    let survey = survey::Survey::of(paths, &mut report);
    let mut sources = source::Sources::new(progress);
    let reached: Vec<_> =
        survey.roots.iter().map(|root| reach::follow(root, &survey, config_file, &mut sources, &mut report)).collect();
    verdict::judge(&survey, &reached, &mut sources, &mut report);
    report.finish(|path| survey.shown(path))
}
