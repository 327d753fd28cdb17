//! UTF-8 and the single-byte charsets that sites are written in.

mod builtin;
mod case;
mod definition;
mod pcre_tables;
mod table;
mod transcode;

use std::fmt;
use std::hash::{Hash, Hasher};

pub use definition::DefinitionError;
pub use pcre_tables::PATTERN_TABLES_SIZE;
use table::Table;
pub use transcode::{transcode, transcode_into};

/// A charset. It is one pointer, and two are equal when both their names and their tables are.
#[derive(Clone, Copy, Default)]
pub struct Charset(Option<&'static Table>);

impl Charset {
    pub const fn utf8() -> Self {
        Self(None)
    }

    /// UTF-8 or one of the built-in single-byte charsets, by its name in any case.
    pub fn by_name(name: &[u8]) -> Option<Self> {
        if name.eq_ignore_ascii_case(b"UTF-8") {
            return Some(Self::utf8());
        }
        builtin::find(name).map(|table| Self(Some(table)))
    }

    /// The name in upper case.
    pub fn name(self) -> &'static str {
        self.0.map_or("UTF-8", |table| &table.name)
    }

    pub fn is_utf8(self) -> bool {
        self.0.is_none()
    }

    /// The character that a byte stands for. In UTF-8 only an ASCII byte stands for one.
    pub fn char_of(self, byte: u8) -> Option<char> {
        match self.0 {
            Some(table) => table.chars[usize::from(byte)],
            None => byte.is_ascii().then_some(char::from(byte)),
        }
    }

    /// The single byte that stands for a character.
    pub fn byte_of(self, character: char) -> Option<u8> {
        match self.0 {
            Some(table) => table.byte_of(character),
            None => character.is_ascii().then_some(character as u8),
        }
    }

    /// Appends a character, or returns false when the charset lacks it.
    pub fn push_char(self, character: char, out: &mut Vec<u8>) -> bool {
        match self.0 {
            Some(table) => table.byte_of(character).map(|byte| out.push(byte)).is_some(),
            None => {
                out.extend_from_slice(character.encode_utf8(&mut [0; 4]).as_bytes());
                true
            }
        }
    }

    /// Turns text into upper case. Its length in bytes never changes, so runs of taint stay in place.
    pub fn make_upper(self, text: &mut [u8]) {
        match self.0 {
            Some(table) => text.iter_mut().for_each(|byte| *byte = table.upper[usize::from(*byte)]),
            None => case::make_upper(text),
        }
    }

    /// Turns text into lower case. Its length in bytes never changes.
    pub fn make_lower(self, text: &mut [u8]) {
        match self.0 {
            Some(table) => text.iter_mut().for_each(|byte| *byte = table.lower[usize::from(*byte)]),
            None => case::make_lower(text),
        }
    }

    /// Character tables for `pcre2_set_character_tables`. UTF-8 needs none.
    pub fn pattern_tables(self) -> Option<&'static [u8; PATTERN_TABLES_SIZE]> {
        self.0.map(|table| &**table.pattern_tables.get_or_init(|| pcre_tables::tables(table)))
    }

    /// A number that tells this charset from every other in the process, for the key of a cache.
    pub fn id(self) -> u64 {
        self.0.map_or(0, |table| std::ptr::from_ref(table).addr() as u64)
    }
}

impl PartialEq for Charset {
    fn eq(&self, other: &Self) -> bool {
        self.id() == other.id()
    }
}

impl Eq for Charset {}

impl Hash for Charset {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id().hash(state);
    }
}

impl fmt::Debug for Charset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
