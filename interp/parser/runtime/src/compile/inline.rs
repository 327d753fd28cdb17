//! The control operators, compiled in place. Calls of unusual shape, and all wrong ones, are left to the built-in
//! methods.
//!
//! A site may define its own `@if[]`, even while a method runs. Each operator is therefore listed in the chunk, and the
//! machine then puts a detour in place of its first instruction. Sites that replace nothing pay for no test.

use foldhash::HashSet;
use parser3_syntax::tree::{Argument, Call, Expression, Node};

use super::Compiler;
use super::block::literal_text;
use super::condition::Standing;
use super::expression::is_literal;
use crate::Taint;
use crate::bytecode::{
    Constant, ConstantId, Destination, Form, Inlined, Label, Op, Operators, PatternId, PlaceId, Reg, RegionKind, Switch,
};
use crate::value::number;
use crate::vm::SinkKind;

enum Operator<'t> {
    /// Conditions with their branches, and the branch for none.
    If(Vec<(&'t Expression, &'t Argument)>, Option<&'t Argument>),
    Eval(&'t Expression, Option<&'t [u8]>),
    For {
        counter: &'t [u8],
        bounds: [&'t Expression; 2],
        body: &'t [Node],
    },
    While(&'t Expression, &'t [Node]),
    Switch(&'t Argument, Vec<&'t Call>),
    Taint(Taint, &'t [Node]),
}

/// An expression that a built-in method would take for a number.
fn numeric(argument: &Argument) -> Option<&Expression> {
    match argument {
        Argument::Expression(expression) if !matches!(expression, Expression::Text(_)) => Some(expression),
        _ => None,
    }
}

/// What need not run unless it is picked.
fn is_lazy(argument: &Argument) -> bool {
    matches!(argument, Argument::Code(_))
        || numeric(argument).is_some()
        || literal_text(argument).is_some_and(|text| !text.is_empty())
}

/// The `^case` calls of a `^switch` body that has nothing else but text.
fn cases(body: &[Node]) -> Option<Vec<&Call>> {
    let is_plain_value = |value: &Argument| match value {
        Argument::Expression(expression) => is_literal(expression),
        _ => literal_text(value).is_some(),
    };
    let calls = body.iter().filter(|node| !matches!(node, Node::Text(_))).map(|node| {
        let Node::Call(call) = node else { return None };
        let [values @ .., Argument::Code(_)] = &call.arguments[..] else { return None };
        let is_plain = *call.path.sole_name()?.text == *b"case" && !values.is_empty();
        (is_plain && values.iter().all(is_plain_value)).then_some(&**call)
    });
    calls.collect()
}

impl<'t> Operator<'t> {
    fn of(call: &'t Call) -> Option<Self> {
        Some(match (&*call.path.sole_name()?.text, &call.arguments[..]) {
            (b"if", arguments @ [_, _, ..]) => {
                let (arms, otherwise) = arguments.as_chunks();
                let arms =
                    arms.iter().map(|[condition, then]| Some((numeric(condition)?, then)).filter(|_| is_lazy(then)));
                Self::If(arms.collect::<Option<_>>().filter(|_| otherwise.iter().all(is_lazy))?, otherwise.first())
            }
            (b"eval", [Argument::Expression(expression), rest @ ..]) if !is_literal(expression) => match rest {
                [] => Self::Eval(expression, None),
                [format] => Self::Eval(expression, Some(literal_text(format).filter(|text| is_trimmed(text))?)),
                _ => return None,
            },
            (b"for", [counter, first, last, Argument::Code(body)]) => {
                Self::For { counter: literal_text(counter)?, bounds: [numeric(first)?, numeric(last)?], body }
            }
            (b"while", [condition, Argument::Code(body)]) => Self::While(numeric(condition)?, body),
            (b"switch", [subject, Argument::Code(body)]) if !matches!(subject, Argument::Code(_)) => {
                Self::Switch(subject, cases(body)?)
            }
            (b"taint", [Argument::Value(text)]) => Self::Taint(Taint::Tainted, text),
            (b"taint", [language, Argument::Value(text)]) => {
                Self::Taint(Taint::by_name(literal_text(language)?)?, text)
            }
            _ => return None,
        })
    }

    /// Whether its value is sure to be a number or a truth.
    fn is_scalar(&self) -> bool {
        match self {
            Self::Eval(_, format) => format.is_none(),
            Self::If(arms, Some(otherwise)) => {
                arms.iter().map(|(_, then)| then).chain([otherwise]).all(|branch| numeric(branch).is_some())
            }
            _ => false,
        }
    }
}

/// The code of an `^if` or a `^switch` that is compiled in place, of which at most one block runs.
pub(super) fn branches(call: &Call) -> Vec<&[Node]> {
    let arguments: Vec<_> = match Operator::of(call) {
        Some(Operator::If(..)) => call.arguments.iter().collect(),
        Some(Operator::Switch(_, cases)) => cases.into_iter().flat_map(|case| &case.arguments).collect(),
        _ => Vec::new(),
    };
    arguments
        .into_iter()
        .filter_map(|argument| if let Argument::Code(nodes) = argument { Some(&nodes[..]) } else { None })
        .collect()
}

fn is_trimmed(format: &[u8]) -> bool {
    !format.is_empty() && format.trim_ascii() == format
}

impl Compiler {
    /// False if the call is no operator to compile in place.
    pub(super) fn inline(&mut self, call: &Call, destination: Destination) -> bool {
        let Some(operator) = Operator::of(call) else { return false };
        let write = |this: &mut Self| this.operator(call, &operator, Destination::OUTPUT, false);
        match (&operator, destination.form) {
            (Operator::If(..) | Operator::Eval(..) | Operator::Taint(..), _) | (_, Form::Output) => {
                self.operator(call, &operator, destination, false);
            }
            (_, Form::Value) => self.collected(SinkKind::Code, destination.to, write),
            (_, Form::Bracketed) => self.collected(SinkKind::Brackets, destination.to, write),
        }
        true
    }

    /// The same for an operator that needs no conversion to be a whole expression.
    pub(super) fn inline_scalar(&mut self, call: &Call, to: Reg) -> bool {
        let operator = Operator::of(call).filter(Operator::is_scalar);
        operator.map(|operator| self.operator(call, &operator, Destination::value(to), true)).is_some()
    }

    fn operator(&mut self, call: &Call, operator: &Operator<'_>, destination: Destination, is_scalar: bool) {
        let Some(name) = call.path.sole_name() else { return };
        self.reach(name);
        let (start, is_silent) = (self.label_here(), self.is_silent && destination.form == Form::Output);
        self.in_region(RegionKind::Traced(self.last), |this| {
            this.argument_scope(this.depth + 1, is_silent, |this| {
                this.scoped(|this| match *operator {
                    Operator::If(ref arms, otherwise) => this.choice(arms, otherwise, destination),
                    Operator::Eval(expression, format) => this.eval(expression, format, destination),
                    Operator::For { counter, bounds, body } => this.counting_loop(counter, bounds, body),
                    Operator::While(condition, body) => this.conditional_loop(condition, body),
                    Operator::Switch(subject, ref cases) => this.switch(subject, cases),
                    Operator::Taint(taint, text) => this.taint(taint, text, destination),
                });
            });
        });
        let (operator, ops) = (Operators::named(&name.text), start..self.label_here());
        self.chunk.inlined.add(Inlined { operator, ops, at: name.at, region: self.region, destination, is_scalar });
    }

    /// Compiles one argument of an operator.
    pub(super) fn part<T>(&mut self, compile: impl FnOnce(&mut Self) -> T) -> T {
        self.argument_scope(self.depth, self.is_silent, compile)
    }

    fn choice(&mut self, arms: &[(&Expression, &Argument)], otherwise: Option<&Argument>, destination: Destination) {
        let (end, has_last_branch) = (self.label(), otherwise.is_some() || destination.form != Form::Output);
        for (index, (condition, then)) in arms.iter().enumerate() {
            let next = self.label();
            self.in_region(RegionKind::Argument(2 * index), |this| {
                this.part(|this| this.jump_if(condition, Standing::Alone, false, next));
            });
            self.branch(then, destination);
            if has_last_branch || index + 1 < arms.len() {
                self.emit(Op::Jump(end));
            }
            self.bind(next);
        }
        match otherwise {
            Some(branch) => self.branch(branch, destination),
            None if has_last_branch => self.load_text(b"", destination.to),
            None => {}
        }
        self.bind(end);
    }

    fn branch(&mut self, branch: &Argument, destination: Destination) {
        match (branch, destination.form) {
            (Argument::Expression(expression), _) => self.eval(expression, None, destination),
            (Argument::Code(nodes) | Argument::Value(nodes), Form::Output) => self.part(|this| this.statements(nodes)),
            (Argument::Code(nodes), Form::Value) => {
                self.part(|this| this.collected(SinkKind::Code, destination.to, |this| this.statements(nodes)));
            }
            (Argument::Code(nodes) | Argument::Value(nodes), _) => {
                self.part(|this| this.bracketed(nodes, destination.to))
            }
        }
    }

    fn eval(&mut self, expression: &Expression, format: Option<&[u8]>, destination: Destination) {
        self.delivered(destination, |this, to| {
            let from = if format.is_some() { this.temporary() } else { to };
            this.part(|this| this.scalar(expression, from));
            if let Some(format) = format {
                let format = this.text_constant(format);
                this.emit(Op::Format { to, from, format });
            }
        });
    }

    /// The text is worked out before the operator starts, so that is no deeper.
    fn taint(&mut self, taint: Taint, text: &[Node], Destination { form, to }: Destination) {
        let from = self.argument_scope(self.depth - 1, false, |this| this.bracketed_operand(text));
        self.emit_reading(Op::Taint { taint, form, to, from: from.reg }, [from]);
    }

    fn switch(&mut self, subject: &Argument, cases: &[&Call]) {
        let id = self.chunk.switches.add(Switch::default());
        self.scoped(|this| {
            let to = this.temporary();
            this.part(|this| match subject {
                Argument::Expression(expression) if is_literal(expression) => this.expression(expression, to),
                Argument::Expression(expression) => _ = this.scalar(expression, to),
                Argument::Value(nodes) | Argument::Code(nodes) => this.bracketed(nodes, to),
            });
            this.emit(Op::Switch { subject: to, switch: id });
        });
        let end = self.label();
        let mut switch = Switch { cases: Vec::new(), default: end, texts: None };
        for case in cases {
            let (start, place) = (self.label_here(), self.place_of(case));
            for argument in &case.arguments {
                match argument {
                    Argument::Code(_) => self.branch(argument, Destination::OUTPUT),
                    _ if is_default(argument) => switch.default = start,
                    value => switch.cases.push((self.case_value(value), place, start)),
                }
            }
            self.emit(Op::Jump(end));
        }
        self.bind(end);
        self.chunk.switches[id] = Switch { texts: self.case_texts(&switch), ..switch };
    }

    fn place_of(&mut self, call: &Call) -> PlaceId {
        self.part(|this| {
            call.path.sole_name().map(|name| this.reach(name));
            this.last
        })
    }

    fn case_texts(&mut self, switch: &Switch) -> Option<(PatternId, Vec<Label>)> {
        let (mut seen, mut texts, mut labels) = (HashSet::default(), Vec::new(), Vec::new());
        for &(value, _, label) in &switch.cases {
            let text = match self.chunk.constants[value] {
                Constant::Text(text) => text,
                Constant::Number(number) => self.span(&number::double_text(number)),
                Constant::Truth(_) => return None,
            };
            if seen.insert(self.chunk.text(text).to_vec()) {
                texts.push(text);
                labels.push(label);
            }
        }
        Some((self.chunk.patterns.add(texts), labels))
    }

    fn case_value(&mut self, value: &Argument) -> ConstantId {
        match value {
            Argument::Expression(expression) if let Some(constant) = self.literal(expression) => constant,
            _ => self.text_constant(literal_text(value).unwrap_or_default()),
        }
    }
}

fn is_default(value: &Argument) -> bool {
    match value {
        Argument::Expression(Expression::Text(text)) => text == b"DEFAULT",
        _ => literal_text(value) == Some(b"DEFAULT"),
    }
}
