//! `^string.replace`

use aho_corasick::{AhoCorasick, AhoCorasickKind, MatchKind};
use parser3_runtime::{Arg, Error, Methods, Result, Rows, Runtime, Text, TextBuilder, methods};

/// Trying each row at each place is quickest, unless the text is long and that could take this many steps.
const MANY_STEPS: usize = 1 << 24;
const LONG_TEXT: usize = 1024;

/// For each byte of the strings to find.
const AUTOMATON_SIZE: usize = 40;

const NOTHING: &Text = &Text::EMPTY;

/// `matches` gives, in order, the start and length of each part to replace, and its replacement.
fn replaced<'a>(
    rt: &mut Runtime,
    text: &Text,
    matches: impl Iterator<Item = (usize, usize, &'a Text)>,
) -> Result<Text> {
    let mut matches = matches.peekable();
    if matches.peek().is_none() {
        return Ok(text.clone());
    }
    let (mut result, mut copied) = (TextBuilder::with_capacity(text.len() + text.len() / 8), 0);
    for (start, length, replacement) in matches {
        result.push_part(text, copied..start);
        result.push(replacement);
        copied = start + length;
        Text::check_size(result.mark())?;
        rt.tick()?;
    }
    result.push_part(text, copied..text.len());
    result.finish()
}

fn replace_by_rows(rt: &mut Runtime, text: &Text, rows: &Rows) -> Result<Text> {
    let (mut may_start, mut size) = ([false; 256], 0);
    for row in rows.iter() {
        let first = row.first().and_then(|from| from.first());
        let first = first.ok_or_else(|| Error::runtime("dictionary table 'from' column elements must not be empty"))?;
        may_start[usize::from(*first)] = true;
        size += row[0].len();
    }
    if text.len() > LONG_TEXT && size.saturating_mul(text.len()) > MANY_STEPS {
        rt.reserve(size * AUTOMATON_SIZE)?;
        return replace_by_automaton(rt, text, rows);
    }
    let (bytes, mut next) = (text.as_bytes(), 0);
    let matches = std::iter::from_fn(|| {
        let mut candidates = (next..bytes.len()).filter(|&at| may_start[usize::from(bytes[at])]);
        let (at, row) =
            candidates.find_map(|at| Some((at, rows.iter().find(|row| bytes[at..].starts_with(&row[0]))?)))?;
        next = at + row[0].len();
        Some((at, row[0].len(), row.get(1).unwrap_or(NOTHING)))
    });
    replaced(rt, text, matches)
}

fn replace_by_automaton(rt: &mut Runtime, text: &Text, rows: &Rows) -> Result<Text> {
    let automaton = AhoCorasick::builder()
        .match_kind(MatchKind::LeftmostFirst)
        .kind(Some(AhoCorasickKind::NoncontiguousNFA))
        .dense_depth(1)
        .build(rows.iter().map(|row| &row[0]))
        .map_err(|error| Error::runtime(error.to_string()))?;
    let replacement = |row: usize| rows[row].get(1).unwrap_or(NOTHING);
    let matches = automaton.find_iter(text.as_bytes());
    replaced(rt, text, matches.map(|found| (found.start(), found.len(), replacement(found.pattern().as_usize()))))
}

#[methods]
pub const METHODS: Methods = {
    /// Replaces every occurrence of a substring.
    ///
    /// ```parser
    /// $s[cat and dog]
    /// ^s.replace[ and ;+]
    /// ^s.replace[^table::create[nameless]{cat	dog
    /// dog	cat}]
    /// ```
    /// ```output
    /// cat+dog
    /// dog and cat
    /// ```
    #[form("[from;to]", "Replaces one substring.")]
    #[form(
        "[table]",
        "Replaces the first cell of each row with the second, in one pass. Where two rows match, the earlier wins."
    )]
    fn replace(rt: &mut Runtime, this: &Text, from: Arg, to: Option<Arg>) -> Result<Text> {
        let Some(to) = to else {
            let rows = from.table(rt, "param")?.map(|table| table.grid().rows.clone()).unwrap_or_default();
            return replace_by_rows(rt, this, &rows);
        };
        let (from, to) = (from.text("from must be string")?, to.text("to must be string")?);
        if from.is_empty() {
            return Err(Error::runtime("'from' must not be empty"));
        }
        replaced(rt, this, memchr::memmem::find_iter(this, &from).map(|at| (at, from.len(), &to)))
    }
};
