//! Reading an expression that libxml2 has found sound. Each function gives `None` for what it does not take.

#![forbid(unsafe_code)]

use super::functions::Function;
use super::route::Route;
use super::value::to_number;
use crate::strings::XmlString;

/// These bound the recursion of everything that walks an expression.
const MAX_LENGTH: usize = 2000;
const MAX_NESTING: usize = 24;

pub(crate) enum Expression {
    Text(Box<[u8]>),
    Number(f64),
    Variable(XmlString),
    Binary(Operator, Box<[Expression; 2]>),
    /// It stands wherever libxml2 puts nodes in order. Between the steps of a path, that does not.
    Sorted(Box<Expression>),
    Call(Function, Vec<Expression>),
    Filter(Box<Expression>, Vec<Expression>),
    Path(Start, Vec<Step>),
    Route(Route),
}

/// One alternative of a template's `match`.
pub(crate) struct Pattern {
    /// How many slashes it starts with.
    pub slashes: usize,
    /// Each with whether `//` comes after it.
    pub steps: Vec<(Step, bool)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Union,
}

/// From the loosest to the tightest. libxml2 needs no space after a word.
const OPERATORS: [&[(&str, Operator)]; 6] = {
    use Operator::*;
    [
        &[("or", Or)],
        &[("and", And)],
        &[("=", Equal), ("!=", NotEqual)],
        &[("<=", LessOrEqual), ("<", Less), (">=", GreaterOrEqual), (">", Greater)],
        &[("+", Add), ("-", Subtract)],
        &[("*", Multiply), ("div", Divide), ("mod", Modulo)],
    ]
};

pub(crate) enum Start {
    Context,
    Root,
    Nodes(Box<Expression>),
}

pub(crate) struct Step {
    pub axis: Axis,
    pub test: Test,
    pub prefix: Option<XmlString>,
    pub predicates: Vec<Expression>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Axis {
    Ancestor,
    AncestorOrSelf,
    Attribute,
    Child,
    Descendant,
    DescendantOrSelf,
    FollowingSibling,
    Parent,
    PrecedingSibling,
    Itself,
}

pub(crate) enum Test {
    Name(XmlString),
    AnyName,
    Node,
    Text,
    Comment,
    Instruction,
}

impl Expression {
    pub fn parse(text: &[u8]) -> Option<Self> {
        let mut reader = Reader::new(text)?;
        reader.whole().filter(|_| reader.rest.is_empty())
    }

    /// An attribute's value with expressions in braces.
    pub fn parse_template(text: &[u8]) -> Option<Self> {
        let (mut reader, mut parts) = (Reader::new(text)?, Vec::new());
        loop {
            let literal = reader.run(|byte| !b"{}".contains(&byte));
            parts.extend((!literal.is_empty()).then(|| Self::Text(literal.into())));
            if reader.rest.is_empty() {
                return if parts.len() > 1 {
                    Some(Self::Call(Function::Concat, parts))
                } else {
                    parts.pop().or(Some(Self::Text([].into())))
                };
            }
            parts.push(reader.takes("{").then(|| reader.whole())?.filter(|_| reader.takes("}"))?.sorted());
        }
    }

    fn is_odd_pattern(&self, is_in_union: bool) -> bool {
        match self {
            Self::Binary(Operator::Union, operands) => operands.iter().any(|operand| operand.is_odd_pattern(true)),
            Self::Path(Start::Context | Start::Root, steps) => {
                steps.iter().any(|step| step.axis == Axis::DescendantOrSelf)
            }
            Self::Route(route) => is_in_union && route.has_no_steps(),
            _ => false,
        }
    }

    /// Whether it has the same value for every node of a predicate, and no effect.
    pub(super) fn is_steady(&self) -> bool {
        match self {
            Self::Text(_) | Self::Number(_) | Self::Variable(_) | Self::Call(Function::Current, _) => true,
            Self::Path(Start::Nodes(start), steps) => {
                start.is_steady() && steps.iter().all(|step| step.predicates.is_empty())
            }
            _ => false,
        }
    }

    /// The arguments, if it is a `concat()`.
    pub fn concatenated(&self) -> Option<&[Self]> {
        if let Self::Call(Function::Concat, parts) = self { Some(parts) } else { None }
    }

