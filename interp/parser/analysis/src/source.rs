//! What one file says, whatever site it is in.

use std::collections::BTreeMap;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parser3_host::cache::Stamp;
use parser3_host::charset::{Charset, transcode};
use parser3_host::files::decode_text;
use parser3_syntax::SyntaxError;
use parser3_syntax::tree::{Item, Position};

use crate::loads::Loads;
use crate::report::unreadable;
use crate::text::Text;
use crate::{differences, editor, signs, structure};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Parser,
    Pml,
    Fsp,
}

impl Language {
    pub fn of(file: &Path) -> Self {
        match &*extension(file) {
            "pml" => Self::Pml,
            "fsp" => Self::Fsp,
            _ => Self::Parser,
        }
    }
}

/// In lower case.
pub fn extension(file: &Path) -> String {
    file.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

#[derive(Default)]
pub struct Source {
    pub faults: Vec<(Position, String)>,
    /// A file with faults, read again below a header such as a site puts above the text that it gives to `^process`.
    pub as_fragment: Option<Box<Source>>,
    /// It has faults, and no sign of having been written for Parser.
    pub is_plain_html: bool,
    pub differences: Vec<(Position, &'static str)>,
    pub loads: Loads,
    pub text: Text,
    /// The parts that compile.
    pub items: Vec<Item>,
    /// Only for an editor: the lines of the parts that do not, from 0. Their methods have stand-ins among the items.
    pub mended: Vec<Range<usize>>,
    stamp: Option<Stamp>,
}

impl Source {
    fn of(content: &[u8], language: Language) -> Self {
        let verdict = match language {
            Language::Parser => return Self::of_parser(content),
            Language::Pml => parser3_pml::check(content),
            Language::Fsp => parser3_fsp::check(content),
        };
        let fault = verdict.err().map(|error| {
            let line = error.line().map_or(1, u32::cast_signed);
            (Position { line, column: error.position().map_or(1, |at| at.column as _) }, error.message().into())
        });
        Self { faults: fault.into_iter().collect(), ..Self::default() }
    }

    /// An editor counts in characters, so the text is in UTF-8. A file that is not is taken for windows-1251.
    pub fn for_editor(content: &[u8]) -> Self {
        let legacy =
            Charset::by_name(b"windows-1251").filter(|_| str::from_utf8(content).is_err() && !content.contains(&0));
        let mut source = Self::of_parser(&transcode(content, legacy.unwrap_or(Charset::utf8()), Charset::utf8()));
        if !source.faults.is_empty() {
            source.mended = editor::mend(&mut source.items, &source.text);
        }
        source
    }

    fn of_parser(content: &[u8]) -> Self {
        let text = match decode_text(content, None, Charset::utf8()) {
            Ok(text) => text,
            Err(error) => return Self::unreadable(&error),
        };
        let mut source = Self::of_text(&text, 1);
        if !source.faults.is_empty() {
            source.is_plain_html = signs::is_plain_html(&text);
            let declares_class =
                text.split(|&byte| byte == b'\n').any(|line| line.trim_ascii_end().ends_with(b"@CLASS"));
            let starts_with_code =
                source.faults.iter().any(|(_, fault)| fault.starts_with("text before the first method"));
            source.as_fragment = (starts_with_code && !declares_class)
                .then(|| Self::of_text(&[b"@main[]\n", &*text].concat(), 0).into());
        }
        Self { text: Text::new(text.into_owned()), ..source }
    }

    fn of_text(text: &[u8], first_line: i32) -> Self {
        let (unit, errors) = parser3_syntax::diagnose(text, first_line);
        let mut faults: Vec<_> =
            errors.into_iter().map(|error| (error.at, with_cure(&error, text, first_line))).collect();
        faults.extend(structure::faults(&unit));
        Self {
            faults,
            differences: differences::find(&unit),
            loads: Loads::of(&unit),
            items: unit.items,
            ..Self::default()
        }
    }

    fn unreadable(error: &dyn std::fmt::Display) -> Self {
        Self { faults: vec![unreadable(error)], ..Self::default() }
    }
}

fn with_cure(error: &SyntaxError, text: &[u8], first_line: i32) -> String {
    let at = Position { line: error.at.line + 1 - first_line, ..error.at };
    let message = String::from_utf8_lossy(&error.message);
    match parser3_syntax::cure(&error.message, text, at) {
        Some(cure) => format!("{}. {}", message.trim_end_matches('.'), String::from_utf8_lossy(&cure)),
        None => message.into_owned(),
    }
}
pub type Files = BTreeMap<PathBuf, Arc<Source>>;

/// The files that have been read, each once.
pub struct Sources<'a> {
    read: Files,
    /// Only for an editor: what it read last time.
    earlier: Option<&'a Files>,
    progress: &'a mut dyn FnMut(usize),
}

impl<'a> Sources<'a> {
    pub fn new(progress: &'a mut dyn FnMut(usize)) -> Self {
        Self { read: Files::new(), earlier: None, progress }
    }

    pub fn for_editor(earlier: &'a Files, progress: &'a mut dyn FnMut(usize)) -> Self {
        Self { earlier: Some(earlier), ..Self::new(progress) }
    }

    pub fn get(&mut self, file: &Path, language: Language) -> Arc<Source> {
        (self.progress)(self.read.len());
        let read = || {
            let stamp = Stamp::of(file).ok();
            if let Some(known) = self.earlier.and_then(|earlier| earlier.get(file)).filter(|known| known.stamp == stamp)
            {
                return known.clone();
            }
            let source = match fs::read(file) {
                Ok(content) if self.earlier.is_some() && language == Language::Parser => Source::for_editor(&content),
                Ok(content) => Source::of(&content, language),
                Err(error) => Source::unreadable(&error),
            };
            Arc::new(Source { stamp, ..source })
        };
        self.read.entry(file.to_owned()).or_insert_with(read).clone()
    }

    pub fn into_files(self) -> Files {
        self.read
    }
}
