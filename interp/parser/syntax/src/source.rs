//! Source text without its comment lines, and the way back from an offset to a line and column.

use std::cell::{Cell, OnceCell};
use std::ops::Range;
use std::sync::Arc;

use crate::tree::Position;

const TAB_WIDTH: u32 = 8;

impl Position {
    /// How many bytes of its line come before this position.
    pub fn offset_in(self, line: &[u8]) -> usize {
        let mut width = 0;
        let is_before = |byte: &&u8| {
            width += if **byte == b'\t' { TAB_WIDTH - width % TAB_WIDTH } else { 1 };
            width < self.column
        };
        line.iter().take_while(is_before).count()
    }
}

pub(crate) struct Source {
    text: Arc<Lines>,
    /// The same text for pest, which needs a `str`: every byte above 127 is `_`, so offsets agree.
    ascii: OnceCell<String>,
    /// The latest position worked out. The next is usually a little further along, on however long a line.
    cursor: Cell<Cursor>,
}

/// The part of a source that threads can share.
pub(crate) struct Lines {
    bytes: Vec<u8>,
    lines: Vec<Line>,
}

impl From<Arc<Lines>> for Source {
    fn from(text: Arc<Lines>) -> Self {
        Self { text, ascii: OnceCell::new(), cursor: Cell::default() }
    }
}

struct Line {
    start: usize,
    number: i32,
    follows_comment: bool,
}

#[derive(Clone, Copy, Default)]
struct Cursor {
    line: usize,
    offset: usize,
    width: u32,
}

/// A header line, without its `@`, and the text up to the next one.
pub(crate) struct Section {
    pub header: Option<Range<usize>>,
    pub body: Range<usize>,
}

impl Source {
    pub fn new(text: &[u8], first_line: i32) -> Self {
        let mut bytes = Vec::with_capacity(text.len());
        let mut lines = Vec::new();
        let (mut number, mut follows_comment, mut start) = (first_line, false, 0);
        for end in memchr::memchr_iter(b'\n', text).map(|at| at + 1).chain([text.len()]) {
            let line = &text[start..end];
            let is_comment = line.starts_with(b"#");
            if !is_comment {
                lines.push(Line { start: bytes.len(), number, follows_comment });
                bytes.extend_from_slice(line);
            }
            (number, follows_comment, start) = (number.saturating_add(1), is_comment, end);
        }
        if follows_comment {
            lines.push(Line { start: bytes.len(), number: number - 1, follows_comment });
        }
        Arc::new(Lines { bytes, lines }).into()
    }

    pub fn shared(&self) -> Arc<Lines> {
        Arc::clone(&self.text)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.text.bytes
    }

    pub fn ascii(&self) -> &str {
        self.ascii.get_or_init(|| {
            let ascii = self.bytes().iter().map(|&byte| if byte.is_ascii() { byte } else { b'_' }).collect();
            String::from_utf8(ascii).unwrap_or_default()
        })
    }

    /// The first section is the text before any header, and may be empty.
    pub fn sections(&self) -> Vec<Section> {
        let mut sections = Vec::new();
        let mut current = Section { header: None, body: 0..0 };
        let mut last_comment = 0;
        for (index, line) in self.text.lines.iter().enumerate() {
            if line.follows_comment {
                last_comment = line.start;
            }
            if self.bytes().get(line.start) == Some(&b'@') {
                sections.push(self.end_section(current, line.start, last_comment));
                let next = self.text.lines.get(index + 1).map_or(self.bytes().len(), |next| next.start);
                let end = next - usize::from(self.bytes()[next - 1] == b'\n');
                current = Section { header: Some(line.start + 1..end), body: next..next };
            }
        }
        sections.push(self.end_section(current, self.bytes().len(), last_comment));
        sections
    }

    /// A body loses its final line ends, but not those before a comment.
    fn end_section(&self, mut section: Section, mut end: usize, last_comment: usize) -> Section {
        while end > section.body.start.max(last_comment) && self.bytes()[end - 1] == b'\n' {
            end -= 1;
        }
        section.body.end = end;
        section
    }

    pub fn position(&self, offset: usize) -> Position {
        let mut cursor = self.cursor.get();
        let next_line = self.text.lines.get(cursor.line + 1).map_or(usize::MAX, |line| line.start);
        if !(cursor.offset..next_line).contains(&offset) {
            let line = self.text.lines.partition_point(|line| line.start <= offset) - 1;
            cursor = Cursor { line, offset: self.text.lines[line].start, width: 0 };
        }
        for &byte in &self.bytes()[cursor.offset..offset] {
            cursor.width = cursor.width.saturating_add(match byte {
                b'\t' => TAB_WIDTH - cursor.width % TAB_WIDTH,
                _ => 1,
            });
        }
        cursor.offset = offset;
        self.cursor.set(cursor);
        Position { line: self.text.lines[cursor.line].number, column: cursor.width.saturating_add(1) }
    }
}