    /// Whether it asks where the context node is among others.
    pub fn is_positional(&self) -> bool {
        self.has_part(false, &|part| matches!(part, Self::Call(Function::Position | Function::Last, _)))
    }

    pub(super) fn has_part(&self, in_predicates: bool, is_sought: &dyn Fn(&Self) -> bool) -> bool {
        let has = |part: &Self| part.has_part(in_predicates, is_sought);
        let filters_with = |predicates: &[Self]| in_predicates && predicates.iter().any(has);
        is_sought(self)
            || match self {
                Self::Text(_) | Self::Number(_) | Self::Variable(_) | Self::Route(_) => false,
                Self::Binary(_, operands) => operands.iter().any(has),
                Self::Sorted(inner) => has(inner),
                Self::Call(_, arguments) => arguments.iter().any(has),
                Self::Filter(inner, predicates) => has(inner) || filters_with(predicates),
                Self::Path(start, steps) => {
                    matches!(start, Start::Nodes(start) if has(start))
                        || steps.iter().any(|step| filters_with(&step.predicates))
                }
            }
    }

    fn path(start: Start, steps: Vec<Step>) -> Self {
        Route::of(&start, &steps).map_or_else(|| Self::Path(start, steps), Self::Route)
    }

    pub fn sorted(self) -> Self {
        let is_single = |step: &Step| matches!(step.axis, Axis::Parent | Axis::Itself);
        match &self {
            Self::Text(_) | Self::Number(_) | Self::Route(_) => self,
            Self::Binary(operator, _) if *operator != Operator::Union => self,
            Self::Call(function, _) if !matches!(function, Function::Library(_)) => self,
            Self::Path(Start::Context, steps) if steps.iter().all(is_single) => self,
            _ => Self::Sorted(Box::new(self)),
        }
    }
}

impl Pattern {
    pub fn parse_all(text: &[u8]) -> Option<Vec<Self>> {
        let mut reader = Reader::new(text)?;
        let mut all = vec![reader.pattern()?];
        while reader.takes("|") {
            all.push(reader.pattern()?);
        }
        reader.rest.is_empty().then_some(all)
    }
}

impl Step {
    fn to_any_node(axis: Axis) -> Self {
        Self { axis, test: Test::Node, prefix: None, predicates: Vec::new() }
    }
}

struct Reader<'x> {
    rest: &'x [u8],
    nesting: usize,
}

impl<'x> Reader<'x> {
    fn new(text: &'x [u8]) -> Option<Self> {
        (text.len() <= MAX_LENGTH).then_some(Self { rest: text, nesting: 0 })
    }

    /// libxml2 matches a text without brackets and attributes as a pattern, which may give other nodes than a path does.
    fn whole(&mut self) -> Option<Expression> {
        let (text, expression) = (self.rest, self.expression()?);
        let is_path = text[..text.len() - self.rest.len()].iter().any(|byte| b"[(@".contains(byte));
        (is_path || !expression.is_odd_pattern(false)).then_some(expression)
    }

    fn expression(&mut self) -> Option<Expression> {
        self.nesting += 1;
        let expression = (self.nesting <= MAX_NESTING).then(|| self.binary(0))?;
        self.nesting -= 1;
        expression
    }

    fn enclosed(&mut self, open: &str, close: &str) -> Option<Expression> {
        self.takes(open).then(|| self.expression())?.filter(|_| self.takes(close))
    }

    fn binary(&mut self, level: usize) -> Option<Expression> {
        let Some(operators) = OPERATORS.get(level) else { return self.unary() };
        let mut left = self.binary(level + 1)?;
        while let Some(&(_, operator)) = operators.iter().find(|(mark, _)| self.takes(mark)) {
            left = Expression::Binary(operator, Box::new([left, self.binary(level + 1)?]));
        }
        Some(left)
    }

    fn unary(&mut self) -> Option<Expression> {
        let is_negative = self.takes("-");
        let mut union = self.path()?;
        while self.takes("|") {
            union = Expression::Binary(Operator::Union, Box::new([union, self.path()?]));
        }
        Some(match is_negative {
            true => Expression::Binary(Operator::Multiply, Box::new([union, Expression::Number(-1.0)])),
            false => union,
        })
    }

