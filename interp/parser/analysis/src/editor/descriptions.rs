//! Hover text and signatures, in Markdown.

use std::ops::Range;
use std::sync::LazyLock;

use parser3_reference::{Builtin, Style};
use parser3_syntax::tree::{Name, Rest};
use regex::bytes::Regex;

use super::cursor::Cursor;
use super::{Document, Point, string};
use crate::index::{Binding, ClassId, Kind, Scope, Target};
use crate::signs::pattern;

/// Where the class of an object is not known, several methods may be meant.
const MOST_SHOWN: usize = 3;

static LINK: LazyLock<Regex> = LazyLock::new(|| pattern(r"\[([^\]]+)\]\([\w./-]*(\.md|#)[#\w-]*\)"));

pub struct Signatures {
    pub all: Vec<Signature>,
    /// The one that suits what has been typed.
    pub active: usize,
}

pub struct Signature {
    pub label: String,
    pub text: String,
    /// Where each is in the label, in bytes.
    pub parameters: Vec<Range<usize>>,
    pub active_parameter: usize,
    fits: bool,
}

/// The manual's links lead nowhere from an editor.
pub(super) fn without_links(markdown: &str) -> String {
    string(&LINK.replace_all(markdown.as_bytes(), b"$1")).replace("<br>", " ")
}

impl<'a> Document<'a> {
    pub fn hover(&self, point: Point) -> Option<(Range<Point>, String)> {
        let subject = self.subject(point)?;
        let name = &self.text().bytes()[subject.range.clone()];
        let is_guess = subject.targets.iter().any(|target| matches!(target, Target::Builtin(_)));
        let shown = subject.targets.iter().take(if is_guess { MOST_SHOWN } else { 1 });
        let parts: Vec<_> = shown.map(|target| self.describe(*target, name)).collect();
        (!parts.is_empty()).then(|| (self.text().points(subject.range), parts.join("\n\n---\n\n")))
    }

    fn describe(&self, target: Target<'a>, name: &[u8]) -> String {
        let variable = |what: &str, bindings: &[Binding<'a>]| {
            let class = self.index.kind_of(bindings).map(|kind| match kind {
                Kind::Site(class) => string(self.index.class_name(class)),
                Kind::Builtin(class) => class.name.to_owned(),
            });
            format!(
                "`${}` is {what}.{}",
                string(name),
                class.map(|class| format!(" It is given a `{class}`.")).unwrap_or_default()
            )
        };
        match target {
            Target::File(file) => format!("`{}`", self.index.files[file].path.display()),
            Target::Class(class) => {
                let base = self.index.classes[class].base.map(|base| format!("\n@BASE\n{}", string(&base.text)));
                let comment = self.index.classes[class].name.map(|name| self.comment(class, name));
                format!(
                    "```parser\n@CLASS\n{}{}\n```\n{}",
                    string(self.index.class_name(class)),
                    base.unwrap_or_default(),
                    comment.unwrap_or_default()
                )
            }
            Target::Method(scope) => {
                let file = self.index.file_of(scope.class).path.file_name().unwrap_or_default();
                let (header, comment) = (label("@", scope).0, self.comment(scope.class, &scope.method.name));
                format!(
                    "```parser\n{header}\n```\nA method of `{}`, in `{}`.\n\n{comment}",
                    string(self.index.class_name(scope.class)),
                    file.display()
                )
            }
            Target::Local(scope) if scope.parameters().any(|parameter| parameter == name) => {
                variable("a parameter", &[])
            }
            Target::Local(scope) => variable("a local variable", &self.index.variable(scope, name)),
            Target::Field(binding) => {
                variable(&format!("a field of `{}`", string(self.index.class_name(binding.scope.class))), &[binding])
            }
            Target::BuiltinClass(class) => without_links(class.doc),
            Target::Builtin(builtin) => without_links(&builtin.markdown()),
            Target::Term(term) => format!("`{}`\n\n{}", term.sample, term.text),
        }
    }

