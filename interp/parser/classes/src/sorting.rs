//! The order that `sort` puts rows, entries and items in.

use std::time::Duration;

use parser3_host::charset::{Charset, transcode};
use parser3_runtime::{Arg, CodeArg, Result, Runtime, Text, Value};

const BYTES_COMPARED_PER_SECOND: f64 = 20e9;

/// The first key decides whether all are compared as text or as numbers.
enum Keys {
    Texts(Vec<(Text, u32)>),
    Numbers(Vec<(f64, u32)>),
}

/// The positions of `count` things in sorted order. `select` makes one of them current for `key`.
///
/// Equal things keep their order, and `desc` reverses it with the rest.
pub fn order(
    rt: &mut Runtime,
    count: usize,
    mut select: impl FnMut(&mut Runtime, usize) -> Result<()>,
    key: CodeArg,
    direction: Option<Arg>,
) -> Result<Vec<usize>> {
    let direction = direction.map(|direction| direction.value("order must not be code")?.to_text()).transpose()?;
    let mut keys = None;
    for position in 0..count {
        rt.tick()?;
        select(rt, position)?;
        let value = key.evaluate(rt)?;
        let first_keys = || match value.as_string() {
            Some(_) => Keys::Texts(Vec::with_capacity(count)),
            None => Keys::Numbers(Vec::with_capacity(count)),
        };
        match keys.get_or_insert_with(first_keys) {
            Keys::Texts(keys) => keys.push((text_key(value, rt.charset)?, position as u32)),
            Keys::Numbers(keys) => keys.push((value.to_double(rt)? + 0.0, position as u32)),
        }
    }
    let mut positions: Vec<usize> = match keys {
        None => Vec::new(),
        Some(Keys::Texts(mut keys)) => {
            // Keys may share their bytes, so the memory limit does not bound the time to compare them.
            let bytes = keys.iter().map(|(key, _)| key.len() as f64).sum::<f64>() * (count as f64).log2();
            if bytes > BYTES_COMPARED_PER_SECOND {
                rt.reserve_time(Duration::from_secs_f64(bytes / BYTES_COMPARED_PER_SECOND))?;
            }
            keys.sort_by(|(one, _), (other, _)| one.as_bytes().cmp(other));
            keys.into_iter().map(|(_, position)| position as usize).collect()
        }
        Some(Keys::Numbers(mut keys)) => {
            keys.sort_by(|(one, _), (other, _)| one.total_cmp(other));
            keys.into_iter().map(|(_, position)| position as usize).collect()
        }
    };
    if direction.is_some_and(|direction| direction == *"desc") {
        positions.reverse();
    }
    Ok(positions)
}

/// The bytes of KOI8-R are not in the order of its alphabet.
fn text_key(value: Value, charset: Charset) -> Result<Text> {
    let text = value.into_text()?;
    Ok(if charset.name() == "KOI8-R" { Text::clean(transcode(&text, charset, Charset::utf8())) } else { text })
}
