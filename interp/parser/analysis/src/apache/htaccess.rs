//! The syntax of `.htaccess`.

use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use regex::Regex;

use crate::report::{Reason, Report};

pub struct Htaccess {
    pub file: PathBuf,
    pub directives: Vec<Directive>,
}

pub struct Directive {
    /// In lower case.
    pub name: String,
    pub arguments: Vec<String>,
    pub line: i32,
    /// The `<Files>` section that it stands in.
    pub only_for: Option<Rc<Names>>,
}

pub enum Names {
    Wildcard(glob::Pattern),
    Pattern(Regex),
}

impl Names {
    pub fn include(&self, name: &str) -> bool {
        match self {
            Self::Wildcard(wildcard) => wildcard.matches(name),
            Self::Pattern(pattern) => pattern.is_match(name),
        }
    }
}

enum Section {
    Applies,
    Files(Rc<Names>),
    Ignored,
}

impl Htaccess {
    pub fn read(folder: &Path, report: &mut Report) -> Option<Self> {
        let file = folder.join(".htaccess");
        let content =
            file.is_file().then(|| fs::read(&file))?.inspect_err(|error| report.unreadable(&file, error)).ok()?;
        let (mut directives, mut sections) = (Vec::new(), Vec::new());
        for (line, text) in joined_lines(String::from_utf8_lossy(&content).trim_start_matches('\u{feff}')) {
            if text.starts_with("</") {
                sections.pop();
            } else if let Some(opening) = text.strip_prefix('<') {
                sections.push(section(&words(opening.trim_end_matches('>'))).unwrap_or_else(|| {
                    report.skip(Reason::UnreadSection, &file, Some((line, text.clone())));
                    Section::Ignored
                }));
            } else if let [name, arguments @ ..] = &words(&text)[..]
                && !sections.iter().any(|section| matches!(section, Section::Ignored))
            {
                let only_for = sections.iter().rev().find_map(|section| match section {
                    Section::Files(names) => Some(names.clone()),
                    _ => None,
                });
                directives.push(Directive { name: name.to_lowercase(), arguments: arguments.to_vec(), line, only_for });
            }
        }
        Some(Self { file, directives })
    }
}

/// Every module is taken to be loaded.
fn section(words: &[String]) -> Option<Section> {
    let (name, arguments) = words.split_first()?;
    let files = |names| Section::Files(Rc::new(names));
    Some(match (&*name.to_lowercase(), arguments) {
        ("filesmatch", [pattern]) | ("files", [_, pattern]) => files(Names::Pattern(Regex::new(pattern).ok()?)),
        ("files", [wildcard]) => files(Names::Wildcard(glob::Pattern::new(wildcard).ok()?)),
        ("ifmodule", [module]) if module.starts_with('!') => Section::Ignored,
        ("ifmodule" | "requireall" | "requireany", _) => Section::Applies,
        ("limit" | "limitexcept" | "requirenone", _) => Section::Ignored,
        _ => return None,
    })
}

/// The lines that are not comments, each with its number, and joined where they end in a backslash.
fn joined_lines(text: &str) -> Vec<(i32, String)> {
    let mut lines: Vec<(i32, String)> = Vec::new();
    for (number, line) in (1..).zip(text.lines().map(str::trim)) {
        match lines.last_mut() {
            Some((_, last)) if last.ends_with('\\') => last.replace_range(last.len() - 1.., &format!(" {line}")),
            _ => lines.push((number, line.to_owned())),
        }
    }
    lines.retain(|(_, line)| !line.starts_with('#'));
    lines
}

/// Unlike a shell, Apache keeps backslashes, which patterns need.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut rest) = (Vec::new(), line.trim_start());
    while let Some(first) = rest.chars().next() {
        let (word, after) = match first {
            '"' | '\'' => rest[1..].split_once(first).unwrap_or((&rest[1..], "")),
            _ => rest.split_once(char::is_whitespace).unwrap_or((rest, "")),
        };
        words.push(word.to_owned());
        rest = after.trim_start();
    }
    words
}
