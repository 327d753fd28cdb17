//! The methods of `string` that search.

use std::sync::Arc;

use parser3_host::cache::Cache;
use parser3_pipeline::{Error, Result};
use regex::{Captures, Regex, RegexBuilder};

use super::Signature;
use crate::execute::Machine;
use crate::object::Object;
use crate::text::Text;
use crate::value::Value;

static PATTERNS: Cache<(String, bool), Arc<Regex>> = Cache::new("pml patterns", 16 << 20);

const MAX_PATTERN_SIZE: usize = 1 << 20;
/// A compiled pattern does not tell its size.
const PATTERN_WEIGHT: usize = 64 << 10;

pub fn method(name: &str) -> Option<Signature> {
    Some(match name {
        "match" => (2, 3, |machine, arguments| {
            let (text, pattern) = subject_and_pattern(arguments, 2)?;
            array(machine, &text, pattern.find_iter(&text).map(|found| found.as_str()))
        }),
        "search" => (2, 3, |_, arguments| {
            let (text, pattern) = subject_and_pattern(arguments, 2)?;
            Ok(pattern.find(&text).map_or(Value::Null, |found| Value::Text(text.derived(&text[found.start()..]))))
        }),
        "split" => (2, 2, |machine, arguments| {
            let (text, pattern) = subject_and_pattern(arguments, 2)?;
            array(machine, &text, pattern.split(&text))
        }),
        "splitlines" => (1, 1, |machine, arguments| {
            let text = arguments[0].text()?;
            array(machine, &text, text.split('\n').map(|line| line.strip_suffix('\r').unwrap_or(line)))
        }),
        "replace" => (3, 4, replace),
        _ => return None,
    })
}

pub fn first_match<'p>(_: &mut Machine<'p>, arguments: &[Value<'p>]) -> Result<Value<'p>> {
    let (text, pattern) = subject_and_pattern(arguments, 2)?;
    Ok(pattern.find(&text).map_or(Value::Null, |found| Value::Text(text.derived(found.as_str()))))
}

fn has_option(options: Option<&Value<'_>>, letter: char) -> Result<bool> {
    let options = options.map_or(Ok(Text::Fixed("")), Value::text)?.to_ascii_lowercase();
    match options.chars().find(|option| !"ig".contains(*option)) {
        Some(unknown) => Err(Error::new(format!("unknown option '{unknown}': there are 'i' and 'g'"))),
        None => Ok(options.contains(letter)),
    }
}

fn subject_and_pattern<'p>(arguments: &[Value<'p>], options_at: usize) -> Result<(Text<'p>, Arc<Regex>)> {
    let (text, key) =
        (arguments[0].text()?, (arguments[1].text()?.to_string(), has_option(arguments.get(options_at), 'i')?));
    if let Some(pattern) = PATTERNS.get(&key) {
        return Ok((text, pattern));
    }
    if key.0.len() > PATTERN_WEIGHT {
        return Err(Error::new("bad pattern: it is longer than 64 KB"));
    }
    let built = RegexBuilder::new(&key.0).case_insensitive(key.1).size_limit(MAX_PATTERN_SIZE).build();
    let last_line = |error: regex::Error| error.to_string().lines().last().unwrap_or_default().replace("error: ", "");
    let pattern = Arc::new(built.map_err(|error| Error::new(format!("bad pattern: {}", last_line(error))))?);
    PATTERNS.insert(key, Arc::clone(&pattern), PATTERN_WEIGHT);
    Ok((text, pattern))
}

fn array<'p, 't>(
    machine: &mut Machine<'p>,
    whole: &Text<'p>,
    parts: impl Iterator<Item = &'t str>,
) -> Result<Value<'p>> {
    let values = parts.map(|part| machine.budget.tick().map(|()| Value::Text(whole.derived(part))));
    Ok(Value::Object(Object::array(values.collect::<Result<_>>()?)))
}

fn replace<'p>(machine: &mut Machine<'p>, arguments: &[Value<'p>]) -> Result<Value<'p>> {
    let ((text, pattern), template) = (subject_and_pattern(arguments, 3)?, arguments[2].text()?);
    let most = if has_option(arguments.get(3), 'g')? { usize::MAX } else { 1 };
    let (mut result, mut done) = (String::new(), 0);
    for groups in pattern.captures_iter(&text).take(most) {
        machine.budget.tick()?;
        let found = groups.get_match();
        result.push_str(&text[done..found.start()]);
        let mut rest = &*template;
        while !rest.is_empty() {
            let piece;
            (piece, rest) = next_piece(rest, &groups);
            machine.budget.reserve(result.len(), piece.len())?;
            result.push_str(piece);
        }
        done = found.end();
    }
    result.push_str(&text[done..]);
    Ok(Value::Text(Text::new(result, text.is_tainted() || template.is_tainted())))
}

/// What the start of a replacement stands for in Perl, and the rest of it.
fn next_piece<'t>(template: &'t str, groups: &Captures<'t>) -> (&'t str, &'t str) {
    let group = |digit: u8| groups.get(usize::from(digit - b'0')).map_or("", |group| group.as_str());
    match *template.as_bytes() {
        [b'$' | b'\\', digit @ b'0'..=b'9', ..] => (group(digit), &template[2..]),
        [b'$', b'{', digit @ b'0'..=b'9', b'}', ..] => (group(digit), &template[4..]),
        [b'$', b'&', ..] => (group(b'0'), &template[2..]),
        [b'\\', b'n', ..] => ("\n", &template[2..]),
        [b'\\', b't', ..] => ("\t", &template[2..]),
        [b'\\', b'\\' | b'$', ..] => template[1..].split_at(1),
        _ => template.split_at(
            template.bytes().skip(1).position(|byte| b"$\\".contains(&byte)).map_or(template.len(), |at| at + 1),
        ),
    }
}
