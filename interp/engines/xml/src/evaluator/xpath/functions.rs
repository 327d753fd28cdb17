//! The functions of XPath.

#![forbid(unsafe_code)]

use std::borrow::Cow;
use std::ffi::CStr;
use std::ops::Range;

use memchr::memmem;

use super::context::Argument;
use super::evaluation::Evaluation;
use super::syntax::Expression;
use super::value::{Value, to_number};
use crate::item::Item;

#[derive(Clone, Copy)]
pub(crate) enum Function {
    Boolean,
    Ceiling,
    Concat,
    Constant(bool),
    Contains,
    Count,
    Current,
    Floor,
    Last,
    LocalName,
    Name,
    NormalizeSpace,
    Not,
    Number,
    Position,
    Round,
    StartsWith,
    String,
    StringLength,
    Substring,
    SubstringAfter,
    SubstringBefore,
    Sum,
    Translate,
    /// One that libxml2 or libxslt carries out, but for its usual cases.
    Library(&'static &'static CStr),
}

/// To call one of these again does no harm, as happens when the expression is then left to libxml2.
static OF_LIBRARY: [&CStr; 7] = [DOCUMENT, FORMAT, c"generate-id", c"id", c"key", c"lang", c"namespace-uri"];
pub(super) const DOCUMENT: &CStr = c"document";
pub(super) const FORMAT: &CStr = c"format-number";

impl Function {
    /// Also tells whether the context node stands for the missing argument.
    pub fn find(name: &[u8], arguments: usize) -> Option<(Self, bool)> {
        let function = match (name, arguments) {
            (b"boolean", 1) => Self::Boolean,
            (b"ceiling", 1) => Self::Ceiling,
            (b"concat", 2..) => Self::Concat,
            (b"contains", 2) => Self::Contains,
            (b"count", 1) => Self::Count,
            (b"current", 0) => Self::Current,
            (b"false" | b"true", 0) => Self::Constant(name == b"true"),
            (b"floor", 1) => Self::Floor,
            (b"last", 0) => Self::Last,
            (b"not", 1) => Self::Not,
            (b"position", 0) => Self::Position,
            (b"round", 1) => Self::Round,
            (b"starts-with", 2) => Self::StartsWith,
            (b"substring", 2 | 3) => Self::Substring,
            (b"substring-after", 2) => Self::SubstringAfter,
            (b"substring-before", 2) => Self::SubstringBefore,
            (b"sum", 1) => Self::Sum,
            (b"translate", 3) => Self::Translate,
            (b"local-name", ..=1) => return Some((Self::LocalName, arguments == 0)),
            (b"name", ..=1) => return Some((Self::Name, arguments == 0)),
            (b"normalize-space", ..=1) => return Some((Self::NormalizeSpace, arguments == 0)),
            (b"number", ..=1) => return Some((Self::Number, arguments == 0)),
            (b"string", ..=1) => return Some((Self::String, arguments == 0)),
            (b"string-length", ..=1) => return Some((Self::StringLength, arguments == 0)),
            (_, ..=3) => Self::Library(OF_LIBRARY.iter().find(|known| known.to_bytes() == name)?),
            _ => return None,
        };
        Some((function, false))
    }
}

impl<'t> Evaluation<'t> {
    #[inline(never)]
    pub(super) fn call(&mut self, function: Function, arguments: &'t [Expression]) -> Option<Value<'t>> {
        use Function::*;
        Some(match (function, arguments) {
            (Boolean, [value]) => Value::Boolean(self.truth(value)?),
            (Not, [value]) => Value::Boolean(!self.truth(value)?),
            (Constant(truth), _) => Value::Boolean(truth),
            (Contains, [text, part]) => Value::Boolean(find(&self.text(text)?, &self.text(part)?).is_some()),
            (StartsWith, [text, part]) => Value::Boolean(self.text(text)?.starts_with(&self.text(part)?)),

            (Number, [value]) => Value::Number(self.number(value)?),
            (Ceiling, [value]) => Value::Number(self.number(value)?.ceil()),
            (Floor, [value]) => Value::Number(self.number(value)?.floor()),
            (Round, [value]) => Value::Number(round(self.number(value)?)),
            (Position, _) => Value::Number(self.focus.position as f64),
            (Last, _) => Value::Number(self.focus.size as f64),
            (Count, [set]) => Value::Number(self.members(set)?.len() as f64),
            (Sum, [set]) => {
                Value::Number(self.members(set)?.try_fold(0.0, |sum, item| Some(sum + to_number(&item.text()?)))?)
            }
            (StringLength, [text]) => Value::Number(in_utf8(&self.text(text)?)?.chars().count() as f64),

            (String, [value]) => Value::Text(self.text(value)?),
            (Concat, _) => {
                let mut text = Vec::with_capacity(64);
                self.write(arguments, &mut text).map(|()| Value::Text(text.into()))?
            }
            (LocalName, [set]) => {
                Value::Text(self.members(set)?.next().map(Item::local_name).unwrap_or_default().into())
            }
            (Name, [set]) => Value::Text(self.members(set)?.next().map(Item::name).unwrap_or_default()),
            (NormalizeSpace, [text]) => {
                let text = self.text(text)?;
                let words = text.split(|byte| b" \t\r\n".contains(byte)).filter(|word| !word.is_empty());
                Value::Text(words.collect::<Vec<_>>().join(&b' ').into())
            }
            (Substring, [text, start, length @ ..]) => {
                let (text, start) = (self.text(text)?, round(self.number(start)?));
                let end = if let [length] = length { start + round(self.number(length)?) } else { f64::INFINITY };
                let range = letters(in_utf8(&text)?, start, end);
                Value::Text(cut(text, range))
            }
            (SubstringBefore | SubstringAfter, [text, mark]) => {
                let (text, mark) = (self.text(text)?, self.text(mark)?);
                let side = |at| if matches!(function, SubstringBefore) { 0..at } else { at + mark.len()..text.len() };
                let range = find(&text, &mark).map_or(0..0, side);
                Value::Text(cut(text, range))
            }
            (Translate, [text, from, to]) => {
                let (text, from, to) = (self.text(text)?, self.text(from)?, self.text(to)?);
                Value::Text(translate(in_utf8(&text)?, in_utf8(&from)?, in_utf8(&to)?)?.into_bytes().into())
            }

            (Current, _) => {
                self.nodes.push(self.context.current()?);
                Value::Nodes(self.nodes.len() - 1)
            }
            (Library(name), _) => self.call_library(name, arguments)?,
            _ => return None,
        })
    }

    #[inline(never)]
    fn call_library(&mut self, name: &'static CStr, arguments: &'t [Expression]) -> Option<Value<'t>> {
        let document = self.focus.item.document()?;
        let has_tables = !self.context.scratch.keys.is_empty() && document.is_lasting();
        let usual = match (name.to_bytes(), arguments) {
            (b"document", [Expression::Text(_)]) => return self.document(arguments),
            (b"key", [Expression::Text(key), value])
                if !key.contains(&b':') && (has_tables || self.context.has_keys_of(document)) =>
            {
                return self.key(key, value);
            }
            (b"generate-id", [] | [_]) => return self.id(name, arguments.first()),
            (b"format-number", [number, Expression::Text(pattern)]) => self.format(number, pattern, None),
            (b"format-number", [number, Expression::Text(pattern), Expression::Text(format)])
                if !format.contains(&b':') =>
            {
                self.format(number, pattern, Some(format))
            }
            _ => None,
        };
        usual.or_else(|| self.call_anew(name, arguments.iter().map(Argument::Expression)))
    }

