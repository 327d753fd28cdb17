//! Character classes in the layout of `pcre2_maketables`.

use super::table::{DIGIT, HEX_DIGIT, LETTER, SPACE, Table, WORD};

/// Lower case, opposite case, ten bitmaps of classes, and a byte of types for each character.
pub const PATTERN_TABLES_SIZE: usize = 256 + 256 + 10 * 32 + 256;

pub(super) fn tables(table: &Table) -> Box<[u8; PATTERN_TABLES_SIZE]> {
    let mut out = Box::new([0; PATTERN_TABLES_SIZE]);
    for (code, row) in table.rows.iter().enumerate() {
        let byte = code as u8;
        let [space, digit, hex, letter, word] = [SPACE, DIGIT, HEX_DIGIT, LETTER, WORD].map(|c| row.classes & c != 0);
        let upper = table.lower[code] != byte;
        let lower = letter && !upper;
        let print = row.character.is_some_and(|character| !character.is_control());
        let graph = print && !space;
        let punctuation = graph && !letter && !digit;

        out[code] = table.lower[code];
        out[256 + code] = if upper { table.lower[code] } else { table.upper[code] };
        let bitmaps = [space, hex, digit, upper, lower, word, graph, print, punctuation, byte.is_ascii_control()];
        for (bitmap, member) in bitmaps.into_iter().enumerate() {
            out[512 + bitmap * 32 + code / 8] |= u8::from(member) << (code % 8);
        }
        for (bit, member) in [space, letter, lower, digit, word].into_iter().enumerate() {
            out[832 + code] |= u8::from(member) << bit;
        }
    }
    out
}
