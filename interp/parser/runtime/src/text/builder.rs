//! Text under construction.

use super::buffer::{Buffer, Flat, Run};
use super::{INLINE, Repr, Taint, Text, packed};
use crate::value::number;
use crate::{Result, Value};

/// Text this long is referred to, not copied.
const SPLICE: usize = 512;

/// Collects pieces of text. Its end can be cut off as a [`Text`], so one builder serves a whole stack of writers.
#[derive(Default)]
pub struct TextBuilder {
    flat: Flat,
    /// The taint of the last run.
    taint: Option<Taint>,
    /// Long texts, each in place of the one byte at its offset.
    splices: Vec<(usize, Text)>,
}

impl TextBuilder {
    pub fn with_capacity(capacity: usize) -> Self {
        Self::from_flat(Flat { bytes: Vec::with_capacity(capacity), runs: Vec::new() })
    }

    /// The bytes that it has taken, used or not.
    pub(crate) fn capacity(&self) -> usize {
        self.flat.bytes.capacity()
            + self.flat.runs.capacity() * size_of::<Run>()
            + self.splices.capacity() * size_of::<(usize, Text)>()
    }

    pub(super) fn from_flat(flat: Flat) -> Self {
        Self { taint: flat.runs.last().map(|run| run.taint), flat, splices: Vec::new() }
    }

    pub(super) fn into_flat(self) -> Flat {
        self.flat
    }

    /// For a builder that has only been given [`Self::copy`] and [`Self::push_bytes`].
    pub(super) fn into_flat_text(self) -> Text {
        match self.flat.runs[..] {
            [] => Text::EMPTY,
            [only] => Text::from_vec(self.flat.bytes, only.taint),
            _ => Text::shared(Buffer::flat(self.flat), None),
        }
    }