    /// libxslt is asked once about a node.
    fn id(&mut self, name: &'static CStr, argument: Option<&'t Expression>) -> Option<Value<'t>> {
        let start = self.nodes.len();
        match argument {
            Some(set) => _ = self.set(set)?,
            None => self.nodes.push(self.focus.item),
        }
        let only = <[_; 1]>::try_from(&self.nodes[start..]).ok().map(|[only]| only);
        let only = only.filter(|only| only.document().is_some_and(Item::is_lasting));
        let ids = &self.context.scratch.ids;
        if let Some(id) = only.and_then(|only| ids.borrow().get(&only).cloned()) {
            self.nodes.truncate(start);
            return Some(Value::Text(id.into()));
        }
        let id = self.call_anew(name, [Argument::Value(Value::Nodes(start))].into_iter())?;
        if let (Some(only), Value::Text(id)) = (only, &id) {
            ids.borrow_mut().insert(only, id.to_vec());
        }
        Some(id)
    }

    /// Where it gives up, it leaves the evaluation as it was.
    fn format(&mut self, number: &'t Expression, pattern: &[u8], format: Option<&[u8]>) -> Option<Value<'t>> {
        let (symbols, pattern) = (self.context.symbols(format)?, in_utf8(pattern)?);
        let shape = symbols.shape(pattern)?;
        let (focus, start) = (self.focus, self.nodes.len());
        let text = self.number(number).and_then(|number| symbols.format(number, &shape));
        self.focus = focus;
        self.nodes.truncate(start);
        text.map(|text| Value::Text(text.into_bytes().into()))
    }

    fn members(&mut self, set: &'t Expression) -> Option<impl ExactSizeIterator<Item = Item<'t>>> {
        self.set(set).map(|start| self.nodes.drain(start..))
    }
}

fn in_utf8(text: &[u8]) -> Option<&str> {
    simdutf8::basic::from_utf8(text).ok()
}

fn find(text: &[u8], part: &[u8]) -> Option<usize> {
    if let [byte] = part { memchr::memchr(*byte, text) } else { memmem::find(text, part) }
}

/// Halves go upwards.
fn round(number: f64) -> f64 {
    let floor = number.floor();
    if number - floor >= 0.5 { (floor + 1.0).copysign(number) } else { floor }
}

/// The bytes of the letters from `start` to before `end`, where the first is number 1.
fn letters(text: &str, start: f64, end: f64) -> Range<usize> {
    let is_ascii = text.is_ascii();
    let offset = |letter: f64| match (letter - 1.0) as usize {
        before if is_ascii => before.min(text.len()),
        before => text.char_indices().nth(before).map_or(text.len(), |(at, _)| at),
    };
    if start < end { offset(start)..offset(end) } else { 0..0 }
}

fn cut(text: Cow<'_, [u8]>, range: Range<usize>) -> Cow<'_, [u8]> {
    match text {
        Cow::Borrowed(text) => text[range].into(),
        Cow::Owned(mut text) => {
            text.truncate(range.end);
            text.drain(..range.start);
            text.into()
        }
    }
}

fn translate(text: &str, from: &str, to: &str) -> Option<String> {
    const MAX_LETTERS: usize = 1000;
    let (from, to): (Vec<_>, Vec<_>) = (from.chars().collect(), to.chars().collect());
    let replace = |letter| from.iter().position(|&old| old == letter).map_or(Some(letter), |at| to.get(at).copied());
    (from.len() <= MAX_LETTERS).then(|| text.chars().filter_map(replace).collect())
}
