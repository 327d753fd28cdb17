//! Where code writes.
//!
//! All text goes to one buffer. Whatever collects output, such as `[...]` or a method, opens a *sink*: it notes the
//! buffer's end and later cuts off what came after. Text that a method passes on to its caller stays where it is.
//! A sink may instead receive one object, which then counts in place of its text.

use std::cell::Cell;
use std::hint::cold_path;

use super::{Config, Gave, Slot};
use crate::bytecode::Span;
use crate::value::Tag;
use crate::{Error, Hash, Result, Text, TextBuilder, Value, message};

/// A sink's place in the stack of open sinks.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Level(u32);

impl Level {
    /// Code written straight in a method's body has no `[...]` around it to take keys.
    const METHOD: Self = Self::in_place_of_keys(SinkKind::Code);

    /// Above all real levels there is one for each kind of sink.
    const fn in_place_of_keys(kind: SinkKind) -> Self {
        Self(u32::MAX - SinkKind::Discard as u32 + kind as u32)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum SinkKind {
    /// `[...]`, which makes a hash of `$.name[value]`, and stays void if void is all it gets.
    Brackets,
    /// `{...}`, which passes `$.name[value]` on to the sink around the place where it was written.
    Code,
    Method,
    /// A method in an expression, which in Parser 3.4 takes a number as it takes an object.
    Operand,
    /// `@main[]`, which takes no object.
    Page,
    /// A constructor, whose object counts as written already.
    Construction,
    /// A method that gives `$result`.
    #[default]
    Discard,
}

/// One word, since every call saves it and puts it back.
#[derive(Clone, Copy, Default)]
struct Sink(u64);

impl Sink {
    #[inline(always)]
    fn new(level: Level, keys_go_to: Level) -> Self {
        Self(u64::from(level.0) | u64::from(keys_go_to.0) << 32)
    }

    #[inline(always)]
    fn level(self) -> Level {
        Level(self.0 as u32)
    }

    /// The sink itself for brackets, a lower one for code within brackets, and otherwise what tells its kind.
    #[inline(always)]
    fn keys_go_to(self) -> Level {
        Level((self.0 >> 32) as u32)
    }

    #[inline(always)]
    fn is(self, kind: SinkKind) -> bool {
        match kind {
            SinkKind::Brackets => self.keys_go_to() == self.level(),
            SinkKind::Code => self.keys_go_to() < self.level() || self.keys_go_to() == Level::METHOD,
            _ => self.keys_go_to() == Level::in_place_of_keys(kind),
        }
    }
}

/// An open sink. It must be closed, also on the way out with an error.
#[must_use]
#[derive(Clone, Copy, Default)]
pub(crate) struct Opened {
    outer: Sink,
    pub mark: usize,
}

enum Content {
    /// Void has been written once, and nothing else but text.
    Void,
    Blank,
    Object(Value),
}

pub(crate) struct Output {
    pub text: TextBuilder,
    sink: Sink,
    /// For the few sinks that have received something other than text, by rising level.
    contents: Vec<(Level, Content)>,
    /// The sinks that compiled code has open.
    pushed: Vec<Opened>,
    /// [`crate::Legacy::WrittenNumberIsResult`]
    operands_hold_numbers: bool,
}

thread_local! {
    /// The buffer of the last request. Growing a new one would copy each page about once more.
    static SPARE: Cell<Option<TextBuilder>> = const { Cell::new(None) };
}

const MAX_SPARE: usize = 256 << 10;

impl Drop for Output {
    fn drop(&mut self) {
        if self.text.capacity() <= MAX_SPARE {
            self.text.truncate(0);
            SPARE.set(Some(std::mem::take(&mut self.text)));
        }
    }
}

impl Output {
    pub fn new(operands_hold_numbers: bool) -> Self {
        let sink = Sink::new(Level(0), Level::in_place_of_keys(SinkKind::Discard));
        Self {
            text: SPARE.take().unwrap_or_else(|| TextBuilder::with_capacity(8 << 10)),
            sink,
            contents: Vec::new(),
            pushed: Vec::new(),
            operands_hold_numbers,
        }
    }

    #[inline]
    pub fn mark(&self) -> usize {
        self.text.mark()
    }

    #[inline]
    pub fn keys_go_to(&self) -> Level {
        self.sink.keys_go_to().min(Level::METHOD)
    }

    #[inline(always)]
    pub fn is_in(&self, kind: SinkKind) -> bool {
        self.sink.is(kind)
    }

    #[inline(always)]
    pub fn holds_numbers(&self) -> bool {
        self.sink.is(SinkKind::Operand) && self.operands_hold_numbers
    }

    #[inline(always)]
    pub fn open(&mut self, kind: SinkKind) -> Opened {
        let outer = self.sink;
        let level = Level(outer.level().0 + 1);
        let keys_go_to = match kind {
            SinkKind::Brackets => level,
            SinkKind::Code => self.keys_go_to(),
            _ => Level::in_place_of_keys(kind),
        };
        self.sink = Sink::new(level, keys_go_to);
        Opened { outer, mark: self.mark() }
    }

    /// [`Self::open`] for any kind that a method has.
    #[inline(always)]
    pub fn open_method(&mut self, kind: SinkKind) -> Opened {
        let outer = self.sink;
        self.sink = Sink::new(Level(outer.level().0 + 1), Level::in_place_of_keys(kind));
        Opened { outer, mark: self.mark() }
    }

    /// For a call that writes to the sink that is open already. It needs no closing.
    #[inline]
    pub fn stay(&self) -> Opened {
        Opened { outer: self.sink, mark: self.mark() }
    }

    /// Opens a sink, and keeps it until [`Self::take_sink`].
    #[inline(always)]
    pub fn push_sink(&mut self, kind: SinkKind) {
        #[cold]
        fn grow_and_push(output: &mut Output, kind: SinkKind) {
            let opened = output.open(kind);
            output.pushed.push(opened);
        }
        if self.pushed.len() == self.pushed.capacity() {
            return grow_and_push(self, kind);
        }
        let opened = self.open(kind);
        self.pushed.push(opened);
    }

    #[inline]
    pub fn take_sink(&mut self) -> Option<Opened> {
        self.pushed.pop()
    }

    #[inline]
    pub fn pop_sink(&mut self, out: &mut Value) -> Result<()> {
        self.take_sink().map_or(Ok(()), |opened| self.collect(&opened, Ok(()), out))
    }

    /// The same, unless that could fail.
    #[inline(never)]
    pub(super) fn pop_plain_sink(&mut self, to: &mut Slot) -> Option<()> {
        #[inline(never)]
        fn pop_any(output: &mut Output, to: &mut Slot) -> Option<()> {
            let opened = output.pushed.pop_if(|opened| output.text.is_short_from(opened.mark))?;
            output.collect(&opened, Ok(()), to.place()).ok()
        }
        let opened = *self.pushed.last()?;
        let is_simple = to.or_void().owns_nothing() && !self.has_content_above(&opened);
        if !is_simple || self.text.move_short_to(opened.mark, to.value_mut()).is_none() {
            return pop_any(self, to);
        }
        to.place();
        self.pushed.pop();
        self.sink = opened.outer;
        Some(())
    }

    #[inline(always)]
    pub(super) fn write_literal(&mut self, bytes: &[u8], span: Span) {
        #[inline(never)]
        fn write_any(text: &mut TextBuilder, bytes: &[u8], span: Span) {
            text.push_clean(&bytes[span.start as usize..][..span.len as usize]);
        }
        if self.text.try_push_literal(bytes, span.start as usize, span.len as usize).is_none() {
            write_any(&mut self.text, bytes, span);
        }
    }

    /// Closes the sink that was pushed last and the `outer` one, and lets the text outlast both. False unless the inner
    /// one holds some text, nothing else, and all that `outer` has.
    #[inline]
    pub(super) fn hand_over_text(&mut self, outer: &Opened) -> bool {
        let has_content = self
            .contents
            .last()
            .is_some_and(|(level, content)| *level == self.sink.level() && matches!(content, Content::Object(_)));
        let is_all_text =
            |inner: &mut Opened| inner.mark == outer.mark && inner.mark < self.text.mark() && !has_content;
        if self.pushed.pop_if(is_all_text).is_none() {
            return false;
        }
        while self.leave(outer) {
            self.forget_content();
        }
        true
    }

    pub fn discard_sink(&mut self) {
        if let Some(opened) = self.take_sink() {
            self.discard(&opened);
        }
    }

    #[inline]
    pub fn open_closure(&mut self, keys_go_to: Level) -> Opened {
        let opened = self.open(SinkKind::Code);
        // A closure may outlive the brackets that it was written in.
        let keys_go_to = if keys_go_to <= opened.outer.level() { keys_go_to } else { Level::METHOD };
        self.sink = Sink::new(self.sink.level(), keys_go_to);
        opened
    }

    /// Leaves the sink's text in the buffer, unless it has a value to give `out` instead, which it then says.
    #[inline(always)]
    pub fn close(&mut self, opened: &Opened, out: &mut Value) -> bool {
        self.leave(opened) && self.take_content(opened.mark).map(|value| out.assign(value)).is_some()
    }

    /// Says whether the sink has received something other than text.
    #[inline(always)]
    fn leave(&mut self, opened: &Opened) -> bool {
        self.sink = opened.outer;
        self.has_content_above(opened)
    }

    #[inline(always)]
    fn has_content_above(&self, opened: &Opened) -> bool {
        let Some((level, _)) = self.contents.last() else { return false };
        cold_path();
        *level > opened.outer.level()
    }

    /// Closes a sink that has received nothing at all. Otherwise false.
    #[inline(always)]
    pub(super) fn close_unused(&mut self, opened: &Opened) -> bool {
        let is_unused = self.mark() == opened.mark && !self.has_content_above(opened);
        if is_unused {
            self.sink = opened.outer;
        }
        is_unused
    }

    #[cold]
    fn forget_content(&mut self) {
        self.contents.pop();
    }

    fn take_content(&mut self, mark: usize) -> Option<Value> {
        match self.contents.pop()?.1 {
            Content::Object(object) => {
                self.text.truncate(mark);
                Some(object)
            }
            Content::Void if self.mark() == mark => Some(Value::Void),
            Content::Void | Content::Blank => None,
        }
    }

    #[inline(always)]
    pub fn discard(&mut self, opened: &Opened) {
        if self.leave(opened) {
            self.forget_content();
        }
        self.text.truncate(opened.mark);
    }

    /// Closes the sink and gives `out` what it received, unless the code that wrote to it failed.
    #[inline]
    pub fn collect(&mut self, opened: &Opened, outcome: Result<()>, out: &mut Value) -> Result<()> {
        if let Err(error) = outcome {
            self.discard(opened);
            return Err(error);
        }
        if self.close(opened, out) { Ok(()) } else { self.text.move_to(opened.mark, out) }
    }

    /// Closes the sink around a call. Keys that code among its arguments has set in brackets outweigh its value.
    #[inline(always)]
    pub fn settle(&mut self, opened: &Opened, gave: Result<Gave>, value: &mut Value) -> Result<()> {
        match gave {
            Ok(Gave::Value) if self.sink.is(SinkKind::Brackets) => _ = self.close(opened, value),
            Ok(Gave::Value) => self.discard(opened),
            _ => return self.collect(opened, gave.map(drop), value),
        }
        Ok(())
    }

    /// Writes a string, a number or void. `None` for anything else, and where there is more to it.
    #[inline(never)]
    pub(super) fn write_plain(&mut self, value: &Value, config: &Config) -> Option<()> {
        match (value.tag(), value) {
            (Tag::SHORT_TEXT, Value::Text(text)) if self.text.try_push(text).is_some() => Some(()),
            _ => self.write_any_plain(value, config),
        }
    }

    /// The same for text, which never fails.
    #[inline(always)]
    pub(super) fn write_string(&mut self, text: &Text) -> Option<()> {
        if text.is_empty() {
            self.note_empty()
        } else {
            self.text.push(text)
        }
        Some(())
    }

    #[inline(never)]
    fn write_any_plain(&mut self, value: &Value, config: &Config) -> Option<()> {
        match value {
            Value::Text(text) => self.write_string(text)?,
            Value::Void if self.sink.is(SinkKind::Brackets) => self.note_nothing(Content::Void),
            Value::Void if !config.strict_vars => {}
            _ => {
                let number = value.as_number().filter(|_| !self.holds_numbers())?;
                self.text.push_number(value, number);
            }
        }
        Some(())
    }

    /// Something has written an empty string, so brackets that get nothing else but void hold a string.
    #[inline]
    pub fn note_empty(&mut self) {
        if self.sink.is(SinkKind::Brackets) {
            self.note_nothing(Content::Blank);
        }
    }

    /// The same for a method that has written nothing, which counts only ahead of the void.
    #[inline]
    pub fn note_silence_since(&mut self, mark: usize) {
        if self.sink.is(SinkKind::Brackets)
            && self.mark() == mark
            && self.contents.last().is_none_or(|(level, _)| *level != self.sink.level())
        {
            self.contents.push((self.sink.level(), Content::Blank));
        }
    }

    /// For brackets.
    pub(super) fn note_void(&mut self) {
        self.note_nothing(Content::Void);
    }

    fn note_nothing(&mut self, content: Content) {
        match self.contents.last_mut() {
            Some((level, held @ Content::Void)) if *level == self.sink.level() => *held = Content::Blank,
            Some((level, _)) if *level == self.sink.level() => {}
            _ => self.contents.push((self.sink.level(), content)),
        }
    }

    /// `this` is the object under construction, if there is one.
    pub(super) fn hold(&mut self, object: Value, this: &Value) -> Result<()> {
        let overwritten = match self.contents.last_mut() {
            _ if self.sink.is(SinkKind::Discard) => return Ok(()),
            _ if self.sink.is(SinkKind::Page) => "method_frame".into(),
            _ if self.sink.is(SinkKind::Construction) => this.type_name(),
            Some((level, held)) if *level == self.sink.level() => match held {
                Content::Object(earlier) => earlier.type_name(),
                _ => {
                    *held = Content::Object(object);
                    return Ok(());
                }
            },
            _ => {
                self.contents.push((self.sink.level(), Content::Object(object)));
                return Ok(());
            }
        };
        let advice = ", store it to variable instead";
        Err(Error::runtime(message!(overwritten, " may not be overwritten with ", object.type_name(), advice)))
    }

    /// The hash of `$.name[value]`, made if need be, where the innermost sink is its brackets.
    #[inline]
    pub(super) fn keyed_here(&mut self) -> Option<&Hash> {
        let level = Some(self.sink.level()).filter(|&level| level == self.sink.keys_go_to())?;
        if self.contents.last().is_none_or(|(held_at, _)| *held_at != level) {
            self.contents.push((level, Content::Object(Hash::new().into())));
        }
        if let Some((_, Content::Object(Value::Hash(hash)))) = self.contents.last() { Some(hash) } else { None }
    }

    /// The object that `$.name` refers to, made if need be. There is none in `{code}` that no brackets enclose.
    pub fn keyed(&mut self, may_create: bool, out: &mut Value) -> Result<bool> {
        let level = self.keys_go_to();
        if level == Level::METHOD {
            return match self.sink.is(SinkKind::Code) {
                true => Ok(false),
                false => Err(Error::runtime("$.name outside of $name[...]")),
            };
        }
        let position = self.contents.iter().rposition(|(held_at, _)| *held_at < level).map_or(0, |below| below + 1);
        if self.contents.get(position).is_none_or(|(held_at, _)| *held_at != level) {
            self.contents.insert(position, (level, Content::Blank));
        }
        match &mut self.contents[position].1 {
            Content::Object(object) => out.copy_from(object),
            _ if !may_create => return Err(Error::untyped("accessing wrapper without value")),
            nothing => {
                let hash = Hash::new();
                *nothing = Content::Object(hash.clone().into());
                out.assign(hash.into());
            }
        }
        Ok(true)
    }
}
