//! An error as a developer wants to see it: the source line with a caret, a suggestion, and the calls on the way.

use std::ffi::OsStr;
use std::fmt::Write;
use std::os::unix::ffi::OsStrExt;

use parser3_host::charset::Charset;
use parser3_host::files::{self, Access, decode_text};
use parser3_host::html;

use crate::Position;
use crate::position::TAB_WIDTH;

/// Of an endless recursion, the innermost calls say enough.
const MAX_CALLS: usize = 30;

/// Long lines are shown from this many characters before the caret to as many after it.
const REACH: usize = 100;

pub struct Diagnosis {
    kind: String,
    headline: String,
    suggestion: Option<String>,
    cure: Option<String>,
    place: Option<Place>,
    calls: Vec<(String, Place)>,
    calls_left_out: usize,
}

/// An error as its language has it, in the bytes of the page's charset.
pub struct Facts<'a> {
    /// What a source file with a byte-order mark was converted to.
    pub charset: Charset,
    pub kind: &'a [u8],
    pub headline: &'a [u8],
    /// The name that the author may have meant.
    pub suggestion: Option<&'a [u8]>,
    pub place: Option<(&'a [u8], Position)>,
    /// Each has a name, a file and a position. The innermost is first.
    pub calls: Vec<(&'a [u8], &'a [u8], Position)>,
}

struct Place {
    address: String,
    line_number: u32,
    /// The line, cut where the caret goes.
    line: Option<(String, String)>,
}

/// Reads source files, and turns a page's text into what a browser or a terminal may be shown.
struct Reader<'a> {
    access: &'a Access,
    charset: Charset,
    decode: &'a dyn Fn(&[u8]) -> String,
}

/// Overwrites, with as many stars, what may be the password of a connect string.
fn hide_passwords(line: &mut [u8]) {
    let lower = line.to_ascii_lowercase();
    for authority in memchr::memmem::find_iter(&lower, ":/").map(|at| at + 2) {
        let rest = &lower[authority..];
        if let (Some(colon), Some(at)) = (memchr::memchr(b':', rest), memchr::memrchr(b'@', rest)) {
            line.get_mut(authority + colon + 1..authority + at).unwrap_or_default().fill(b'*');
        }
    }
    for key in ["pwd=", "password="] {
        for value in memchr::memmem::find_iter(&lower, key).map(|at| at + key.len()) {
            line[value..].iter_mut().take_while(|byte| !b"^;&]".contains(byte)).for_each(|byte| *byte = b'*');
        }
    }
}

impl Reader<'_> {
    fn text(&self, bytes: &[u8]) -> String {
        // A visitor's text must not steer the terminal.
        let is_unsafe = |character: char| character.is_control() && !matches!(character, '\n' | '\t');
        (self.decode)(bytes).replace(is_unsafe, "\u{FFFD}")
    }

    fn place(&self, file: &[u8], at: Position) -> Place {
        let address = format!("{}:{}:{}", self.text(file), at.line, at.column);
        Place { address, line_number: at.line, line: self.line(file, at) }
    }

    fn line(&self, file: &[u8], at: Position) -> Option<(String, String)> {
        let content = files::read(OsStr::from_bytes(file).as_ref(), self.access).ok()?;
        let text = decode_text(&content, None, self.charset).ok()?;
        let line = text.split(|&byte| byte == b'\n').nth((at.line as usize).checked_sub(1)?)?;
        let mut expanded = Vec::with_capacity(line.len());
        for &byte in line {
            match byte {
                b'\t' => expanded.resize((expanded.len() / TAB_WIDTH + 1) * TAB_WIDTH, b' '),
                _ => expanded.push(byte),
            }
        }
        hide_passwords(&mut expanded);
        let (before, after) = expanded.split_at((at.column as usize).saturating_sub(1).min(expanded.len()));
        let before = self.text(before);
        let start = before.char_indices().nth_back(REACH - 1).map_or(0, |(start, _)| start);
        Some((before[start..].trim_start().into(), self.text(after).chars().take(REACH).collect()))
    }
}

