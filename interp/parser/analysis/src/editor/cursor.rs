//! What is at a place in a document.

use std::ops::Range;

use parser3_syntax::tree::Name;

use super::lexer::{Lexer, Written, is_in_name};
use super::{Document, Point};
use crate::index::{ClassId, Scope, Target};

pub struct Cursor<'a> {
    pub offset: usize,
    pub class: ClassId,
    /// `None` outside any method.
    pub scope: Option<Scope<'a>>,
    pub lexer: Lexer,
}

/// A name, and what it may stand for.
pub struct Subject<'a> {
    pub range: Range<usize>,
    pub targets: Vec<Target<'a>>,
}

fn touches(range: &Range<usize>, offset: usize) -> bool {
    (range.start..=range.end).contains(&offset)
}

impl Cursor<'_> {
    /// The name that the cursor is in or just after, and which of its steps. The class is not a step.
    pub fn written(&self) -> Option<(&Written, Option<usize>)> {
        let written = self.lexer.last.as_ref().filter(|written| touches(&written.whole, self.offset))?;
        Some((written, written.steps.iter().position(|step| touches(step, self.offset))))
    }
}

impl<'a> Document<'a> {
    pub(super) fn cursor(&self, offset: usize) -> Cursor<'a> {
        let (text, line) = (self.text(), self.text().line_of(offset));
        let header = text.header_above(line);
        let is_above = |name: &Name| name.at.line as usize <= line + 1;
        let mut classes = self.index.files[self.file].classes.clone();
        let main = classes.start;
        let class = classes.rfind(|&class| self.index.classes[class].name.is_some_and(is_above)).unwrap_or(main);
        let is_here = |scope: &Scope<'_>| header.is_none_or(|header| scope.method.name.at.line as usize == header + 1);
        let lexer = Lexer::over(text.bytes(), text.line_range(header.unwrap_or(0)).start..offset);
        Cursor { offset, class, scope: self.index.scopes_of(class).find(is_here), lexer }
    }

    /// The directive that a line belongs to, such as `BASE`.
    pub(super) fn directive_above(&self, line: usize) -> Option<&'a [u8]> {
        let header = self.text().header_above(line).filter(|&header| header != line)?;
        Some(self.text().line(header)[1..].trim_ascii_end()).filter(|word| !word.contains(&b'['))
    }

    pub(super) fn subject(&self, point: Point) -> Option<Subject<'a>> {
        let text = self.text();
        let offset = text.offset_of_point(point);
        // On the `$` or the `^` itself, the name after it is meant.
        let is_on_mark = matches!(text.bytes()[offset..], [b'$' | b'^', next, ..] if is_in_name(next));
        let (cursor, line) = (self.cursor(offset + usize::from(is_on_mark)), text.line_of(offset));
        let (whole_line, words) = (text.line_range(line), text.line(line).trim_ascii_end());
        let range = whole_line.start..whole_line.start + words.len();
        let target = match self.directive_above(line) {
            Some(b"USE") => Target::File(self.index.used_file(words, self.file)?),
            Some(b"CLASS") => Target::Class(cursor.class),
            Some(b"BASE") => self.index.kind_named(cursor.class, words)?.into(),
            _ if words.starts_with(b"@") => return self.in_header(&cursor),
            _ => return self.in_name(&cursor).or_else(|| self.in_use(&cursor)),
        };
        Some(Subject { range, targets: vec![target] })
    }

    fn in_header(&self, cursor: &Cursor<'a>) -> Option<Subject<'a>> {
        let (scope, bytes) = (cursor.scope?, self.text().bytes());
        let name = self.text().range_of(&scope.method.name);
        if cursor.offset <= name.end {
            return Some(Subject { range: name, targets: vec![Target::Method(scope)] });
        }
        let start = cursor.offset - bytes[..cursor.offset].iter().rev().take_while(|&&byte| is_in_name(byte)).count();
        let end = cursor.offset + bytes[cursor.offset..].iter().take_while(|&&byte| is_in_name(byte)).count();
        (start < end).then(|| Subject { range: start..end, targets: vec![Target::Local(scope)] })
    }

    fn in_name(&self, cursor: &Cursor<'a>) -> Option<Subject<'a>> {
        let ((written, step), bytes) = (cursor.written()?, self.text().bytes());
        let Some(step) = step else {
            let range = written.class.clone()?;
            return Some(Subject {
                targets: vec![self.index.kind_named(cursor.class, &bytes[range.clone()])?.into()],
                range,
            });
        };
        let range = written.steps[step].clone();
        let targets = if written.is_key {
            let options = self
                .callees(cursor)
                .into_iter()
                .filter_map(|callee| if let Target::Builtin(builtin) = callee { Some(builtin) } else { None });
            Vec::from_iter(
                options
                    .flat_map(|builtin| builtin.options())
                    .find(|option| *option.name().as_bytes() == bytes[range.clone()])
                    .map(Target::Term),
            )
        } else {
            self.index.targets(
                cursor.scope?,
                &written.path(bytes),
                step,
                written.is_call && step + 1 == written.steps.len(),
            )
        };
        Some(Subject { range, targets })
    }

    /// The file in `^use[name]`.
    fn in_use(&self, cursor: &Cursor<'a>) -> Option<Subject<'a>> {
        let ((call, open), bytes) = (cursor.lexer.innermost_call()?, self.text().bytes());
        let range = open.offset + 1..open.offset + 1 + memchr::memchr2(b']', b';', &bytes[open.offset + 1..])?;
        let file = (bytes[call.whole.clone()] == *b"^use")
            .then(|| self.index.used_file(&bytes[range.clone()], self.file))??;
        Some(Subject { range, targets: vec![Target::File(file)] })
    }

    /// What the innermost call around the cursor may be calling.
    pub(super) fn callees(&self, cursor: &Cursor<'a>) -> Vec<Target<'a>> {
        let (Some(scope), Some((call, _))) = (cursor.scope, cursor.lexer.innermost_call()) else { return Vec::new() };
        self.index.targets(scope, &call.path(self.text().bytes()), call.steps.len() - 1, true)
    }
}
