//! The storage behind long strings.
//!
//! A string made of long parts is first only a list of them, and is copied together when somebody looks at its bytes.
//! The copy grows the first part's buffer if nobody else holds it. So `$s[$s more]` in a loop is linear, whether or
//! not the loop reads `$s`.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use super::{Repr, Taint, Text, TextBuilder};

/// Roughly what one unjoined buffer costs. A string is joined before these outweigh it.
const JOIN_OVERHEAD: usize = 128;

#[derive(Clone, Copy)]
pub(super) struct Run {
    /// Narrow, because a page has a run for every few bytes. Longer text is refused before anybody reads its runs.
    start: u32,
    pub taint: Taint,
}

impl Run {
    #[inline(always)]
    pub fn new(start: usize, taint: Taint) -> Self {
        Self { start: start as u32, taint }
    }

    #[inline(always)]
    pub fn start(&self) -> usize {
        self.start as usize
    }
}

#[derive(Default)]
pub(super) struct Flat {
    pub bytes: Vec<u8>,
    /// Empty where the handles know the one taint.
    pub runs: Vec<Run>,
}

pub(crate) struct Buffer {
    flat: OnceCell<Flat>,
    len: usize,
    long: OnceCell<Box<Long>>,
}

/// What only a long string has use for. Most are short, and are made and dropped the quicker without it.
#[derive(Default)]
struct Long {
    parts: Cell<Vec<Text>>,
    /// How many unjoined buffers there are below this one, itself included.
    unjoined: usize,
    /// The number of characters before each block of the bytes, as far as anybody has asked.
    character_counts: RefCell<Vec<u32>>,
}

impl Buffer {
    #[inline]
    pub(super) fn flat(flat: Flat) -> Self {
        Self { len: flat.bytes.len(), flat: flat.into(), long: OnceCell::new() }
    }

    pub fn joining(parts: Vec<Text>, len: usize) -> Self {
        let mut unjoined = 1;
        for part in &parts {
            if let Repr::Shared { buffer, .. } = &part.0
                && buffer.flat.get().is_none()
            {
                if buffer.long().unjoined * JOIN_OVERHEAD > buffer.len {
                    buffer.content();
                } else {
                    unjoined += buffer.long().unjoined;
                }
            }
        }
        let long = Long { parts: parts.into(), unjoined, character_counts: RefCell::default() };
        Self { flat: OnceCell::new(), len, long: Box::new(long).into() }
    }

    fn long(&self) -> &Long {
        self.long.get_or_init(Box::default)
    }

    pub(super) fn character_counts(&self) -> &RefCell<Vec<u32>> {
        &self.long().character_counts
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub(super) fn content(&self) -> &Flat {
        self.flat.get_or_init(|| self.join())
    }

    #[cold]
    fn join(&self) -> Flat {
        let mut joined = TextBuilder::default();
        let mut pending = self.long().parts.take();
        pending.reverse();
        while let Some(mut part) = pending.pop() {
            let is_first = joined.is_empty();
            if part.unfold(&mut pending) {
                continue;
            }
            if is_first
                && let Repr::Shared { taint, start: 0, len, buffer } = &mut part.0
                && *len as usize == buffer.len
                && let Some(buffer) = Rc::get_mut(buffer)
                && let Some(mut flat) = buffer.flat.take()
            {
                if let Some(taint) = *taint {
                    flat.runs = vec![Run::new(0, taint)];
                }
                flat.bytes.reserve(self.len - flat.bytes.len());
                joined = TextBuilder::from_flat(flat);
                self.character_counts().swap(buffer.character_counts());
                continue;
            }
            if is_first {
                joined = TextBuilder::with_capacity(self.len);
            }
            joined.copy(&part);
        }
        joined.into_flat()
    }
}

impl Text {
    /// Whether it is a list of parts that have not been joined.
    #[inline]
    pub(super) fn is_in_parts(&self) -> bool {
        matches!(&self.0, Repr::Shared { start: 0, len, buffer, .. } if buffer.flat.get().is_none() && *len as usize == buffer.len)
    }

    /// Goes through the parts, and leaves them unjoined.
    pub(super) fn try_for_each_part<E>(&self, mut visit: impl FnMut(&Self) -> Result<(), E>) -> Result<(), E> {
        let mut pending = vec![self.clone()];
        while let Some(part) = pending.pop() {
            if !part.unfold(&mut pending) {
                visit(&part)?;
            }
        }
        Ok(())
    }

    /// Adds the parts, the last one first. False if it has none.
    fn unfold(&self, pending: &mut Vec<Self>) -> bool {
        let (Repr::Shared { taint, buffer, .. }, true) = (&self.0, self.is_in_parts()) else { return false };
        let parts = buffer.long().parts.take();
        let inherit = |part: Self| if let Some(taint) = *taint { part.with_taint(taint) } else { part };
        pending.extend(parts.iter().rev().cloned().map(inherit));
        buffer.long().parts.set(parts);
        true
    }

    pub(super) fn last_taint(&self) -> Taint {
        self.uniform_taint()
            .or_else(|| self.slice(self.len().saturating_sub(1)..self.len()).uniform_taint())
            .unwrap_or(Taint::Clean)
    }
}

/// A long chain of parts is let go of in a loop, not by recursion.
impl Drop for Long {
    fn drop(&mut self) {
        let mut pending = self.parts.take();
        while let Some(part) = pending.pop() {
            if let Repr::Shared { buffer, .. } = &part.0
                && Rc::strong_count(buffer) == 1
                && let Some(long) = buffer.long.get()
            {
                pending.append(&mut long.parts.take());
            }
        }
    }
}

impl Flat {
    #[inline]
    pub fn runs_from(&self, offset: usize) -> &[Run] {
        if offset == 0 {
            return &self.runs;
        }
        &self.runs[self.runs.partition_point(|run| run.start() <= offset).saturating_sub(1)..]
    }

    /// The taint of a range that lies within one run.
    pub fn taint_of(&self, range: Range<usize>) -> Option<Taint> {
        match self.runs_from(range.start) {
            [_, next, ..] if next.start() < range.end => None,
            runs => Some(runs.first().map_or(Taint::Clean, |run| run.taint)),
        }
    }

    pub fn pieces(&self, range: Range<usize>) -> Pieces<'_> {
        let (taint, later) = match self.runs_from(range.start) {
            [first, later @ ..] => (first.taint, later),
            [] => (Taint::Clean, &[][..]),
        };
        Pieces { offset: range.start, rest: &self.bytes[range], taint, later }
    }
}

pub(super) struct Pieces<'a> {
    rest: &'a [u8],
    offset: usize,
    taint: Taint,
    later: &'a [Run],
}

impl<'a> Pieces<'a> {
    #[inline]
    pub fn uniform(bytes: &'a [u8], taint: Taint) -> Self {
        Self { rest: bytes, offset: 0, taint, later: &[] }
    }
}

impl<'a> Iterator for Pieces<'a> {
    type Item = (Taint, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.rest.is_empty() {
            return None;
        }
        let (taint, mut len) = (self.taint, self.rest.len());
        if let [next, later @ ..] = self.later {
            len = len.min(next.start() - self.offset);
            (self.offset, self.taint, self.later) = (next.start(), next.taint, later);
        }
        let (piece, rest) = self.rest.split_at(len);
        self.rest = rest;
        Some((taint, piece))
    }
}
