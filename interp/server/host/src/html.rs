//! Text as HTML wants it, between tags or in a quoted attribute.

/// How `'` is written. Each language has its own way, and sites expect the same bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Apostrophe {
    /// `&apos;`
    Named,
    /// `&#39;`
    Numbered,
    /// As it is, which is not safe in an attribute between apostrophes.
    Plain,
}

/// A table is quicker than five comparisons for each byte.
static IS_MARKUP: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < 128 {
        table[byte as usize] = entity(byte, Apostrophe::Named).is_some();
        byte += 1;
    }
    table
};

/// The entity for a character that would be markup.
#[inline]
pub const fn entity(byte: u8, apostrophe: Apostrophe) -> Option<&'static str> {
    Some(match (byte, apostrophe) {
        (b'&', _) => "&amp;",
        (b'<', _) => "&lt;",
        (b'>', _) => "&gt;",
        (b'"', _) => "&quot;",
        (b'\'', Apostrophe::Named) => "&apos;",
        (b'\'', Apostrophe::Numbered) => "&#39;",
        _ => return None,
    })
}

#[inline]
fn next_entity(text: &[u8], apostrophe: Apostrophe) -> Option<(usize, &'static str)> {
    let mut at = 0;
    loop {
        at += text[at..].iter().position(|&byte| IS_MARKUP[usize::from(byte)])?;
        match entity(text[at], apostrophe) {
            Some(entity) => return Some((at, entity)),
            None => at += 1,
        }
    }
}

/// Appends text in any charset that includes ASCII.
#[inline]
pub fn push_bytes(mut text: &[u8], apostrophe: Apostrophe, out: &mut Vec<u8>) {
    while let Some((at, entity)) = next_entity(text, apostrophe) {
        out.extend_from_slice(&text[..at]);
        out.extend_from_slice(entity.as_bytes());
        text = &text[at + 1..];
    }
    out.extend_from_slice(text);
}

#[inline]
pub fn push_str(mut text: &str, out: &mut String) {
    while let Some((at, entity)) = next_entity(text.as_bytes(), Apostrophe::Numbered) {
        out.push_str(&text[..at]);
        out.push_str(entity);
        text = &text[at + 1..];
    }
    out.push_str(text);
}

pub fn escaped(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    push_str(text, &mut out);
    out
}
