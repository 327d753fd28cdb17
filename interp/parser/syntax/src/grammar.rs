//! The parser that pest generates, run on one part of a source.

use std::ops::Range;

use pest::Parser;
use pest::iterators::{Pair, Pairs};

use crate::error::SyntaxError;
use crate::source::Source;
use crate::tree::{Name, Position};

#[derive(pest_derive::Parser)]
#[grammar = "grammar.pest"]
struct Grammar;

pub(crate) type Token<'a> = Pair<'a, Rule>;
pub(crate) type Tokens<'a> = Pairs<'a, Rule>;

/// A header line or a method's body. Token offsets count from its start.
pub(crate) struct Part<'a> {
    source: &'a Source,
    range: Range<usize>,
}

impl<'a> Part<'a> {
    pub fn new(source: &'a Source, range: Range<usize>) -> Self {
        Self { source, range }
    }

    pub fn tokens(&self, rule: Rule) -> Result<Tokens<'a>, SyntaxError> {
        // The grammar matches every text, so pest fails only when it runs out of stack.
        Grammar::parse(rule, &self.source.ascii()[self.range.clone()])
            .map_err(|_| SyntaxError::too_deep(self.position(0)))
    }

    pub fn bytes(&self, token: &Token<'_>) -> &'a [u8] {
        let span = token.as_span();
        &self.source.bytes()[self.range.start + span.start()..self.range.start + span.end()]
    }

    pub fn position(&self, offset: usize) -> Position {
        self.source.position(self.range.start + offset)
    }

    pub fn start_of(&self, token: &Token<'_>) -> Position {
        self.position(token.as_span().start())
    }

    pub fn name(&self, token: &Token<'_>) -> Name {
        Name { text: self.bytes(token).into(), at: self.start_of(token) }
    }

    /// The error for a token that stands for a mistake. `parent` is the construct that it was found in.
    pub fn mistake(&self, token: &Token<'_>, parent: usize) -> SyntaxError {
        let expected = match token.as_rule() {
            Rule::unclosed => {
                let bracket = char::from(self.source.bytes()[self.range.start + parent]);
                let kind = if matches!(bracket, '"' | '\'') { "quotation mark" } else { "bracket" };
                return SyntaxError::new(format!("the {kind} {bracket} is never closed"), self.position(parent));
            }
            Rule::missing_name => "a name",
            Rule::missing_dot => "'.' or the end of the name",
            Rule::missing_brace => "'}' to end the name",
            Rule::missing_list_end => "';' or ']'",
            Rule::missing_arguments => "'[', '{' or '(' after the method's name",
            Rule::missing_operand => "a value",
            _ => "an operator or ')'",
        };
        self.expected(expected, token.as_span().start())
    }

    pub fn expected(&self, what: &str, offset: usize) -> SyntaxError {
        let found = match self.source.bytes()[self.range.clone()].get(offset) {
            None => "the end of the code".into(),
            Some(b'\n') => "the end of the line".into(),
            Some(b' ' | b'\t') => "white space".into(),
            Some(&byte) if byte.is_ascii_graphic() => format!("'{}'", char::from(byte)),
            Some(_) => "text".into(),
        };
        SyntaxError::new(format!("expected {what}, but found {found}"), self.position(offset))
    }
}
