//! From source to a [`Page`]: `scan` cuts the markup into tags, and pest reads the code in them.

mod expression;
mod markup;
mod scan;
mod script;

use std::collections::HashMap;

use parser3_pipeline::{Error, Position, Result};
use pest::Parser;
use pest::error::InputLocation;
use pest::iterators::{Pair, Pairs};

use crate::encoding::Charset;
use crate::tree::Page;

const MAX_DEPTH: usize = 100;

#[derive(pest_derive::Parser)]
#[grammar = "compile/grammar.pest"]
struct Grammar;

#[derive(Default)]
struct Compiler {
    variables: HashMap<String, usize>,
    /// The names of the loops around the code being compiled.
    loops: Vec<Option<String>>,
    depth: usize,
    charset: Charset,
    /// Where the code given to pest starts.
    start: Position,
    /// `<PML_META debug>` has been met.
    tolerates_errors: bool,
    first_tolerated_error: Option<Error>,
}

pub fn page(source: &[u8]) -> Result<Page> {
    let source = source.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(source);
    let charset = Charset::of(source);
    let mut compiler = Compiler { charset, ..Compiler::default() };
    let body = compiler.document(scan::tokens(&charset.decode(source), charset)?)?;
    let Compiler { variables, first_tolerated_error, .. } = compiler;
    Ok(Page { body, charset, variables: variables.len(), cgi: variables.get("cgi").copied(), first_tolerated_error })
}

impl Compiler {
    fn variable(&mut self, name: &str) -> Result<usize> {
        let name = name.to_lowercase();
        if matches!(&*name, "out" | "date" | "string" | "math" | "true" | "false" | "null") {
            return Err(Error::new(format!("'{name}' is not a variable")));
        }
        let next = self.variables.len();
        Ok(*self.variables.entry(name).or_insert(next))
    }

    fn deeper<T>(&mut self, levels: usize, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth + levels > MAX_DEPTH {
            return Err(too_deep());
        }
        self.depth += levels;
        let result = work(self);
        self.depth -= levels;
        result
    }

    fn parse<'s>(&mut self, rule: Rule, code: &'s str, position: Position) -> Result<Pairs<'s, Rule>> {
        self.start = position;
        if bracket_depth(code) > MAX_DEPTH {
            return Err(too_deep().at(position));
        }
        Grammar::parse(rule, code).map_err(|error| {
            let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
            let rest: String = code[at..].chars().take_while(|&next| next != '\n').take(20).collect();
            let message =
                if rest.is_empty() { "the code ends too early".into() } else { format!("unexpected '{rest}'") };
            Error::new(format!("syntax error: {message}")).at(position.after(&self.charset.encode(&code[..at])))
        })
    }

    fn position_of(&self, pair: &Pair<'_, Rule>) -> Position {
        let before = &pair.get_input()[..pair.as_span().start()];
        let (line_start, before) = match before.rsplit_once('\n') {
            Some((_, last)) => (Position { line: self.start.line + pair.line_col().0 as u32 - 1, column: 1 }, last),
            None => (self.start, before),
        };
        line_start.after(&self.charset.encode(before))
    }
}

fn too_deep() -> Error {
    Error::new(format!("the code is nested more than {MAX_DEPTH} deep"))
}

/// The next part of a rule, which the grammar promises.
fn next<'s>(pairs: &mut impl Iterator<Item = Pair<'s, Rule>>) -> Result<Pair<'s, Rule>> {
    pairs.next().ok_or_else(|| Error::new("syntax error: the code ends too early"))
}

/// How deep pest would recurse.
fn bracket_depth(mut code: &str) -> usize {
    let (mut depth, mut deepest) = (0usize, 0);
    while let Some(at) = code.find(['(', '[', '{', ')', ']', '}', '\'', '/']) {
        let (found, rest) = (code.as_bytes()[at], &code[at + 1..]);
        code = match (found, rest.as_bytes().first()) {
            (b'\'', _) => rest.split_once('\'').map_or("", |(_, rest)| rest),
            (b'/', Some(b'/')) => rest.split_once('\n').map_or("", |(_, rest)| rest),
            (b'/', Some(b'*')) => rest[1..].split_once("*/").map_or("", |(_, rest)| rest),
            (b'/', _) => rest,
            _ => {
                depth = if b"([{".contains(&found) { depth + 1 } else { depth.saturating_sub(1) };
                rest
            }
        };
        deepest = deepest.max(depth);
    }
    deepest
}
