//! The result of a check.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::{Path, PathBuf};

use parser3_syntax::tree::Position;

#[derive(Default)]
pub struct Report {
    /// How many files were compiled.
    pub files: usize,
    /// By file, and then by line.
    pub findings: Vec<Finding>,
    pub skipped: BTreeMap<Reason, BTreeSet<Skipped>>,
    pub sites: Vec<Site>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    pub file: PathBuf,
    pub line: i32,
    pub column: u32,
    pub severity: Severity,
    pub message: String,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    /// A fault of a file that runs.
    Error,
    Warning,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Skipped {
    pub file: PathBuf,
    /// The line and the name, when what was passed over is something that the file names.
    pub mention: Option<(i32, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Hidden,
    NotCode,
    NoHandler,
    NoConfig,
    NotFound,
    Computed,
    Processed,
    UnreadSection,
}

pub struct Site {
    pub root: PathBuf,
    pub pages: usize,
    /// Whether `.htaccess` says which files are pages. If not, they are guessed.
    pub is_described: bool,
    /// The lines for Apache's configuration, comments among them.
    pub apache: Vec<String>,
}

impl Reason {
    pub fn text(self) -> &'static str {
        match self {
            Self::Hidden => "hidden files and folders",
            Self::NotCode => "files that are not pages, and that no code loads",
            Self::NoHandler => "files with Parser code that .htaccess does not give to Parser",
            Self::NoConfig => "configuration files that were not found (name yours with -f)",
            Self::NotFound => "names in @USE or ^use that were not found",
            Self::Computed => "names in ^use or $CLASS_PATH that only a run can work out",
            Self::Processed => "calls of ^process, whose text only a run can know",
            Self::UnreadSection => "sections of .htaccess whose condition could not be worked out",
        }
    }
}

impl Report {
    pub fn count(&self, severity: Severity) -> usize {
        self.findings.iter().filter(|finding| finding.severity == severity).count()
    }

    /// The warnings, with those of one message together, in the order of the first of each.
    pub fn kinds_of_warning(&self) -> Vec<Vec<&Finding>> {
        let mut kinds = BTreeMap::<_, Vec<_>>::new();
        for warning in self.findings.iter().filter(|finding| finding.severity == Severity::Warning) {
            kinds.entry(&warning.message).or_default().push(warning);
        }
        let mut kinds: Vec<_> = kinds.into_values().collect();
        kinds.sort();
        kinds
    }

    pub(crate) fn add(&mut self, file: &Path, at: Position, severity: Severity, message: impl Into<String>) {
        let (file, message) = (file.to_owned(), message.into());
        self.findings.push(Finding { file, line: at.line, column: at.column, severity, message });
    }

    pub(crate) fn unreadable(&mut self, file: &Path, error: &dyn Display) {
        let (at, message) = unreadable(error);
        self.add(file, at, Severity::Error, message);
    }

    pub(crate) fn skip(&mut self, reason: Reason, file: &Path, mention: Option<(i32, String)>) {
        self.skipped.entry(reason).or_default().insert(Skipped { file: file.to_owned(), mention });
    }

    /// Puts the findings in order, and gives each file the name that the user knows it by.
    pub(crate) fn finish(mut self, shown: impl Fn(&Path) -> PathBuf) -> Self {
        self.findings.sort();
        self.findings.iter_mut().for_each(|finding| finding.file = shown(&finding.file));
        self.sites.iter_mut().for_each(|site| site.root = shown(&site.root));
        for skipped in self.skipped.values_mut() {
            let renamed = std::mem::take(skipped).into_iter().map(|one| Skipped { file: shown(&one.file), ..one });
            *skipped = renamed.collect();
        }
        self
    }
}

pub(crate) fn unreadable(error: &dyn Display) -> (Position, String) {
    (Position { line: 1, column: 1 }, format!("cannot be read: {error}"))
}