impl Place {
    /// HTML for a narrow screen, where the line wraps and no caret could stand below it.
    fn wrapping_excerpt(&self) -> Option<String> {
        let (before, after) = self.line.as_ref()?;
        let word = after.find(|letter: char| !letter.is_alphanumeric()).unwrap_or(after.len());
        let (marked, rest) = after.split_at(after.ceil_char_boundary(word.max(1)));
        let [before, marked, rest] = [before, marked, rest].map(html::escaped);
        Some(format!("<pre class=\"narrow\">{before}<mark>{marked}</mark>{rest}</pre>"))
    }

    /// The line, and below it the caret.
    fn excerpt(&self) -> Option<(String, String)> {
        let (before, after) = self.line.as_ref()?;
        let number = self.line_number.to_string();
        Some((
            format!("{number} | {before}{after}"),
            format!("{} | {}^", " ".repeat(number.len()), " ".repeat(before.chars().count())),
        ))
    }
}

impl Diagnosis {
    /// `decode` turns the page's bytes into UTF-8.
    pub fn new(facts: &Facts<'_>, access: &Access, decode: &dyn Fn(&[u8]) -> String) -> Self {
        let reader = Reader { access, charset: facts.charset, decode };
        let calls = facts.calls.iter().take(MAX_CALLS);
        Self {
            kind: reader.text(facts.kind),
            headline: reader.text(facts.headline),
            suggestion: facts.suggestion.map(|name| reader.text(name)),
            cure: None,
            place: facts.place.map(|(file, at)| reader.place(file, at)),
            calls: calls.map(|&(name, file, at)| (reader.text(name), reader.place(file, at))).collect(),
            calls_left_out: facts.calls.len().saturating_sub(MAX_CALLS),
        }
    }

    /// Adds a sentence on what to write instead.
    pub fn with_cure(self, cure: Option<String>) -> Self {
        Self { cure, ..self }
    }

    pub(crate) fn for_terminal(&self) -> String {
        let mut text = format!("{}: {}\n", self.kind, self.headline);
        if let Some(place) = &self.place {
            let _ = writeln!(text, "  at {}", place.address);
            text.extend(place.excerpt().map(|(line, caret)| format!("  {line}\n  {caret}\n")));
        }
        text.extend(self.suggestion.iter().map(|name| format!("  did you mean '{name}'?\n")));
        text.extend(self.cure.iter().map(|cure| format!("  hint: {cure}\n")));
        text.extend(self.calls.iter().map(|(name, place)| format!("  in {name}, at {}\n", place.address)));
        text.extend((self.calls_left_out > 0).then(|| format!("  and {} more calls\n", self.calls_left_out)));
        text
    }

    pub(crate) fn as_page(&self) -> String {
        let excerpt = |place: &Place| {
            let code = place
                .excerpt()
                .map(|(line, caret)| format!("<pre>{}\n<b>{}</b></pre>", html::escaped(&line), html::escaped(&caret)));
            let wrapped = place.wrapping_excerpt().unwrap_or_default();
            format!("<code>{}</code>{}{wrapped}", html::escaped(&place.address), code.unwrap_or_default())
        };
        let (kind, headline) = (html::escaped(&self.kind), html::escaped(&self.headline));
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{kind}: {headline}</title>\n<style>{}</style>\n<main><p class=\"kind\">{kind}</p><h1>{headline}</h1>\n",
            include_str!("diagnosis.css"),
        );
        page.extend(
            self.suggestion
                .iter()
                .map(|name| format!("<p class=\"hint\">Did you mean <code>{}</code>?</p>\n", html::escaped(name))),
        );
        page.extend(self.cure.iter().map(|cure| format!("<p class=\"hint\">{}</p>\n", html::escaped(cure))));
        page.extend(self.place.iter().map(|place| format!("<section>{}</section>\n", excerpt(place))));
        if !self.calls.is_empty() {
            page.push_str("<h2>Calls on the way here</h2>\n<ol>\n");
            page.extend(self.calls.iter().map(|(name, place)| {
                format!("<li><strong>{}</strong> {}</li>\n", html::escaped(name), excerpt(place))
            }));
            page.push_str("</ol>\n");
        }
        page.extend((self.calls_left_out > 0).then(|| format!("<p>And {} more.</p>\n", self.calls_left_out)));
        page + "<footer>You see this because debugging is on. Visitors should not.</footer></main></html>\n"
    }
}
