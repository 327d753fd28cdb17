//! A file's text, and the three ways to name a place in it: the parser's, an editor's, and the offset.

use std::ops::Range;

use parser3_syntax::tree::{Name, Position};

/// As editors count: from 0, and in UTF-16 code units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub line: u32,
    pub character: u32,
}

#[derive(Default)]
pub struct Text {
    bytes: Vec<u8>,
    line_ends: Vec<usize>,
}

impl Text {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { line_ends: memchr::memchr_iter(b'\n', &bytes).collect(), bytes }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn line_count(&self) -> usize {
        self.line_ends.len() + 1
    }

    /// Lines count from 0 here. One past the last is empty.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let start =
            line.checked_sub(1).map_or(0, |before| self.line_ends.get(before).map_or(self.bytes.len(), |end| end + 1));
        start..self.line_ends.get(line).copied().unwrap_or(self.bytes.len())
    }

    pub fn line(&self, line: usize) -> &[u8] {
        &self.bytes[self.line_range(line)]
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.line_ends.partition_point(|&end| end < offset)
    }

    /// The header that a line is under, or is.
    pub fn header_above(&self, line: usize) -> Option<usize> {
        (0..=line).rev().find(|&line| self.line(line).starts_with(b"@"))
    }

    pub fn offset(&self, at: Position) -> usize {
        let line = self.line_range(usize::try_from(at.line - 1).unwrap_or(0));
        line.start + at.offset_in(&self.bytes[line])
    }

    /// A header's position is that of its `static:`, if it has one.
    pub fn range_of(&self, name: &Name) -> Range<usize> {
        let start = self.offset(name.at);
        let start = if self.bytes[start..].starts_with(b"static:") && *name.text != *b"static" {
            start + "static:".len()
        } else {
            start
        };
        start..(start + name.text.len()).min(self.bytes.len())
    }

    pub fn offset_of_point(&self, point: Point) -> usize {
        let (line, mut units) = (self.line_range(point.line as usize), 0);
        let is_before = |byte: &&u8| {
            units += utf16_units(**byte);
            units <= point.character
        };
        line.start + self.bytes[line].iter().take_while(is_before).count()
    }

    pub fn points(&self, range: Range<usize>) -> Range<Point> {
        let point = |offset: usize| {
            let line = self.line_of(offset);
            let character = self.bytes[self.line_range(line).start..offset].iter().copied().map(utf16_units).sum();
            Point { line: line as u32, character }
        };
        point(range.start)..point(range.end)
    }
}

/// A character's units all count at its first byte.
fn utf16_units(byte: u8) -> u32 {
    match byte {
        0x80..0xC0 => 0,
        0xF0.. => 2,
        _ => 1,
    }
}
