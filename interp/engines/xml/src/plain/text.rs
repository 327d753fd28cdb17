//! The characters, names and references of XML. Each function gives `None` for what it does not take.

use std::borrow::Cow;

use memchr::{memchr, memchr_iter, memmem};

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

/// Takes a name in ASCII, without a colon, off the start of `rest`.
pub(super) fn name<'x>(rest: &mut &'x [u8]) -> Option<&'x [u8]> {
    rest.first().filter(|&&first| first.is_ascii_alphabetic() || first == b'_')?;
    let is_inside = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
    rest.split_off(..rest.iter().position(|byte| !is_inside(byte))?)
}

/// Text between tags.
pub(super) fn content<'x>(text: &'x [u8], entities: Entities<'_>) -> Option<Cow<'x, [u8]>> {
    if memchr::memchr2(b'&', b']', text).is_none() {
        return Some(text.into());
    }
    memmem::find(text, b"]]>").is_none().then(|| without_references(text, entities))?.map(Cow::from)
}

/// Text between an attribute's quotes.
pub(super) fn value<'x>(text: &'x [u8], entities: Entities<'_>) -> Option<Cow<'x, [u8]>> {
    if !text.iter().any(|byte| matches!(byte, b'&' | b'<' | b'\t' | b'\n')) {
        return Some(text.into());
    }
    let spaced: Vec<_> = text.iter().map(|&byte| byte.max(b' ')).collect();
    (!text.contains(&b'<')).then(|| without_references(&spaced, entities))?.map(Cow::from)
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
