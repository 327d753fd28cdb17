//! Everything known about one single-byte charset.

use std::sync::OnceLock;

use super::PATTERN_TABLES_SIZE;

pub(super) const SPACE: u8 = 1;
pub(super) const DIGIT: u8 = 2;
pub(super) const HEX_DIGIT: u8 = 4;
pub(super) const LETTER: u8 = 8;
pub(super) const WORD: u8 = 16;

/// Latin, Greek and Cyrillic lie below this code, and are looked up without a search.
const DIRECT: usize = 0x500;

/// One byte of a charset, as a definition file describes it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Row {
    pub classes: u8,
    pub lower: Option<u8>,
    pub character: Option<char>,
    /// A second character that this byte may replace.
    pub stand_in_for: Option<char>,
}

pub(super) struct Table {
    pub name: String,
    pub rows: [Row; 256],
    pub chars: [Option<char>; 256],
    pub lower: [u8; 256],
    pub upper: [u8; 256],
    pub keeps_ascii: bool,
    pub pattern_tables: OnceLock<Box<[u8; PATTERN_TABLES_SIZE]>>,
    direct: [Option<u8>; DIRECT],
    sorted: Vec<(char, u8)>,
}

impl Table {
    pub fn new(name: String, rows: [Row; 256]) -> Self {
        let chars = rows.map(|row| row.character);
        let mut lower = std::array::from_fn(|byte| byte as u8);
        let mut upper = lower;
        let mut direct = [None; DIRECT];
        let mut sorted = Vec::new();
        for (byte, row) in (0..=u8::MAX).zip(&rows) {
            if let Some(pair) = row.lower {
                lower[usize::from(byte)] = pair;
                upper[usize::from(pair)] = byte;
            }
            for character in [row.character, row.stand_in_for].into_iter().flatten() {
                match direct.get_mut(character as usize) {
                    Some(slot) => *slot = slot.or(Some(byte)),
                    None => sorted.push((character, byte)),
                }
            }
        }
        sorted.sort_unstable();
        let keeps_ascii = (0..0x80).all(|byte| chars[usize::from(byte)] == Some(char::from(byte)));
        Self { name, rows, chars, lower, upper, keeps_ascii, pattern_tables: OnceLock::new(), direct, sorted }
    }

    pub fn byte_of(&self, character: char) -> Option<u8> {
        match self.direct.get(character as usize) {
            Some(&byte) => byte,
            None => self.sorted.binary_search_by_key(&character, |pair| pair.0).ok().map(|at| self.sorted[at].1),
        }
    }
}
