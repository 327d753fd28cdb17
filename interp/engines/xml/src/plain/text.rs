//! The characters, names and references of XML. Each function gives `None` for what it does not take.

use std::borrow::Cow;

use memchr::{memchr, memchr_iter, memmem};

use crate::scan::Stops;

/// Finds the text of an entity by its name.
pub(super) type Entities<'e> = &'e dyn Fn(&[u8]) -> Option<&'e [u8]>;

/// UTF-8 text with its line ends as `\n`, if it holds only characters that XML allows.
pub(super) fn normalized(content: &[u8]) -> Option<Cow<'_, [u8]>> {
    let is_control = |byte: u8| byte < b' ' && !matches!(byte, b'\t' | b'\n' | b'\r');
    // Folding has no early exit, and so takes many bytes at a step.
    if content.iter().fold(false, |found, &byte| found | is_control(byte))
        || ["\u{FFFE}", "\u{FFFF}"].iter().any(|character| memmem::find(content, character.as_bytes()).is_some())
    {
        return None;
    }
    let (mut lines, mut start) = (Vec::new(), 0);
    for end in memchr_iter(b'\r', content) {
        content.get(end + 1).filter(|&&next| next == b'\n')?;
        lines.extend_from_slice(&content[start..end]);
        start = end + 1;
    }
    Some(if start == 0 { content.into() } else { [&lines, &content[start..]].concat().into() })
}

/// Whether a byte may be in a name, which is in ASCII and has no colon.
static IS_IN_NAME: [bool; 256] = {
    let (mut all, mut byte) = ([false; 256], 0);
    while byte < all.len() {
        all[byte] = matches!(byte as u8, b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'-' | b'.');
        byte += 1;
    }
    all
};

/// Takes a name off the start of `rest`.
#[inline(always)]
pub(super) fn name<'x>(rest: &mut &'x [u8]) -> Option<&'x [u8]> {
    rest.first().filter(|&&first| first.is_ascii_alphabetic() || first == b'_')?;
    rest.split_off(..rest.iter().position(|&byte| !IS_IN_NAME[usize::from(byte)])?)
}

/// Takes the text before the next tag off the start of `rest`, and counts its line ends.
#[inline(always)]
pub(super) fn content<'x>(rest: &mut &'x [u8], line: &mut usize, entities: Entities<'_>) -> Option<Cow<'x, [u8]>> {
    let (mut length, mut is_plain) = (0, true);
    loop {
        length += Stops { marks: *b"<&]\n", below: 0 }.find(&rest[length..]);
        match rest.get(length) {
            None | Some(b'<') => break,
            Some(b'\n') => *line += 1,
            Some(_) => is_plain = false,
        }
        length += 1;
    }
    let text = rest.split_off(..length)?;
    if is_plain {
        return Some(text.into());
    }
    memmem::find(text, b"]]>").is_none().then(|| without_references(text, entities))?.map(Cow::from)
}

/// The same for a value in quotes.
#[inline(always)]
pub(super) fn value<'x>(rest: &mut &'x [u8], line: &mut usize, entities: Entities<'_>) -> Option<Cow<'x, [u8]>> {
    let &quote = rest.split_off_first().filter(|&&quote| matches!(quote, b'"' | b'\''))?;
    let plain = Stops { marks: [quote, b'&', b'<'], below: b' ' }.find(rest);
    if rest.get(plain) == Some(&quote) {
        return rest.split_off(..=plain).map(|text| text[..plain].into());
    }
    let (_, text) = rest.split_off(..=memchr(quote, rest)?)?.split_last()?;
    *line += lines_in(text);
    let spaced: Vec<_> = text.iter().map(|&byte| byte.max(b' ')).collect();
    (!text.contains(&b'<')).then(|| without_references(&spaced, entities))?.map(Cow::from)
}

pub(super) fn lines_in(text: &[u8]) -> usize {
    memchr_iter(b'\n', text).count()
}

fn without_references(mut rest: &[u8], entities: Entities<'_>) -> Option<Vec<u8>> {
    let mut text = Vec::with_capacity(rest.len());
    while let Some(start) = memchr(b'&', rest) {
        let end = start + memchr(b';', &rest[start..])?;
        text.extend_from_slice(&rest[..start]);
        let name = &rest[start + 1..end];
        match reference(name) {
            Some(letter) => text.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes()),
            None => text.extend_from_slice(entities(name).filter(|entity| is_few_letters(entity))?),
        }
        rest = &rest[end + 1..];
    }
    text.extend_from_slice(rest);
    Some(text)
}

/// Such an entity means the same everywhere, and libxml2 never finds that it multiplies a text too much.
fn is_few_letters(entity: &[u8]) -> bool {
    (1..=24).contains(&entity.len()) && entity.iter().all(|byte| *byte >= b' ' && !b"<&]".contains(byte))
}

fn reference(name: &[u8]) -> Option<char> {
    let (digits, radix) = match name {
        b"amp" => return Some('&'),
        b"lt" => return Some('<'),
        b"gt" => return Some('>'),
        b"quot" => return Some('"'),
        b"apos" => return Some('\''),
        [b'#', b'x', digits @ ..] => (digits, 16),
        [b'#', digits @ ..] => (digits, 10),
        _ => return None,
    };
    let digits = str::from_utf8(digits).ok().filter(|digits| digits.len() <= 7 && !digits.starts_with('+'))?;
    let character = char::from_u32(u32::from_str_radix(digits, radix).ok()?)?;
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..).then_some(character)
}