    pub(super) fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.flat.bytes
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.flat.bytes.is_empty()
    }

    /// The present end, which grows with every piece that is not empty. It is the length but for long pieces.
    #[inline]
    pub fn mark(&self) -> usize {
        self.flat.bytes.len()
    }

    #[inline]
    fn begin_run(&mut self, taint: Taint) {
        if self.taint != Some(taint) {
            self.taint = Some(taint);
            self.flat.runs.push(Run::new(self.flat.bytes.len(), taint));
        }
    }

    #[inline]
    pub fn push_bytes(&mut self, bytes: &[u8], taint: Taint) {
        if !bytes.is_empty() {
            self.begin_run(taint);
            self.flat.bytes.extend_from_slice(bytes);
        }
    }

    #[inline]
    pub fn push_clean(&mut self, bytes: impl AsRef<[u8]>) {
        self.push_bytes(bytes.as_ref(), Taint::Clean);
    }

    #[inline]
    pub fn push(&mut self, text: &Text) {
        if self.try_push(text).is_none() {
            self.push_any(text);
        }
    }

    /// Adds text that is not empty, all with one taint.
    #[inline]
    pub(crate) fn push_as(&mut self, text: &Text, taint: Taint) {
        match &text.0 {
            Repr::Inline { len, bytes, .. } if self.try_push_padded(taint, bytes, usize::from(*len)).is_some() => {}
            _ if text.len() < SPLICE => self.push_bytes(text, taint),
            _ => self.push_shared(&text.clone().with_taint(taint)),
        }
    }

    /// Adds short text that is not empty, if that takes no call.
    #[inline(always)]
    pub(crate) fn try_push(&mut self, text: &Text) -> Option<()> {
        let Repr::Inline { taint, len: len @ 1.., bytes } = &text.0 else { return None };
        self.try_push_padded(taint.of_part(), bytes, usize::from(*len))
    }

    /// Adds the first `len` bytes, if there is room for all. A copy of fixed size is a few moves; one of the true size
    /// is a call.
    #[inline(always)]
    fn try_push_padded<const N: usize>(&mut self, taint: Taint, padded: &[u8; N], len: usize) -> Option<()> {
        let Flat { bytes, runs } = &mut self.flat;
        let start = bytes.len();
        if self.taint != Some(taint) {
            (runs.len() < runs.capacity()).then(|| runs.push(Run::new(start, taint)))?;
            self.taint = Some(taint);
        }
        (bytes.capacity() - bytes.len() >= N).then(|| bytes.extend_from_slice(padded))?;
        bytes.truncate(start + len);
        Some(())
    }

    #[inline(never)]
    fn push_any(&mut self, text: &Text) {
        match &text.0 {
            Repr::Inline { taint, .. } => self.push_bytes(text, taint.of_part()),
            Repr::Shared { taint: Some(taint), .. } if text.len() < SPLICE => self.push_bytes(text, taint.of_part()),
            Repr::Shared { .. } => self.push_shared(text),
        }
    }

    /// How many bytes [`Self::try_push_literal`] reads, however few it adds.
    pub(crate) const LITERAL_PADDING: usize = 32;

    /// Adds `len` bytes from `start`, which are clean and at least one, if that takes no call.
    #[inline(always)]
    pub(crate) fn try_push_literal(&mut self, bytes: &[u8], start: usize, len: usize) -> Option<()> {
        let padded = bytes.get(start..start + Self::LITERAL_PADDING).filter(|padded| len <= padded.len())?;
        self.try_push_padded::<{ Self::LITERAL_PADDING }>(Taint::Clean, padded.as_array()?, len)
    }

    fn push_shared(&mut self, text: &Text) {
        if text.len() < SPLICE {
            return self.copy(text);
        }
        self.begin_run(self.taint.unwrap_or(Taint::Clean));
        self.splices.push((self.mark(), text.clone()));
        self.flat.bytes.push(0);
    }

    /// Adds the text of `value`, which is `number`.
    #[inline(never)]
    pub(crate) fn push_number(&mut self, value: &Value, number: f64) {
        let Some(whole) = number::whole(number) else { return self.push_spelled(value) };
        let (digits, len) = packed::digits(whole);
        if self.try_push_padded(Taint::Clean, &digits.to_le_bytes(), len.into()).is_none() {
            self.push_spelled(value);
        }
    }

    #[inline(never)]
    fn push_spelled(&mut self, number: &Value) {
        self.push(&number.text().unwrap_or_default());
    }

    /// Adds a range of `text`.
    pub fn push_part(&mut self, text: &Text, range: std::ops::Range<usize>) {
        match (&text.0, text.uniform_taint()) {
            (Repr::Shared { start, buffer, .. }, None) => {
                let start = *start as usize;
                self.push_runs(buffer.content(), start + range.start..start + range.end);
            }
            (_, taint) => self.push_bytes(&text[range], taint.unwrap_or(Taint::Clean).of_part()),
        }
    }

    /// Copies the bytes at once, however many runs they have.
    fn push_runs(&mut self, from: &Flat, range: std::ops::Range<usize>) {
        let (Some((first, later)), false) = (from.runs_from(range.start).split_first(), range.is_empty()) else {
            return self.push_clean(&from.bytes[range]);
        };
        self.begin_run(first.taint);
        let count = if range.end == from.bytes.len() {
            later.len()
        } else {
            later.partition_point(|run| run.start() < range.end)
        };
        let (end, later) = (self.mark(), &later[..count]);
        self.flat.runs.extend(later.iter().map(|run| Run::new(end + run.start() - range.start, run.taint)));
        self.taint = Some(later.last().unwrap_or(first).taint);
        self.flat.bytes.extend_from_slice(&from.bytes[range]);
    }

    pub(super) fn copy(&mut self, text: &Text) {
        self.push_part(text, 0..text.len());
    }

    /// Forgets everything after `mark`.
    #[inline(always)]
    pub fn truncate(&mut self, mark: usize) {
        if mark < self.mark() {
            self.cut(mark);
        }
    }

    fn cut(&mut self, mark: usize) {
        self.flat.bytes.truncate(mark);
        while self.flat.runs.pop_if(|run| run.start() >= mark).is_some() {}
        while self.splices.pop_if(|(offset, _)| *offset >= mark).is_some() {}
        self.taint = self.flat.runs.last().map(|run| run.taint);
    }

    /// Cuts off everything after `mark`.
    #[inline]
    pub fn take(&mut self, mark: usize) -> Result<Text> {
        let text = if self.is_spliced(mark) {
            self.spliced(mark)
        } else {
            Text::check_size(self.mark() - mark).map(|()| self.part(mark, self.mark()))
        };
        self.truncate(mark);
        text
    }

    /// Like [`Self::take`], into a value.
    #[inline]
    pub(crate) fn move_to(&mut self, mark: usize, out: &mut Value) -> Result<()> {
        out.let_go();
        if self.move_short_to(mark, out).is_none() {
            out.overwrite(Value::Text(self.take(mark)?));
        }
        Ok(())
    }

    /// The same for text that needs no buffer, into a value that owns nothing.
    #[inline(always)]
    pub(crate) fn move_short_to(&mut self, mark: usize, out: &mut Value) -> Option<()> {
        let bytes = self.flat.bytes.get(mark..).filter(|bytes| bytes.len() <= INLINE)?;
        if bytes.is_empty() {
            out.overwrite(Value::EMPTY);
            return Some(());
        }
        let last = *self.flat.runs.last().filter(|last| last.start() <= mark && !self.is_spliced(mark))?;
        out.overwrite(Value::Text(Text::inline(bytes, last.taint)));
        self.flat.bytes.truncate(mark);
        if last.start() == mark {
            self.flat.runs.pop();
            self.taint = self.flat.runs.last().map(|run| run.taint);
        }
        Some(())
    }

    /// Whether cutting off everything after `mark` cannot fail.
    #[inline]
    pub(crate) fn is_short_from(&self, mark: usize) -> bool {
        self.mark() - mark <= super::SMALL && !self.is_spliced(mark)
    }

    #[inline]
    fn is_spliced(&self, mark: usize) -> bool {
        self.splices.last().is_some_and(|(offset, _)| *offset >= mark)
    }

    pub fn finish(mut self) -> Result<Text> {
        if self.splices.is_empty() {
            Text::check_size(self.mark())?;
            return Ok(self.into_flat_text());
        }
        self.take(0)
    }

    #[inline]
    fn part(&self, start: usize, end: usize) -> Text {
        let bytes = &self.flat.bytes[start..end];
        match self.flat.runs.last() {
            _ if bytes.is_empty() => Text::EMPTY,
            Some(last) if last.start() <= start && bytes.len() <= INLINE => Text::inline(bytes, last.taint),
            _ => self.long_part(start, end),
        }
    }

    fn long_part(&self, start: usize, end: usize) -> Text {
        let bytes = &self.flat.bytes[start..end];
        let runs = &self.flat.runs;
        let runs = if end == self.mark() { runs } else { &runs[..runs.partition_point(|run| run.start() < end)] };
        match &runs[runs.iter().rposition(|run| run.start() <= start).unwrap_or(0)..] {
            [only] => Text::new(bytes, only.taint),
            runs => {
                let runs = runs.iter().map(|run| Run::new(run.start().saturating_sub(start), run.taint)).collect();
                Text::shared(Buffer::flat(Flat { bytes: bytes.to_vec(), runs }), None)
            }
        }
    }

    fn spliced(&mut self, mark: usize) -> Result<Text> {
        let splices = self.splices.split_off(self.splices.partition_point(|(offset, _)| *offset < mark));
        let mut parts = Vec::with_capacity(2 * splices.len());
        let mut start = mark;
        for (offset, text) in splices {
            if start < offset {
                parts.push(self.part(start, offset));
            }
            parts.push(text);
            start = offset + 1;
        }
        if start < self.mark() {
            parts.push(self.part(start, self.mark()));
        }
        if parts.len() == 1 {
            return Ok(parts.remove(0));
        }
        let len = parts.iter().map(Text::len).sum();
        Text::check_size(len)?;
        let taint =
            parts[0].uniform_taint().filter(|&first| parts.iter().all(|part| part.uniform_taint() == Some(first)));
        Ok(Text::shared(Buffer::joining(parts, len), taint))
    }
}