    /// The comment lines just above a header, and those just below the name.
    pub(super) fn comment(&self, class: ClassId, name: &Name) -> String {
        let text = &self.index.file_of(class).source.text;
        let line = name.at.line as usize - 1;
        let header = text.header_above(line).unwrap_or(line);
        let is_comment = |line: &usize| text.line(*line).starts_with(b"#");
        let first = (0..header).rev().take_while(is_comment).last().unwrap_or(header);
        let lines = (first..header).chain((line + 1..text.line_count()).take_while(is_comment));
        let words = lines.map(|line| string(text.line(line)).trim_matches(['#', ' ', '\t']).replace('<', "\\<"));
        words.filter(|line| line.contains(char::is_alphanumeric)).collect::<Vec<_>>().join("  \n")
    }

    pub fn signatures(&self, point: Point) -> Option<Signatures> {
        let cursor = self.cursor(self.text().offset_of_point(point));
        let argument = cursor.lexer.innermost_call()?.1.argument;
        let of_callee = |callee| match callee {
            Target::Builtin(builtin) => self.builtin_signatures(builtin, &cursor),
            Target::Method(scope) => {
                let (label, parameters) = label("^", scope);
                let last = if scope.method.rest == Rest::None { usize::MAX } else { scope.method.parameters.len() };
                let (text, active_parameter) = (self.comment(scope.class, &scope.method.name), argument.min(last));
                vec![Signature {
                    fits: active_parameter < parameters.len().max(1),
                    label,
                    text,
                    parameters,
                    active_parameter,
                }]
            }
            _ => Vec::new(),
        };
        let mut all: Vec<_> = self.callees(&cursor).into_iter().take(MOST_SHOWN).flat_map(of_callee).collect();
        all.dedup_by(|one, other| one.label == other.label);
        (!all.is_empty())
            .then(|| Signatures { active: all.iter().position(|signature| signature.fits).unwrap_or(0), all })
    }

    fn builtin_signatures(&self, builtin: Builtin, cursor: &Cursor<'a>) -> Vec<Signature> {
        let (Some((call, open)), bytes) = (cursor.lexer.innermost_call(), self.text().bytes()) else {
            return Vec::new();
        };
        let (style, typed) = (Style::of(&call.path(bytes)), &bytes[call.whole.end..cursor.offset]);
        let forms = builtin.forms().into_iter().filter(|form| form.style == style);
        let signature = |form: parser3_reference::Form| {
            let (label, parameters) = form.usage(form.parameters.len());
            let repeating = form.parameters.iter().position(|parameter| parameter.repeats);
            let active_parameter = open.argument.min(repeating.unwrap_or(usize::MAX));
            let starts_alike = form.parameters.first().is_some_and(|first| {
                typed.first() == Some(&(first.bracket.pair().0 as u8))
                    && (!first.is_word || typed[1..].starts_with(first.name.as_bytes()))
            });
            let fits = starts_alike
                && form
                    .parameters
                    .get(active_parameter)
                    .is_some_and(|active| active.bracket.pair().1 as u8 == open.closer);
            let text = without_links(format!("{} {}", builtin.summary(), form.text).trim_end());
            Signature { label, text, parameters, active_parameter, fits }
        };
        forms.map(signature).collect()
    }
}

/// A method's name and parameters after `mark`, and where each argument's parameters are in that.
pub(super) fn label(mark: &str, scope: Scope<'_>) -> (String, Vec<Range<usize>>) {
    let rest = match &scope.method.rest {
        Rest::None => None,
        Rest::Variadic(name) => Some(format!("*{}", string(name))),
        Rest::Named(names) => Some(format!(".{}", string(&names.join(&b";."[..])))),
    };
    let (mut label, mut places) = (format!("{mark}{}[", string(&scope.method.name.text)), Vec::new());
    for name in scope.method.parameters.iter().map(|name| string(name)).chain(rest) {
        label.extend((!places.is_empty()).then_some(';'));
        places.push(label.len()..label.len() + name.len());
        label += &name;
    }
    (label + "]", places)
}
