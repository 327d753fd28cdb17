//! The methods of `string` that search.

use std::ops::Range;

use parser3_pipeline::{Error, Result};

use super::Signature;
use crate::execute::Machine;
use crate::object::Object;
use crate::pattern::{Matches, Pattern};
use crate::text::Text;
use crate::value::Value;

pub fn method(name: &str) -> Option<Signature> {
    Some(match name {
        "match" => (2, 3, |machine, arguments| {
            let (text, pattern) = subject_and_pattern(machine, arguments, 2)?;
            let found = pattern.find(&text, usize::MAX, &mut machine.budget)?;
            array(machine, &text, found.into_iter().map(|found| &text[found]))
        }),
        "search" => {
            (2, 3, |machine, arguments| around_first_match(machine, arguments, |text, found| &text[found.start..]))
        }
        "split" => (2, 2, |machine, arguments| {
            let (text, pattern) = subject_and_pattern(machine, arguments, 2)?;
            let parts = pattern.split(&text, &mut machine.budget)?;
            array(machine, &text, parts.into_iter())
        }),
        "splitlines" => (1, 1, |machine, arguments| {
            let text = arguments[0].text()?;
            array(machine, &text, text.split('\n').map(|line| line.strip_suffix('\r').unwrap_or(line)))
        }),
        "replace" => (3, 4, replace),
        _ => return None,
    })
}

pub fn first_match<'p>(machine: &mut Machine<'p>, arguments: &[Value<'p>]) -> Result<Value<'p>> {
    around_first_match(machine, arguments, |text, found| &text[found])
}

fn around_first_match<'p>(
    machine: &mut Machine<'p>,
    arguments: &[Value<'p>],
    part: fn(&str, Range<usize>) -> &str,
) -> Result<Value<'p>> {
    let (text, pattern) = subject_and_pattern(machine, arguments, 2)?;
    let found = pattern.find(&text, 1, &mut machine.budget)?.pop();
    Ok(found.map_or(Value::Null, |found| Value::Text(text.derived(part(&text, found)))))
}

fn has_option(options: Option<&Value<'_>>, letter: char) -> Result<bool> {
    let options = options.map_or(Ok(Text::Fixed("")), Value::text)?.to_ascii_lowercase();
    match options.chars().find(|option| !"ig".contains(*option)) {
        Some(unknown) => Err(Error::new(format!("unknown option '{unknown}': there are 'i' and 'g'"))),
        None => Ok(options.contains(letter)),
    }
}

fn subject_and_pattern<'p>(
    machine: &mut Machine<'p>,
    arguments: &[Value<'p>],
    options_at: usize,
) -> Result<(Text<'p>, Pattern)> {
    let (text, source) = (arguments[0].text()?, arguments[1].text()?);
    Ok((text, machine.patterns.get(&source, has_option(arguments.get(options_at), 'i')?)?))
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
    let ((text, pattern), template) = (subject_and_pattern(machine, arguments, 3)?, arguments[2].text()?);
    let is_global = has_option(arguments.get(3), 'g')?;
    let (mut result, mut done, mut matches) = (String::new(), 0, pattern.matches(&text, &machine.budget)?);
    while let Some(found) = matches.advance(&mut machine.budget)? {
        result.push_str(text.get(done..found.start).unwrap_or_default());
        let mut rest = &*template;
        while !rest.is_empty() {
            let piece;
            (piece, rest) = next_piece(rest, &matches);
            machine.budget.reserve(result.len(), piece.len())?;
            result.push_str(piece);
        }
        done = found.end;
        if !is_global {
            break;
        }
    }
    result.push_str(&text[done..]);
    Ok(Value::Text(Text::new(result, text.is_tainted() || template.is_tainted())))
}

/// What the start of a replacement stands for in Perl, and the rest of it.
fn next_piece<'t>(template: &'t str, matches: &Matches<'t>) -> (&'t str, &'t str) {
    let group = |digit: u8| matches.group(usize::from(digit - b'0'));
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
