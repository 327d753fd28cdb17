//! A string with its taint, as an item.
//!
//! Flags of 256 plus the letter of a taint mark plain text. Flags of 256 alone mark a length, the text, a zero byte, a
//! count, and that many letters with their lengths. Anything under 256 is another program's text.

use parser3_net::memcached::Item;
use parser3_runtime::{Result, Taint, Text, TextBuilder, Value};

use super::failure;

const STRING: u32 = 256;

pub(super) fn encode(value: &Value) -> Result<Item> {
    let text = match value {
        Value::Code(_) | Value::Method(_) => return Err(failure("value must not be code")),
        _ => value.as_string(),
    };
    let text = text.ok_or_else(|| {
        failure(&format!("{} serialization is not supported yet", value.type_name().to_string_lossy()))
    })?;
    let pieces: Vec<_> = text.pieces().filter(|(_, piece)| !piece.is_empty()).collect();
    if pieces.len() < 2 {
        return Ok(Item {
            flags: STRING + pieces.first().map_or(0, |(taint, _)| taint.letter().into()),
            data: text.to_vec(),
        });
    }
    let number = |number: usize| (number as u64).to_ne_bytes();
    let mut data = [&number(text.len())[..], text, &[0], &number(pieces.len())].concat();
    data.extend(pieces.iter().flat_map(|(taint, piece)| [taint.letter()].into_iter().chain(number(piece.len()))));
    Ok(Item { flags: STRING, data })
}

pub(super) fn decode(Item { flags, data }: Item) -> Result<Text> {
    let text = match flags.checked_sub(STRING).map(u8::try_from) {
        Some(Ok(0)) if !data.is_empty() => decode_pieces(&data).map(TextBuilder::finish).transpose()?,
        Some(Ok(letter)) => Some(Text::new(&data, taint(letter))),
        Some(Err(_)) => None,
        None => Some(Text::tainted(&data)),
    };
    text.ok_or_else(|| failure(&format!("unable to deserialize data id {flags}, size {}", data.len())))
}

fn decode_pieces(data: &[u8]) -> Option<TextBuilder> {
    let (length, rest) = data.split_first_chunk()?;
    let (mut text, rest) = rest.split_at_checked(u64::from_ne_bytes(*length) as usize)?;
    let mut builder = TextBuilder::with_capacity(text.len());
    for &[letter, ref length @ ..] in rest.get(9..)?.as_chunks::<9>().0 {
        let piece;
        (piece, text) = text.split_at_checked(u64::from_ne_bytes(*length) as usize)?;
        builder.push_bytes(piece, taint(letter));
    }
    text.is_empty().then_some(builder)
}

fn taint(letter: u8) -> Taint {
    Taint::by_letter(letter).unwrap_or(Taint::Tainted)
}
