//! Expressions and assignments.

use std::iter::Peekable;

use parser3_pipeline::{Error, Position, Result};
use pest::iterators::{Pair, Pairs};

use super::{Compiler, Rule, next};
use crate::objects;
use crate::tree::{Action, Expr, Operator, Place};

type Parts<'s> = Peekable<Pairs<'s, Rule>>;

/// An operator, and how tightly it binds.
fn operator(text: &str) -> Option<(Operator, u8)> {
    Some(match &*text.to_ascii_lowercase() {
        "|" => (Operator::Or, 1),
        "&" => (Operator::And, 2),
        "=" => (Operator::Equal, 3),
        "!=" => (Operator::NotEqual, 3),
        "<" => (Operator::Less, 4),
        "<=" => (Operator::LessOrEqual, 4),
        ">" => (Operator::Greater, 4),
        ">=" => (Operator::GreaterOrEqual, 4),
        "@" => (Operator::Join, 5),
        "+" => (Operator::Add, 6),
        "-" => (Operator::Subtract, 6),
        "*" => (Operator::Multiply, 7),
        "/" => (Operator::Divide, 7),
        "div" => (Operator::Quotient, 7),
        "mod" => (Operator::Remainder, 7),
        _ => return None,
    })
}

impl Compiler {
    pub(super) fn expression_in(&mut self, code: &str, position: Position) -> Result<Expr> {
        let pair = next(&mut self.parse(Rule::whole_expression, code, position)?)?;
        self.expression(pair)
    }

    pub(super) fn expression(&mut self, pair: Pair<'_, Rule>) -> Result<Expr> {
        let mut parts = pair.into_inner().peekable();
        let expression = self.choice(&mut parts)?;
        parts.next().map_or(Ok(expression), |_| Err(Error::new("syntax error: ':' without '?'")))
    }

    fn choice(&mut self, parts: &mut Parts<'_>) -> Result<Expr> {
        self.deeper(1, |this| {
            let test = this.chain(parts, 0)?;
            if parts.next_if(|part| part.as_str() == "?").is_none() {
                return Ok(test);
            }
            let then = this.choice(parts)?;
            parts.next().ok_or_else(|| Error::new("syntax error: '?' without ':'"))?;
            Ok(Expr::Choice(Box::new([test, then, this.choice(parts)?])))
        })
    }

    fn chain(&mut self, parts: &mut Parts<'_>, weaker: u8) -> Result<Expr> {
        let mut left = self.operand(next(parts)?)?;
        while let Some((found, strength)) =
            parts.peek().and_then(|part| operator(part.as_str())).filter(|&(_, strength)| strength > weaker)
        {
            parts.next();
            left = left.with(found, self.deeper(1, |this| this.chain(parts, strength))?);
        }
        Ok(left)
    }

    fn operand(&mut self, pair: Pair<'_, Rule>) -> Result<Expr> {
        let parts = pair.into_inner();
        self.deeper(parts.len() - 1, |this| {
            let mut parts = parts.peekable();
            let signs: Vec<_> = std::iter::from_fn(|| parts.next_if(|part| part.as_rule() == Rule::sign)).collect();
            let mut value = this.primary(&mut parts)?;
            while let Some(part) = parts.next() {
                let rule = part.as_rule();
                if rule == Rule::arguments {
                    return Err(Error::new("only a method can be called"));
                }
                let inner = next(&mut part.into_inner())?;
                value = match (rule, inner.as_str()) {
                    (Rule::index, _) => value.field(this.expression(inner)?),
                    (Rule::key, _) => Expr::FieldName(Box::new([value, this.expression(inner)?])),
                    (_, name) => match this.arguments(&mut parts)? {
                        Some(arguments) => objects::call_on(value, name, arguments)?,
                        None => value.field(Expr::Text(name.into())),
                    },
                };
            }
            Ok(signs.iter().rfold(value, |value, sign| match (sign.as_str(), value) {
                ("!", value) => Expr::Not(Box::new(value)),
                ("#", value) => Expr::Count(Box::new(value)),
                ("-", Expr::Number(number)) => Expr::Number(-number),
                (sign, value) => value.with(Operator::Multiply, Expr::Number(if sign == "-" { -1.0 } else { 1.0 })),
            }))
        })
    }

    fn primary(&mut self, parts: &mut Parts<'_>) -> Result<Expr> {
        let pair = next(parts)?;
        let text = pair.as_str();
        match pair.as_rule() {
            Rule::number => text.parse().map(Expr::Number).map_err(Error::new),
            Rule::string => Ok(Expr::Text(text[1..text.len() - 1].replace("''", "'"))),
            Rule::array => self.list(pair).map(Expr::Array),
            Rule::expression => self.expression(pair),
            _ => self.named(&text.to_lowercase(), parts),
        }
    }

    fn named(&mut self, name: &str, parts: &mut Parts<'_>) -> Result<Expr> {
        match name {
            "true" | "false" => Ok(Expr::Truth(name == "true")),
            "null" => Ok(Expr::Null),
            "out" | "date" | "string" | "math" => {
                let member = parts.next_if(|part| part.as_rule() == Rule::member);
                let member =
                    member.ok_or_else(|| Error::new(format!("'{name}' is a standard object: name a member")))?;
                objects::member(name, next(&mut member.into_inner())?.as_str(), self.arguments(parts)?)
            }
            _ => match self.arguments(parts)? {
                Some(arguments) => objects::member("math", name, Some(arguments)),
                None => self.variable(name).map(Expr::Variable),
            },
        }
    }

    fn arguments(&mut self, parts: &mut Parts<'_>) -> Result<Option<Vec<Expr>>> {
        parts.next_if(|part| part.as_rule() == Rule::arguments).map(|pair| self.list(pair)).transpose()
    }

    fn list(&mut self, pair: Pair<'_, Rule>) -> Result<Vec<Expr>> {
        pair.into_inner().map(|item| self.expression(item)).collect()
    }

    /// An assignment, or an expression whose value is dropped.
    pub(super) fn simple(&mut self, pair: Pair<'_, Rule>) -> Result<Action> {
        let mut parts = pair.into_inner();
        let target = self.expression(next(&mut parts)?)?;
        let Some(sign) = parts.next() else { return Ok(Action::Evaluate(target)) };
        let value = parts.next().map_or(Ok(Expr::Number(1.0)), |value| self.expression(value))?;
        match operator(&sign.as_str()[..1]) {
            None => assignment(target, value),
            Some((Operator::Join, _)) => Ok(Action::Append(place(target)?, value)),
            Some((operator, _)) => assignment(target.clone(), target.with(operator, value)),
        }
    }
}

pub(super) fn assignment(target: Expr, value: Expr) -> Result<Action> {
    match target {
        Expr::Setting(setting) => Ok(Action::Set(setting, value)),
        target => Ok(Action::Assign(place(target)?, value)),
    }
}

fn place(target: Expr) -> Result<Place> {
    match target {
        Expr::Variable(variable) => Ok(Place { variable, keys: vec![] }),
        Expr::Field(parts) => {
            let [object, key] = *parts;
            let mut place = place(object)?;
            place.keys.push(key);
            Ok(place)
        }
        _ => Err(Error::new("only a variable or a field can be assigned")),
    }
}
