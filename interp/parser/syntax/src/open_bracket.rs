//! Guesses which bracket of a broken method was left open.
//!
//! Leaving one bracket out of the pairing hands its closing bracket to the one around it, and so on outwards. The
//! guess is the bracket whose absence gives the most natural pairs: on one line or equally indented, and cutting
//! through no pair of another kind.

use std::ops::Range;

use crate::body::Builder;
use crate::error::SyntaxError;
use crate::grammar::Part;
use crate::shortcut;
use crate::source::Source;

const OPENING: [u8; 3] = *b"[{(";
const CLOSING: [u8; 3] = *b"]})";

/// How many places are tried for the missing bracket. Each try parses the method again.
const REPAIRS: usize = 24;
/// A longer method is tried only with the quick reader, since an editor asks after every key.
const SHORT: usize = 2000;

struct Bracket {
    offset: usize,
    byte: u8,
    line: usize,
    indent: usize,
    starts_line: bool,
    ends_line: bool,
    /// How many of each kind are open around it.
    depths: [i32; 3],
}

/// A better fault than `fault`, if an open bracket elsewhere in the body explains it.
pub(crate) fn blame(source: &Source, body: Range<usize>, fault: &SyntaxError) -> Option<SyntaxError> {
    let text = &source.bytes()[body.clone()];
    // The fault may be the header's.
    if parses(source, body.clone()) {
        return None;
    }
    let brackets = scan(text);
    let suspects: Vec<_> = (0..3).filter_map(|kind| Some((kind, likeliest(&brackets, kind)?))).collect();
    let message = |kind: usize| format!("the bracket {} is never closed", char::from(OPENING[kind]));
    let &(kind, suspect) = suspects
        .iter()
        .find(|(kind, suspect)| can_be_closed(text, &brackets[*suspect..], CLOSING[*kind]))
        .or_else(|| suspects.iter().find(|(kind, _)| fault.message == message(*kind).as_bytes()))?;
    let at = source.position(body.start + brackets[suspect].offset);
    let noticed = format!("(most likely this one; a run reports {}:{})", fault.at.line, fault.at.column);
    // An expression goes wrong at the next word after a missing `)`, which is the better place if it is on the line.
    let is_elsewhere = if OPENING[kind] == b'(' { at.line < fault.at.line } else { at != fault.at };
    is_elsewhere.then(|| SyntaxError::new(format!("{} {noticed}", message(kind)), at))
}

fn parses(source: &Source, body: Range<usize>) -> bool {
    Builder::new(Part::new(source, body)).body(false).is_ok()
}

/// Whether the method parses once `closing` is put somewhere after the first of `brackets`.
fn can_be_closed(text: &[u8], brackets: &[Bracket], closing: u8) -> bool {
    let first = brackets[0].offset + 1;
    let later = brackets[1..].iter().take(REPAIRS).flat_map(|bracket| [bracket.offset, bracket.offset + 1]);
    [first, first + 1].into_iter().chain(later).filter(|&offset| offset <= text.len()).any(|offset| {
        let repaired = Source::new(&[&text[..offset], &[closing], &text[offset..]].concat(), 1);
        let whole = 0..repaired.bytes().len();
        shortcut::check(&repaired, whole.clone()).is_some() || text.len() < SHORT && parses(&repaired, whole)
    })
}

fn scan(text: &[u8]) -> Vec<Bracket> {
    let (mut brackets, mut depths, mut start) = (Vec::new(), [0; 3], 0);
    for (number, line) in text.split(|&byte| byte == b'\n').enumerate() {
        let (first, end) = (line.len() - line.trim_ascii_start().len(), line.trim_ascii_end().len());
        let indent = line[..first].iter().map(|&byte| if byte == b'\t' { 4 } else { 1 }).sum();
        let mut is_escaped = false;
        for (column, &byte) in line.iter().enumerate() {
            let kind_in = |set: [u8; 3]| set.iter().position(|&known| known == byte && !is_escaped);
            let (opens, closes) = (kind_in(OPENING), kind_in(CLOSING));
            if let Some(kind) = closes {
                depths[kind] -= 1;
            }
            if opens.or(closes).is_some() {
                let (starts_line, ends_line) = (column == first, column + 1 == end);
                let offset = start + column;
                brackets.push(Bracket { offset, byte, line: number, indent, starts_line, ends_line, depths });
            }
            if let Some(kind) = opens {
                depths[kind] += 1;
            }
            is_escaped = byte == b'^' && !is_escaped;
        }
        start += line.len() + 1;
    }
    brackets
}

/// The index of the opening bracket of this kind that is best left out, if there is one too many.
fn likeliest(brackets: &[Bracket], kind: usize) -> Option<usize> {
    let (mut open, mut parents, mut partners) = (Vec::new(), Vec::new(), vec![None; brackets.len()]);
    for (index, bracket) in brackets.iter().enumerate() {
        if bracket.byte == OPENING[kind] {
            parents.push((index, open.last().copied()));
            open.push(index);
        } else if bracket.byte == CLOSING[kind]
            && let Some(opening) = open.pop()
        {
            partners[opening] = Some(bracket);
        }
    }
    // What leaving each bracket out adds to the oddness of all pairs.
    let mut costs: Vec<Option<i32>> = vec![None; brackets.len()];
    for (index, parent) in parents {
        costs[index] = match partners[index] {
            None => Some(0),
            Some(closing) => parent.and_then(|parent| {
                let handed_over = oddness(&brackets[parent], closing, kind) - oddness(&brackets[index], closing, kind);
                Some(costs[parent]? + handed_over)
            }),
        };
    }
    costs.iter().enumerate().filter_map(|(index, cost)| Some(((*cost)?, index))).min().map(|(_, index)| index)
}

fn oddness(opening: &Bracket, closing: &Bracket, kind: usize) -> i32 {
    let cuts = (0..3).filter(|&other| other != kind && opening.depths[other] != closing.depths[other]).count();
    let layout = match (opening.ends_line, closing.starts_line) {
        _ if opening.line == closing.line => 0,
        (true, true) => 1 + 4 * i32::from(opening.indent != closing.indent),
        (false, true) => 3 + 4 * i32::from(opening.indent != closing.indent),
        (_, false) => 4 + i32::from(opening.indent > closing.indent),
    };
    6 * cuts as i32 + layout
}
