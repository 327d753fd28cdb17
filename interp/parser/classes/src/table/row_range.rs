//! The options `offset`, `limit` and `reverse`: which rows a copy or a search goes through.

use parser3_runtime::{Arg, Error, Legacy, Options, Result, Runtime, Table, Terms, terms};

pub const ROW_RANGE: Terms = terms! {
    "$.offset(2)" => "The row of the source to start at, counted from 0. `[cur]` is its current row.",
    "$.limit(10)" => "The most rows of the source to go through.",
    "$.reverse(true)" => "Goes through the rows of the source backwards.",
};

pub fn rows(rt: &mut Runtime, table: &Table, options: Option<Arg>) -> Result<impl Iterator<Item = usize> + use<>> {
    let mut options = Options::of(rt, options)?;
    let (negative_offset, negative_limit) =
        if rt.keeps(Legacy::NegativeRowOptions) { (usize::MAX, usize::MAX) } else { (0, 0) };
    let offset = match options.take("offset") {
        None => None,
        Some(offset) => match offset.as_string() {
            Some(word) if *word == *"cur" => Some(table.current()),
            Some(other) => return Err(Error::runtime("must be 'cur' string or expression").source_text(other.clone())),
            None => Some(usize::try_from(rt.evaluate(offset)?.to_int(rt)?).unwrap_or(negative_offset)),
        },
    };
    let limit = options.int(rt, "limit")?.map_or(usize::MAX, |limit| usize::try_from(limit).unwrap_or(negative_limit));
    let is_reversed = options.bool(rt, "reverse")?.unwrap_or(false);
    options.finish()?;
    let count = table.len();
    let start = offset.unwrap_or(if is_reversed { count.saturating_sub(1) } else { 0 });
    let available = match (start < count, is_reversed) {
        (false, _) => 0,
        (true, true) => start + 1,
        (true, false) => count - start,
    };
    Ok((0..available.min(limit)).map(move |step| if is_reversed { start - step } else { start + step }))
}
