//! Charsets from the tab-separated files that `$CHARSETS` names.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use super::Charset;
use super::table::{DIGIT, HEX_DIGIT, LETTER, Row, SPACE, Table, WORD};

/// Tables live as long as the process, which is what makes a `Charset` free to copy.
const MAX_DEFINITIONS: usize = 1024;

#[derive(Debug, PartialEq, Eq)]
pub enum DefinitionError {
    BadCode { line: usize },
    TooMany,
}

impl fmt::Display for DefinitionError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadCode { line } => write!(f, "line {line} of the charset file holds a bad character code"),
            Self::TooMany => write!(f, "more than {MAX_DEFINITIONS} different charsets were defined"),
        }
    }
}

impl std::error::Error for DefinitionError {}

impl Charset {
    /// Reads the text of a definition file. The same name and table always give the same `Charset`.
    pub fn define(name: &[u8], definition: &[u8]) -> Result<Self, DefinitionError> {
        static DEFINED: Mutex<Vec<&'static Table>> = Mutex::new(Vec::new());

        let rows = parse(definition)?;
        match Self::by_name(name) {
            Some(builtin) if builtin.0.is_none_or(|table| table.rows == rows) => return Ok(builtin),
            _ => {}
        }
        let name = String::from_utf8_lossy(name).to_ascii_uppercase();
        let mut defined = DEFINED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&table) = defined.iter().find(|table| table.name == name && table.rows == rows) {
            return Ok(Self(Some(table)));
        }
        if defined.len() == MAX_DEFINITIONS {
            return Err(DefinitionError::TooMany);
        }
        let table = Box::leak(Box::new(Table::new(name, rows)));
        defined.push(table);
        Ok(Self(Some(table)))
    }
}

fn parse(definition: &[u8]) -> Result<[Row; 256], DefinitionError> {
    let mut rows = [Row::default(); 256];
    for byte in 0..0x80u8 {
        rows[usize::from(byte)].character = Some(char::from(byte));
    }
    let lines = definition.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
    for (index, line) in lines.enumerate().skip(1).filter(|(_, line)| !matches!(line, [] | [b'#' | b'\t', ..])) {
        let (byte, row) = parse_row(line).ok_or(DefinitionError::BadCode { line: index + 1 })?;
        rows[usize::from(byte)] = row;
    }
    Ok(rows)
}

fn parse_row(line: &[u8]) -> Option<(u8, Row)> {
    let mut cells = line.split(|&byte| byte == b'\t');
    let mut next_cell = || cells.next().filter(|cell| !cell.is_empty());
    let byte = u8::try_from(code(next_cell()?)?).ok()?;
    let mut row = Row { character: Some(char::from(byte)), ..Row::default() };
    for class in [SPACE, DIGIT, HEX_DIGIT, LETTER, WORD] {
        row.classes |= next_cell().map_or(0, |_| class);
    }
    if let Some(cell) = next_cell() {
        row.lower = Some(u8::try_from(code(cell)?).ok()?);
    }
    for slot in [&mut row.character, &mut row.stand_in_for] {
        if let Some(cell) = next_cell() {
            *slot = Some(char::from_u32(code(cell)?)?);
        }
    }
    Some((byte, row))
}

/// A character itself, or its code in decimal or hexadecimal.
fn code(cell: &[u8]) -> Option<u32> {
    if let [byte] = cell {
        return Some(u32::from(*byte));
    }
    let text = str::from_utf8(cell).ok()?.trim();
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}