    fn path(&mut self) -> Option<Expression> {
        let start = if self.sees_value() {
            let value = self.filtered()?;
            if !self.sees("/") {
                return Some(value);
            }
            Start::Nodes(Box::new(value))
        } else if self.sees("/") {
            let is_step = |&first: &u8| is_name_start(first) || b".@*/".contains(&first);
            if !self.rest[1..].trim_ascii_start().first().is_some_and(is_step) {
                return self.takes("/").then_some(Expression::path(Start::Root, Vec::new()));
            }
            Start::Root
        } else {
            Start::Context
        };
        let mut steps = Vec::new();
        if matches!(start, Start::Context) {
            self.step(&mut steps)?;
        }
        while self.sees("/") {
            if self.takes("//") || !self.takes("/") {
                steps.push(Step::to_any_node(Axis::DescendantOrSelf));
            }
            self.step(&mut steps)?;
        }
        Some(Expression::path(start, with_descents_joined(steps)))
    }

    fn pattern(&mut self) -> Option<Pattern> {
        let (slashes, mut steps) = (self.slashes(), Vec::new());
        let mut goes_on = slashes != 1 || !(self.sees("|") || self.rest.is_empty());
        while goes_on {
            let (axis, (prefix, test), mut predicates) = (self.axis()?, self.test()?, Vec::new());
            // libxslt compiles each of these on its own.
            while self.takes("[") {
                predicates.push(self.whole().filter(|_| self.takes("]"))?);
            }
            let after = self.slashes();
            steps.push((Step { axis, test, prefix, predicates }, after == 2));
            goes_on = after > 0;
        }
        Some(Pattern { slashes, steps })
    }

    fn slashes(&mut self) -> usize {
        if self.takes("//") { 2 } else { self.takes("/").into() }
    }

