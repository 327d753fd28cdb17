//! Expressions, by precedence climbing.

use std::iter::Peekable;
use std::sync::Arc;

use crate::body::Builder;
use crate::error::{SyntaxError, SyntaxErrorKind};
use crate::grammar::{Rule, Token, Tokens};
use crate::numeral::{self, NumeralError};
use crate::tree::{Arithmetic, Binary, Block, Comparison, Expression, Integer, Node, Unary};

/// From the loosest to the tightest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    None,
    Xor,
    Or,
    And,
    Order,
    Equality,
    Test,
    BitXor,
    BitOr,
    BitAnd,
    Shift,
    Sum,
    Product,
    Sign,
}

pub(crate) fn infix(symbol: &str) -> (Binary, Precedence) {
    use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    match symbol {
        "!||" => (Binary::Xor, Precedence::Xor),
        "||" => (Binary::Or, Precedence::Or),
        "&&" => (Binary::And, Precedence::And),
        "<" => (Binary::Numbers(Less), Precedence::Order),
        ">" => (Binary::Numbers(Greater), Precedence::Order),
        "<=" => (Binary::Numbers(LessOrEqual), Precedence::Order),
        ">=" => (Binary::Numbers(GreaterOrEqual), Precedence::Order),
        "lt" => (Binary::Strings(Less), Precedence::Order),
        "gt" => (Binary::Strings(Greater), Precedence::Order),
        "le" => (Binary::Strings(LessOrEqual), Precedence::Order),
        "ge" => (Binary::Strings(GreaterOrEqual), Precedence::Order),
        "==" => (Binary::Numbers(Equal), Precedence::Equality),
        "!=" => (Binary::Numbers(NotEqual), Precedence::Equality),
        "eq" => (Binary::Strings(Equal), Precedence::Equality),
        "ne" => (Binary::Strings(NotEqual), Precedence::Equality),
        "is" => (Binary::Is, Precedence::Test),
        "!|" => (Binary::Integer(Integer::Xor), Precedence::BitXor),
        "|" => (Binary::Integer(Integer::Or), Precedence::BitOr),
        "&" => (Binary::Integer(Integer::And), Precedence::BitAnd),
        "<<" => (Binary::Integer(Integer::ShiftLeft), Precedence::Shift),
        ">>" => (Binary::Integer(Integer::ShiftRight), Precedence::Shift),
        "+" => (Binary::Arithmetic(Arithmetic::Add), Precedence::Sum),
        "-" => (Binary::Arithmetic(Arithmetic::Subtract), Precedence::Sum),
        "*" => (Binary::Arithmetic(Arithmetic::Multiply), Precedence::Product),
        "/" => (Binary::Arithmetic(Arithmetic::Divide), Precedence::Product),
        "%" => (Binary::Arithmetic(Arithmetic::Remainder), Precedence::Product),
        _ => (Binary::Integer(Integer::Divide), Precedence::Product),
    }
}

/// Unary plus does nothing at all.
pub(crate) fn prefix(symbol: &str) -> (Option<Unary>, Precedence) {
    match symbol {
        "def" => (Some(Unary::Defined), Precedence::Test),
        "in" => (Some(Unary::InFolder), Precedence::Test),
        "-f" => (Some(Unary::FileExists), Precedence::Test),
        "-d" => (Some(Unary::FolderExists), Precedence::Test),
        "-" => (Some(Unary::Negate), Precedence::Sign),
        "!" => (Some(Unary::Not), Precedence::Sign),
        "~" => (Some(Unary::Invert), Precedence::Sign),
        _ => (None, Precedence::Sign),
    }
}

pub(crate) fn quoted(mut block: Block) -> Expression {
    match &mut block[..] {
        [] => Expression::Text(Vec::new()),
        [Node::Text(text)] => Expression::Text(std::mem::take(text)),
        _ => Expression::Quoted(block),
    }
}

pub(crate) fn word(text: &[u8]) -> Result<Expression, NumeralError> {
    Ok(match text {
        b"true" => Expression::Bool(true),
        b"false" => Expression::Bool(false),
        [b'0'..=b'9', ..] => Expression::Number(numeral::parse_double(text)?),
        _ => Expression::Text(text.to_vec()),
    })
}

impl<'a> Builder<'a> {
    /// The expressions in round brackets.
    pub fn expressions(&mut self, round: Token<'a>) -> Result<Vec<Expression>, SyntaxError> {
        let start = round.as_span().start();
        let mut expressions = Vec::with_capacity(1);
        for token in round.into_inner() {
            match token.as_rule() {
                Rule::expression => {
                    expressions.push(self.climb(&mut token.into_inner().peekable(), Precedence::None, start)?);
                }
                Rule::separator => {}
                _ => return Err(self.part.mistake(&token, start)),
            }
        }
        Ok(expressions)
    }

    pub fn sole_expression(&mut self, round: Token<'a>) -> Result<Expression, SyntaxError> {
        if let Some(separator) = round.clone().into_inner().find(|token| token.as_rule() == Rule::separator) {
            return Err(self.part.expected("an operator or ')'", separator.as_span().start()));
        }
        Ok(self.expressions(round)?.remove(0))
    }

    /// An operand and all the operators after it that bind tighter than `floor`.
    fn climb(
        &mut self,
        tokens: &mut Peekable<Tokens<'a>>,
        floor: Precedence,
        start: usize,
    ) -> Result<Expression, SyntaxError> {
        self.nested(start, |builder| {
            let mut left = builder.operand(tokens, start)?;
            while let Some((operator, precedence)) = tokens.peek().map(|token| infix(token.as_str()))
                && precedence > floor
            {
                tokens.next();
                builder.push_down(start)?;
                left =
                    Expression::Binary(operator, Box::new(left), Box::new(builder.climb(tokens, precedence, start)?));
            }
            Ok(left)
        })
    }

    fn operand(&mut self, tokens: &mut Peekable<Tokens<'a>>, start: usize) -> Result<Expression, SyntaxError> {
        let Some(token) = tokens.next() else { return Err(self.part.expected("a value", start)) };
        Ok(match token.as_rule() {
            Rule::prefix => {
                let (operator, precedence) = prefix(token.as_str());
                let operand = self.climb(tokens, precedence, start)?;
                match operator {
                    Some(operator) => Expression::Unary(operator, Box::new(operand)),
                    None => operand,
                }
            }
            Rule::term_variable => Expression::Get(self.path(&mut token.into_inner())?.0),
            Rule::call => Expression::Call(Arc::new(self.call(token)?)),
            Rule::group => self.sole_expression(token)?,
            Rule::word => self.word(&token)?,
            Rule::double_quoted | Rule::single_quoted => quoted(self.block(token)?),
            _ => return Err(self.part.mistake(&token, start)),
        })
    }

    fn word(&self, token: &Token<'a>) -> Result<Expression, SyntaxError> {
        let text = self.unescape(token)?;
        word(&text).map_err(|error| SyntaxError {
            message: error.message().into(),
            at: self.part.start_of(token),
            kind: SyntaxErrorKind::Numeral(text.as_slice().into()),
        })
    }
}
