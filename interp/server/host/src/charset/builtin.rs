//! The charsets that need no definition file, derived from the Encoding Standard and Unicode.

use std::sync::OnceLock;

use encoding_rs::Encoding;

use super::table::{DIGIT, HEX_DIGIT, LETTER, Row, SPACE, Table, WORD};

const NAMES: [&str; 8] =
    ["CP866", "KOI8-R", "KOI8-U", "WINDOWS-1250", "WINDOWS-1251", "WINDOWS-1254", "WINDOWS-1257", "X-MAC-CYRILLIC"];

pub(super) fn find(name: &[u8]) -> Option<&'static Table> {
    static TABLES: [OnceLock<Box<Table>>; NAMES.len()] = [const { OnceLock::new() }; NAMES.len()];
    let index = NAMES.iter().position(|known| known.as_bytes().eq_ignore_ascii_case(name))?;
    let encoding = Encoding::for_label(name)?;
    Some(TABLES[index].get_or_init(|| Box::new(derive(NAMES[index], encoding))))
}

fn derive(name: &str, encoding: &'static Encoding) -> Table {
    let chars: [Option<char>; 256] = std::array::from_fn(|byte| decode(encoding, byte as u8));
    let rows = chars.map(|character| {
        let Some(character) = character else { return Row::default() };
        let lower = character.to_lowercase().next().filter(|&lower| lower != character && character != 'İ');
        Row {
            classes: classes(character),
            lower: lower.and_then(|lower| chars.iter().position(|&c| c == Some(lower))).map(|byte| byte as u8),
            character: Some(character),
            stand_in_for: full_width_form(character),
        }
    });
    Table::new(name.to_owned(), rows)
}

fn decode(encoding: &'static Encoding, byte: u8) -> Option<char> {
    // Browsers read KOI8-U as KOI8-RU, which has a Belarusian letter in place of two box-drawing signs.
    let is_box_drawing = encoding == encoding_rs::KOI8_U && matches!(byte, 0xAE | 0xBE);
    let encoding = if is_box_drawing { encoding_rs::KOI8_R } else { encoding };
    let character = encoding.decode_without_bom_handling_and_without_replacement(&[byte])?.chars().next()?;
    // They also fill the gaps of the Windows code pages with control characters.
    (character.is_ascii() || !character.is_control()).then_some(character)
}

fn classes(character: char) -> u8 {
    match character {
        '\t'..='\r' | ' ' | '\u{A0}' => SPACE,
        '0'..='9' => DIGIT | HEX_DIGIT | WORD,
        '¹' | '²' | '³' => DIGIT | WORD,
        'a'..='f' | 'A'..='F' => HEX_DIGIT | LETTER | WORD,
        '_' => WORD,
        'µ' | 'ˇ' | 'ˆ' => 0,
        _ if character.is_alphabetic() => LETTER | WORD,
        _ => 0,
    }
}

fn full_width_form(character: char) -> Option<char> {
    character.is_ascii_graphic().then(|| char::from_u32(u32::from(character) + 0xFEE0))?
}
