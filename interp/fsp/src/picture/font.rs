//! Letters of 8×8 pixels: Latin and Greek from the `font8x8` crate, and Cyrillic drawn to match in `cyrillic.txt`.

use font8x8::{BASIC_FONTS, GREEK_FONTS, LATIN_FONTS, UnicodeFonts};

pub const GLYPH_SIZE: usize = 8;

/// Rows from the top. The lowest bit is the leftmost pixel.
type Glyph = [u8; GLYPH_SIZE];

/// Bands with blank lines between them: a line of letters, and below each letter its pixels.
const CYRILLIC: &str = include_str!("cyrillic.txt");

/// Each character of the first is drawn as the one below it.
const LOOK_ALIKES: [&str; 2] = ["АВЕЁКМНОРСТХІЇЈЅаеёорсухіїјѕ–—‘’“”„", "ABEËKMHOPCTXIÏJSaeëopcyxiïjs--''\"\"\""];

/// A question mark stands for a character that has none.
pub fn glyph(character: char) -> Glyph {
    let [characters, stand_ins] = LOOK_ALIKES.map(str::chars);
    let stand_in = || characters.zip(stand_ins).find(|pair| pair.0 == character).and_then(|pair| western(pair.1));
    western(character).or_else(stand_in).or_else(|| cyrillic(character)).or_else(|| western('?')).unwrap_or_default()
}

fn western(character: char) -> Option<Glyph> {
    BASIC_FONTS.get(character).or_else(|| LATIN_FONTS.get(character)).or_else(|| GREEK_FONTS.get(character))
}

fn cyrillic(character: char) -> Option<Glyph> {
    CYRILLIC.split("\n\n").find_map(|band| {
        let mut lines = band.lines();
        let left = lines.next()?.chars().position(|letter| letter == character)?;
        let row = |line: &str| {
            line.bytes().skip(left).take(GLYPH_SIZE).rfold(0, |row, pixel| row << 1 | u8::from(pixel == b'#'))
        };
        Some(std::array::from_fn(|_| lines.next().map_or(0, row)))
    })
}