    /// Whether what comes is a value and not a step.
    fn sees_value(&mut self) -> bool {
        let mut ahead = Self { rest: self.rest.trim_ascii_start(), ..*self };
        match ahead.rest {
            [b'$' | b'(' | b'"' | b'\'' | b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => true,
            _ => ahead.name().is_some_and(|name| ahead.sees("(") && kind_test(name).is_none()),
        }
    }

    fn filtered(&mut self) -> Option<Expression> {
        let is_group = self.sees("(");
        let (value, predicates) = (self.value()?, self.predicates()?);
        let is_position =
            |predicate: &Expression| matches!(predicate, Expression::Number(_) | Expression::Call(Function::Last, _));
        // libxml2 finds the first and the last of a group by rules of its own.
        if is_group && predicates.first().is_some_and(is_position) {
            return None;
        }
        Some(if predicates.is_empty() { value } else { Expression::Filter(Box::new(value), predicates) })
    }

    fn value(&mut self) -> Option<Expression> {
        Some(match *self.rest.first()? {
            b'(' => self.enclosed("(", ")")?.sorted(),
            b'$' => Expression::Variable(XmlString::new(self.takes("$").then(|| self.name())??)),
            quote @ (b'"' | b'\'') => {
                self.rest = &self.rest[1..];
                let text = self.run(|byte| byte != quote);
                self.rest.split_off_first().map(|_| Expression::Text(text.into()))?
            }
            b'0'..=b'9' | b'.' => Expression::Number(to_number(self.run(|byte| byte.is_ascii_digit() || byte == b'.'))),
            _ => self.call()?,
        })
    }

    fn call(&mut self) -> Option<Expression> {
        let (name, mut arguments) = (self.name()?, Vec::new());
        self.takes("(");
        while !self.takes(")") {
            let argument = (arguments.is_empty() || self.takes(",")).then(|| self.expression())??;
            arguments.push(if name == b"count" { argument } else { argument.sorted() });
        }
        let (function, takes_context) = Function::find(name, arguments.len())?;
        arguments.extend(takes_context.then(|| Expression::path(Start::Context, Vec::new())));
        Some(Expression::Call(function, arguments))
    }

    fn step(&mut self, steps: &mut Vec<Step>) -> Option<()> {
        if self.takes("..") {
            steps.push(Step::to_any_node(Axis::Parent));
        } else if !self.takes(".") {
            let axis = self.axis()?;
            let (prefix, test) = self.test()?;
            steps.push(Step { axis, test, prefix, predicates: self.predicates()? });
        }
        Some(())
    }

    fn axis(&mut self) -> Option<Axis> {
        if self.takes("@") {
            return Some(Axis::Attribute);
        }
        let start = self.rest;
        let Some(name) = self.name().filter(|_| self.takes("::")) else {
            self.rest = start;
            return Some(Axis::Child);
        };
        Some(match name {
            b"ancestor" => Axis::Ancestor,
            b"ancestor-or-self" => Axis::AncestorOrSelf,
            b"attribute" => Axis::Attribute,
            b"child" => Axis::Child,
            b"descendant" => Axis::Descendant,
            b"descendant-or-self" => Axis::DescendantOrSelf,
            b"following-sibling" => Axis::FollowingSibling,
            b"parent" => Axis::Parent,
            b"preceding-sibling" => Axis::PrecedingSibling,
            b"self" => Axis::Itself,
            _ => return None,
        })
    }

    fn test(&mut self) -> Option<(Option<XmlString>, Test)> {
        if self.takes("*") {
            return Some((None, Test::AnyName));
        }
        let name = self.name()?;
        if let Some(rest) = self.rest.strip_prefix(b":") {
            self.rest = rest;
            let local = self.name().map(|local| Test::Name(XmlString::new(local)));
            return Some((Some(XmlString::new(name)), local.or_else(|| self.takes("*").then_some(Test::AnyName))?));
        }
        Some((
            None,
            if self.takes("(") {
                kind_test(name).filter(|_| self.takes(")"))?
            } else {
                Test::Name(XmlString::new(name))
            },
        ))
    }

    fn predicates(&mut self) -> Option<Vec<Expression>> {
        let mut predicates = Vec::new();
        while self.sees("[") {
            predicates.push(self.enclosed("[", "]")?);
        }
        Some(predicates)
    }

    fn name(&mut self) -> Option<&'x [u8]> {
        self.rest.first().filter(|&&first| is_name_start(first))?;
        Some(self.run(|byte| is_name_start(byte) || byte.is_ascii_digit() || b"-.".contains(&byte)))
    }

    fn run(&mut self, belongs: impl Fn(u8) -> bool) -> &'x [u8] {
        let (run, rest) = self.rest.split_at(self.rest.iter().take_while(|&&byte| belongs(byte)).count());
        self.rest = rest;
        run
    }

    /// Passes the blanks before the mark in any case.
    fn sees(&mut self, mark: &str) -> bool {
        self.rest = self.rest.trim_ascii_start();
        self.rest.starts_with(mark.as_bytes())
    }

    fn takes(&mut self, mark: &str) -> bool {
        self.sees(mark) && self.rest.split_off(..mark.len()).is_some()
    }
}

fn is_name_start(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || byte >= 0x80
}

fn kind_test(name: &[u8]) -> Option<Test> {
    match name {
        b"node" => Some(Test::Node),
        b"text" => Some(Test::Text),
        b"comment" => Some(Test::Comment),
        b"processing-instruction" => Some(Test::Instruction),
        _ => None,
    }
}

/// Turns `//a` into `/descendant::a` where libxml2 does, since that changes the order in which nodes are found.
fn with_descents_joined(mut steps: Vec<Step>) -> Vec<Step> {
    let is_descent = |step: &mut Step| {
        step.axis == Axis::DescendantOrSelf && matches!(step.test, Test::Node) && step.predicates.is_empty()
    };
    let mut joined = Vec::with_capacity(steps.len());
    while let Some(mut step) = steps.pop() {
        let axis = match step.axis {
            Axis::Child | Axis::Descendant => Some(Axis::Descendant),
            Axis::Itself | Axis::DescendantOrSelf => Some(Axis::DescendantOrSelf),
            _ => None,
        };
        step.axis =
            axis.filter(|_| step.predicates.is_empty() && steps.pop_if(is_descent).is_some()).unwrap_or(step.axis);
        joined.push(step);
    }
    joined.reverse();
    joined
}
