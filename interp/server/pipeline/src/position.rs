//! A place in a source file.

pub(crate) const TAB_WIDTH: usize = 8;

/// Both count from 1. As in Parser, a column is a byte, and a tab leads to the next multiple of eight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl Position {
    pub const START: Self = Self { line: 1, column: 1 };

    /// The position at the end of `text`, which starts here.
    #[must_use]
    pub fn after(self, text: &[u8]) -> Self {
        text.iter().fold(self, |Self { line, column }, byte| match byte {
            b'\n' => Self { line: line + 1, column: 1 },
            b'\t' => Self { line, column: column.next_multiple_of(TAB_WIDTH as u32) + 1 },
            _ => Self { line, column: column + 1 },
        })
    }
}

impl Default for Position {
    fn default() -> Self {
        Self::START
    }
}
