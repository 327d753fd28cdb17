//! What an editor asks about a site. The answers know no protocol, and come from the same analysis as a check.

mod completion;
mod cursor;
mod descriptions;
mod lexer;
mod mending;
mod navigation;
mod outline;
mod workspace;

use std::ops::Range;
use std::path::PathBuf;

pub use completion::{Completion, Completions};
pub use descriptions::{Signature, Signatures};
pub(crate) use mending::mend;
pub use outline::{Fold, Symbol};
pub use workspace::Workspace;

use crate::index::{FileId, Index};
use crate::report::Severity;
pub use crate::text::Point;
use crate::text::Text;
use crate::{differences, verdict};

#[derive(PartialEq, Eq)]
pub struct Location {
    pub file: PathBuf,
    pub range: Range<Point>,
}

pub struct Problem {
    pub range: Range<Point>,
    pub severity: Severity,
    pub message: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Class,
    Method,
    Property,
    Variable,
    Keyword,
}

/// One open file, within its site as that is at the moment.
pub struct Document<'a> {
    index: Index<'a>,
    file: FileId,
}

impl<'a> Document<'a> {
    fn text(&self) -> &'a Text {
        &self.index.files[self.file].source.text
    }

    pub fn problems(&self) -> Vec<Problem> {
        let (file, text) = (&self.index.files[self.file], self.text());
        // A site that calls `^process` may keep code with no header in files of their own.
        let calls_process = || self.index.files.iter().any(|file| !file.source.loads.processes.is_empty());
        let is_included =
            file.path.extension().is_some_and(|extension| extension == "p") && !file.path.ends_with("auto.p");
        let source =
            file.source.as_fragment.as_deref().filter(|_| is_included && calls_process()).unwrap_or(file.source);
        let severity = if source.is_plain_html { Severity::Warning } else { Severity::Error };

        let faults = source.faults.iter().map(|(at, message)| (*at, severity, message.clone()));
        let differences = source.differences.iter().filter(|(_, warning)| *warning != differences::OWN_STATUS);
        let differences = differences.map(|(at, warning)| (*at, Severity::Warning, (*warning).to_owned()));
        // The calls in a mended method have lost the arguments that stood on later lines.
        let broken: Vec<_> = file.source.mended.iter().map(|lines| lines.start as i32 + 1..=lines.end as i32).collect();
        let calls = verdict::in_context(&self.index, self.file).into_iter();
        let calls = calls.filter(|(at, ..)| !broken.iter().any(|lines| lines.contains(&at.line)));
        let problem = |(at, severity, message)| {
            let start = text.offset(at);
            let rest = &text.bytes()[start..];
            let word = rest.iter().take_while(|&&byte| lexer::is_in_name(byte)).count();
            Problem {
                range: text.points(start..start + word.max(rest.first().is_some_and(|&byte| byte != b'\n').into())),
                severity,
                message,
            }
        };
        faults.chain(differences).chain(calls).map(problem).collect()
    }

    fn location(&self, file: FileId, range: Range<usize>) -> Location {
        let file = &self.index.files[file];
        Location { file: file.path.to_owned(), range: file.source.text.points(range) }
    }
}

fn string(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}
