//! What stands in round brackets. Remarks, escapes and exponents with a sign are left to the grammar.

use std::sync::Arc;

use super::{DOUBLE_QUOTES, ESCAPABLE, MAX_CHAIN, Reader, SINGLE_QUOTES, SPACE, Set};
use crate::expression::{Precedence, infix, prefix, quoted, word};
use crate::tree::{Argument, Expression};

const ENDS_WORD: Set = Set::of(&[SPACE, b");($^\"'#+-*/\\%~&|!=<>"]);
const STAND_IN: Expression = Expression::Bool(false);

impl<'a, const BUILDS: bool> Reader<'a, BUILDS> {
    /// What follows a `(`, up to and including its `)`.
    pub(super) fn sole_expression(&mut self) -> Option<Expression> {
        self.climb(Precedence::None).filter(|_| self.eat(b')'))
    }

    pub(super) fn expressions(&mut self, arguments: &mut Vec<Argument>) -> Option<()> {
        loop {
            let expression = self.climb(Precedence::None)?;
            if BUILDS {
                arguments.push(Argument::Expression(expression));
            }
            if !self.eat(b';') {
                return self.eat(b')').then_some(());
            }
        }
    }

    /// An operand and all the operators after it that bind tighter than `floor`.
    fn climb(&mut self, floor: Precedence) -> Option<Expression> {
        self.nested(|reader| {
            reader.skip_space();
            let mut left = reader.operand()?;
            for _ in 0..MAX_CHAIN {
                reader.skip_space();
                let Some((symbol, (operator, precedence))) =
                    reader.infix_ahead().map(|symbol| (symbol, infix(symbol))).filter(|(_, (_, found))| *found > floor)
                else {
                    return Some(left);
                };
                reader.at += symbol.len();
                let right = reader.climb(precedence)?;
                if BUILDS {
                    left = Expression::Binary(operator, Box::new(left), Box::new(right));
                }
            }
            None
        })
    }

    fn skip_space(&mut self) {
        self.at += self.rest().iter().take_while(|byte| SPACE.contains(byte)).count();
    }

    fn infix_ahead(&self) -> Option<&'a str> {
        let length = match self.rest() {
            [b'!', b'|', b'|', ..] => 3,
            [b'=' | b'!' | b'<' | b'>', b'=', ..] | [b'!' | b'|', b'|', ..] => 2,
            [b'&', b'&', ..] | [b'<', b'<', ..] | [b'>', b'>', ..] => 2,
            [b'+' | b'-' | b'*' | b'/' | b'%' | b'\\' | b'&' | b'|' | b'<' | b'>', ..] => 1,
            &[first, second, after, ..] if SPACE.contains(&after) => {
                matches!(&[first, second], b"eq" | b"ne" | b"lt" | b"gt" | b"le" | b"ge" | b"is").then_some(2)?
            }
            _ => return None,
        };
        str::from_utf8(&self.rest()[..length]).ok()
    }

    fn prefix_ahead(&self) -> Option<&'a str> {
        let length = match self.rest() {
            [b'-', b'f' | b'd', ..] => 2,
            [b'-' | b'+' | b'!' | b'~', ..] => 1,
            [b'd', b'e', b'f', after, ..] if SPACE.contains(after) || b"$^\"'".contains(after) => 3,
            [b'i', b'n', after, ..] if SPACE.contains(after) => 2,
            _ => return None,
        };
        str::from_utf8(&self.rest()[..length]).ok()
    }

    fn operand(&mut self) -> Option<Expression> {
        if let Some(symbol) = self.prefix_ahead() {
            self.at += symbol.len();
            let (operator, precedence) = prefix(symbol);
            let operand = self.climb(precedence)?;
            return Some(match operator {
                Some(operator) if BUILDS => Expression::Unary(operator, Box::new(operand)),
                _ => operand,
            });
        }
        let first = self.peek()?;
        if !ENDS_WORD.has(first) {
            return self.word();
        }
        self.at += 1;
        match first {
            b'$' => self.term_path().map(Expression::Get),
            b'^' if self.peek().is_some_and(|byte| !ESCAPABLE.has(byte)) => {
                self.call().map(|call| if BUILDS { Expression::Call(Arc::new(call)) } else { STAND_IN })
            }
            b'"' => Some(quoted(self.blocks(&DOUBLE_QUOTES, false, false)?.current)),
            b'\'' => Some(quoted(self.blocks(&SINGLE_QUOTES, false, false)?.current)),
            b'(' => self.sole_expression(),
            _ => None,
        }
    }

    fn word(&mut self) -> Option<Expression> {
        match (self.take_until(&ENDS_WORD), self.peek()) {
            ([b'0'..=b'9', .., b'e' | b'E'], Some(b'+' | b'-')) => None,
            ([first, ..], _) if !BUILDS && !first.is_ascii_digit() => Some(STAND_IN),
            (text, _) => word(text).ok(),
        }
    }
}
