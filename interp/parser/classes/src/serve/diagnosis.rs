//! An exception as a developer wants to see it: the source line with a caret, a suggestion, and the calls on the way.

use std::fmt::Write;

use parser3_host::charset::{Charset, transcode};
use parser3_host::files::{self, decode_text};
use parser3_runtime::{Exception, Location, Runtime};

const TAB_WIDTH: usize = 8;

/// Of an endless recursion, the innermost calls say enough.
const MAX_CALLS: usize = 30;

/// Long lines are shown from this far before the caret to as far after it.
const REACH: usize = 100;

/// All in UTF-8.
pub struct Diagnosis {
    kind: String,
    source: Option<String>,
    comment: String,
    suggestion: Option<String>,
    place: Option<Place>,
    calls: Vec<(String, Place)>,
    calls_left_out: usize,
}

struct Place {
    address: String,
    line_number: i32,
    /// The line, cut where the caret goes.
    line: Option<(String, String)>,
}

fn readable(bytes: &[u8], charset: Charset) -> String {
    let text = String::from_utf8_lossy(&transcode(bytes, charset, Charset::utf8())).into_owned();
    // A visitor's text must not steer the terminal.
    text.replace(|character: char| character.is_control() && !matches!(character, '\n' | '\t'), "\u{FFFD}")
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

impl Place {
    fn of(rt: &Runtime, location: &Location) -> Self {
        let address = format!("{}:{}:{}", readable(&location.file, rt.charset), location.at.line, location.at.column);
        Self { address, line_number: location.at.line, line: Self::line(rt, location) }
    }

    fn line(rt: &Runtime, location: &Location) -> Option<(String, String)> {
        let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(&location.file);
        let content = files::read(path.as_ref(), &rt.access()).ok()?;
        let text = decode_text(&content, None, Charset::utf8()).ok()?;
        let line = text.split(|&byte| byte == b'\n').nth(usize::try_from(location.at.line).ok()?.checked_sub(1)?)?;
        let mut expanded = Vec::with_capacity(line.len());
        for &byte in line {
            match byte {
                b'\t' => expanded.resize((expanded.len() / TAB_WIDTH + 1) * TAB_WIDTH, b' '),
                _ => expanded.push(byte),
            }
        }
        hide_passwords(&mut expanded);
        let (before, after) = expanded.split_at((location.at.column as usize - 1).min(expanded.len()));
        let before = readable(&before[before.len().saturating_sub(REACH)..], rt.charset);
        Some((before.trim_start().into(), readable(&after[..after.len().min(REACH)], rt.charset)))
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

fn html(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

impl Diagnosis {
    pub fn of(rt: &Runtime, exception: &Exception) -> Self {
        let text = |text: &parser3_runtime::Text| readable(text, rt.charset);
        // The step at which the exception arose is shown already.
        let is_origin =
            |at: &Location| exception.location().is_some_and(|origin| origin.at == at.at && origin.file == at.file);
        let stack =
            &exception.stack()[usize::from(exception.stack().first().is_some_and(|step| is_origin(&step.location)))..];
        Self {
            kind: exception.kind.as_ref().map(text).filter(|kind| !kind.is_empty()).unwrap_or_else(|| "error".into()),
            source: exception.source().map(text),
            comment: exception.comment.as_ref().map(text).unwrap_or_default(),
            suggestion: exception.suggestion.as_ref().map(text),
            place: exception.location().map(|location| Place::of(rt, location)),
            calls: stack.iter().take(MAX_CALLS).map(|step| (text(&step.name), Place::of(rt, &step.location))).collect(),
            calls_left_out: stack.len().saturating_sub(MAX_CALLS),
        }
    }

    fn headline(&self) -> String {
        self.source.as_ref().map_or_else(|| self.comment.clone(), |source| format!("'{source}' {}", self.comment))
    }

    pub fn for_terminal(&self) -> String {
        let mut text = format!("{}: {}\n", self.kind, self.headline());
        if let Some(place) = &self.place {
            let _ = writeln!(text, "  at {}", place.address);
            text.extend(place.excerpt().map(|(line, caret)| format!("  {line}\n  {caret}\n")));
        }
        text.extend(self.suggestion.iter().map(|name| format!("  did you mean '{name}'?\n")));
        text.extend(self.calls.iter().map(|(name, place)| format!("  in {name}, at {}\n", place.address)));
        text.extend((self.calls_left_out > 0).then(|| format!("  and {} more calls\n", self.calls_left_out)));
        text
    }

    pub fn as_page(&self) -> String {
        let excerpt = |place: &Place| {
            let code =
                place.excerpt().map(|(line, caret)| format!("<pre>{}\n<b>{}</b></pre>", html(&line), html(&caret)));
            format!("<code>{}</code>{}", html(&place.address), code.unwrap_or_default())
        };
        let (kind, headline) = (html(&self.kind), html(&self.headline()));
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n\
             <title>{kind}: {headline}</title>\n<style>{}</style>\n<main><p class=\"kind\">{kind}</p><h1>{headline}</h1>\n",
            include_str!("diagnosis.css"),
        );
        page.extend(
            self.suggestion
                .iter()
                .map(|name| format!("<p class=\"hint\">Did you mean <code>{}</code>?</p>\n", html(name))),
        );
        page.extend(self.place.iter().map(|place| format!("<section>{}</section>\n", excerpt(place))));
        if !self.calls.is_empty() {
            page.push_str("<h2>Calls on the way here</h2>\n<ol>\n");
            page.extend(
                self.calls
                    .iter()
                    .map(|(name, place)| format!("<li><strong>{}</strong> {}</li>\n", html(name), excerpt(place))),
            );
            page.push_str("</ol>\n");
        }
        page.extend((self.calls_left_out > 0).then(|| format!("<p>And {} more.</p>\n", self.calls_left_out)));
        page + "<footer>You see this because debugging is on. Visitors should not.</footer></main></html>\n"
    }
}
