//! Stand-ins for the methods that do not compile, so that half-typed code still has an outline, variables and calls.

use std::ops::Range;

use parser3_syntax::tree::Item;

use super::lexer::Lexer;
use crate::text::Text;

/// How many faults of one line are taken out before it is given up.
const ATTEMPTS: usize = 4;

/// Adds the missing methods to `items`, and gives their lines.
pub(crate) fn mend(items: &mut Vec<Item>, text: &Text) -> Vec<Range<usize>> {
    let mut starts: Vec<_> = (0..text.line_count()).filter(|&line| text.line(line).starts_with(b"@")).collect();
    let has_leading_code = (0..starts.first().copied().unwrap_or(text.line_count()))
        .map(|line| text.line(line))
        .any(|line| !line.starts_with(b"#") && !line.trim_ascii().is_empty());
    if has_leading_code {
        starts.insert(0, 0);
    }
    let sound: Vec<_> = items.iter().map(first_line).collect();
    let sections =
        starts.iter().zip(starts.iter().skip(1).copied().chain([text.line_count()])).map(|(&start, end)| start..end);
    let is_broken = |lines: &Range<usize>| {
        sound.get(sound.partition_point(|&line| line < lines.start)).is_none_or(|line| !lines.contains(line))
    };
    let broken: Vec<_> = sections.filter(is_broken).collect();
    items.extend(broken.iter().filter_map(|lines| stand_in(text, lines.clone())));
    items.sort_by_key(first_line);
    broken
}

fn first_line(item: &Item) -> usize {
    let at = match item {
        Item::Class(name) | Item::Base(name) => Some(name.at),
        Item::Use(names) => names.first().map(|name| name.at),
        Item::Options(options) => options.first().map(|(_, at)| *at),
        Item::Method(method) => Some(method.name.at),
    };
    at.map_or(0, |at| at.line as usize - 1)
}

/// The method with each line made to compile alone, in its own place.
fn stand_in(text: &Text, mut lines: Range<usize>) -> Option<Item> {
    let (first, mut mended) = (lines.start as i32 + 1, Vec::new());
    if text.line(lines.start).starts_with(b"@") {
        let header = text.line(lines.next()?);
        let closed = [header.strip_suffix(b";").unwrap_or(header), b"]"].concat();
        mended.push(if fault_in(header).is_none() { header.to_vec() } else { closed });
    }
    mended.extend(lines.map(|line| alone(text.line(line)).unwrap_or_default()));
    parser3_syntax::diagnose(&mended.join(&b'\n'), first).0.items.pop().filter(|item| matches!(item, Item::Method(_)))
}

/// The line with its brackets closed, and without the `$` or `^` of each name that is at fault.
fn alone(line: &[u8]) -> Option<Vec<u8>> {
    let mut line = memchr::memchr2(b'$', b'^', line).map(|_| line.to_vec())?;
    for _ in 0..ATTEMPTS {
        let closers = Lexer::over(&line, 0..line.len()).open.into_iter().rev().map(|open| open.closer);
        let closed: Vec<_> = line.iter().copied().chain(closers).collect();
        let Some(fault) = fault_in(&closed).map(|fault| fault.min(line.len())) else { return Some(closed) };
        *line[..fault].iter_mut().rfind(|byte| matches!(byte, b'$' | b'^'))? = b' ';
    }
    None
}

fn fault_in(line: &[u8]) -> Option<usize> {
    parser3_syntax::parse(line, 1).err().map(|fault| fault.at.offset_in(line))
}
