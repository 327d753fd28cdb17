//! The control operators, compiled in place.
//!
//! A site may define its own `@if[]`, so each stands behind one test of [`Operators`]. Calls of unusual shape, and
//! all wrong ones, are left to the built-in methods.

use std::cell::OnceCell;
use std::ops::BitOrAssign;
use std::rc::Rc;
use std::sync::Arc;

use parser3_syntax::tree::{Argument, Call, Node};

use super::block::Bracketed;
use super::call::{CallSite, literal_argument};
use super::expression::Term;
use super::scope::Scope;
use super::{Block, Compiled, Compiler, Expression, Producer};
use crate::error::{Place, Traced};
use crate::value::Register;
use crate::vm::SinkKind;
use crate::{Delimiter, Key, Result, Runtime, Subject, Text, Value, Variable};

/// A set of the operators that are compiled in place.
#[derive(Clone, Copy, Default)]
pub(crate) struct Operators(u8);

impl Operators {
    pub fn named(name: &[u8]) -> Self {
        Self(match name {
            b"if" => 1,
            b"for" => 2,
            b"while" => 4,
            b"switch" | b"case" => 8,
            b"eval" => 16,
            _ => 0,
        })
    }
}

impl BitOrAssign for Operators {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// The way out of an inlined operator, to an ordinary call.
struct Guard {
    operator: Operators,
    place: Place,
    call: Arc<Call>,
    scope: Rc<Scope>,
    site: OnceCell<Box<CallSite>>,
}

impl Guard {
    #[inline(always)]
    fn fails(&self, rt: &Runtime) -> bool {
        rt.overridden.0 & self.operator.0 != 0
    }

    #[cold]
    fn site(&self) -> &CallSite {
        self.site.get_or_init(|| Box::new(Compiler::new(self.scope.clone()).call_site(&self.call)))
    }

    fn statement(self, run: impl Fn(&mut Runtime) -> Result<()> + 'static) -> Compiled<()> {
        Box::new(move |rt| if self.fails(rt) { self.site().write(rt) } else { run(rt).at(&self.place) })
    }

    fn value(self, is_bracketed: bool, run: impl Fn(&mut Runtime, &mut Value) -> Result<()> + 'static) -> Producer {
        Box::new(move |rt, out| match (self.fails(rt), is_bracketed) {
            (false, _) => run(rt, out).at(&self.place).map(|()| {
                if is_bracketed {
                    out.make_written()
                }
            }),
            (true, false) => self.site().value(rt, out),
            (true, true) => self.site().bracketed(rt, out),
        })
    }
}

/// The conditions of an `^if` with their branches, and the branch for none.
struct Choice<B> {
    arms: Vec<(Expression, B)>,
    otherwise: Option<B>,
}

impl<B> Choice<B> {
    #[inline(always)]
    fn pick(&self, rt: &mut Runtime) -> Result<Option<&B>> {
        for (index, (condition, branch)) in self.arms.iter().enumerate() {
            if condition.holds(rt).map_err(|error| error.out_of_argument(2 * index))? {
                return Ok(Some(branch));
            }
        }
        Ok(self.otherwise.as_ref())
    }
}

impl Choice<Branch> {
    /// The usual shape, one comparison with blocks, asks nothing about its parts as it runs.
    fn into_statement(mut self, guard: Guard) -> Compiled<()> {
        let is_usual = matches!(
            (&self.arms[..], &self.otherwise),
            ([(Expression::Truth(_), Branch::Block(_))], None | Some(Branch::Block(_)))
        );
        if is_usual && let Some((Expression::Truth(test), Branch::Block(then))) = self.arms.pop() {
            let otherwise = if let Some(Branch::Block(block)) = self.otherwise { block } else { Block::default() };
            return guard.statement(move |rt| {
                if test(rt).map_err(|error| error.out_of_argument(0))? { &then } else { &otherwise }.run(rt)
            });
        }
        guard.statement(move |rt| self.pick(rt)?.map_or(Ok(()), |branch| branch.run(rt)))
    }
}

/// A branch whose value is wanted.
#[repr(u8)]
enum Yield {
    Expression(Expression),
    Bracketed(Bracketed),
    Block(Block),
}

/// A branch that writes.
#[repr(u8)]
enum Branch {
    Block(Block),
    Expression(Expression),
}

impl Branch {
    #[inline(always)]
    fn run(&self, rt: &mut Runtime) -> Result<()> {
        match self {
            Self::Block(block) => block.run(rt),
            Self::Expression(expression) => expression.write(rt),
        }
    }
}

fn constant_text(argument: &Argument) -> Option<Text> {
    match argument {
        Argument::Value(block) if block.is_empty() => Some(Text::EMPTY),
        Argument::Value(block) if let [Node::Text(text)] = &block[..] => Some(Text::literal(text)),
        _ => None,
    }
}

/// An expression that a built-in method would take for a number.
fn is_numeric(argument: &Argument) -> bool {
    matches!(argument, Argument::Expression(expression) if !matches!(literal_argument(expression), Some(Value::Text(_))))
}

/// What need not run unless it is picked.
fn is_lazy(argument: &Argument) -> bool {
    matches!(argument, Argument::Code(_))
        || is_numeric(argument)
        || constant_text(argument).is_some_and(|text| !text.is_empty())
}

fn is_if(arguments: &[Argument]) -> bool {
    let is_arm = |arm: &[Argument]| arm.last().is_some_and(is_lazy) && (arm.len() == 1 || is_numeric(&arm[0]));
    arguments.len() >= 2 && arguments.chunks(2).all(is_arm)
}

fn delimiter(rest: &[Argument]) -> Option<Delimiter<'static>> {
    match rest {
        [] => Some(Delimiter::None),
        [only] => constant_text(only).map(Delimiter::Text),
        _ => None,
    }
}

/// The `^case` calls of a `^switch` body that has nothing else but text.
fn cases(body: &[Node]) -> Option<Vec<&Call>> {
    let calls = body.iter().filter(|node| !matches!(node, Node::Text(_))).map(|node| {
        let Node::Call(call) = node else { return None };
        let (code, values) = call.arguments.split_last()?;
        let is_literal = |value: &Argument| case_value(value).is_some();
        let is_plain = *call.path.sole_name()?.text == *b"case" && !values.is_empty() && values.iter().all(is_literal);
        (is_plain && matches!(code, Argument::Code(_))).then_some(&**call)
    });
    calls.collect()
}

fn case_value(argument: &Argument) -> Option<Value> {
    match argument {
        Argument::Expression(expression) => literal_argument(expression),
        _ => constant_text(argument).map(Value::Text),
    }
}

impl Compiler {
    fn guard(&mut self, call: &Arc<Call>) -> Guard {
        let name = call.path.sole_name().map(|name| self.key(name));
        let operator = Operators::named(name.as_ref().map_or(&[], |name| name));
        Guard { operator, place: self.place(), call: call.clone(), scope: self.scope.clone(), site: OnceCell::new() }
    }

    fn inlined<T>(&self, is_silent: bool, compile: impl FnOnce(&mut Self) -> T) -> T {
        self.argument_scope(self.depth + 1, is_silent, compile)
    }

    fn operand(&self, argument: &Argument) -> Option<Expression> {
        let Argument::Expression(expression) = argument else { return None };
        Some(self.inlined(false, |this| this.expression(expression)))
    }

    fn branch(&self, argument: &Argument) -> Branch {
        self.inlined(self.is_silent, |this| match argument {
            Argument::Code(block) | Argument::Value(block) => Branch::Block(this.block(block)),
            Argument::Expression(expression) => Branch::Expression(this.expression(expression)),
        })
    }

    fn choice<B>(&self, arguments: &[Argument], branch: impl Fn(&Argument) -> B) -> Option<Choice<B>> {
        let (arms, otherwise) = arguments.as_chunks();
        let arms = arms.iter().map(|[condition, then]| Some((self.operand(condition)?, branch(then))));
        Some(Choice { arms: arms.collect::<Option<_>>()?, otherwise: otherwise.first().map(branch) })
    }

    pub(super) fn inline_statement(&mut self, call: &Arc<Call>) -> Option<Compiled<()>> {
        match (&*call.path.sole_name()?.text, &call.arguments[..]) {
            (b"if", arguments) if is_if(arguments) => {
                let choice = self.choice(arguments, |branch| self.branch(branch))?;
                Some(choice.into_statement(self.guard(call)))
            }
            (b"for", [name, first, last, Argument::Code(body), rest @ ..]) if is_numeric(first) && is_numeric(last) => {
                let (name, delimiter) = (Key::new(constant_text(name)?), delimiter(rest)?);
                let counter = Variable::new(name.clone(), self.scope.variable(&name));
                let (first, last) = (self.operand(first)?, self.operand(last)?);
                let body = self.inlined(self.is_silent, |this| this.block(body));
                Some(self.guard(call).statement(move |rt| {
                    let mut bound = |bound: &Expression, index| {
                        bound.with_scalar(rt, Value::to_wide_int).map_err(|error| error.out_of_argument(index))
                    };
                    let range = (bound(&first, 1)?, bound(&last, 2)?);
                    rt.repeat_counting(
                        &counter,
                        range,
                        #[inline(always)]
                        |rt| body.run(rt),
                        &delimiter,
                    )
                }))
            }
            (b"while", [condition, Argument::Code(body), rest @ ..]) if is_numeric(condition) => {
                let (delimiter, condition) = (delimiter(rest)?, self.operand(condition)?);
                let body = self.inlined(self.is_silent, |this| this.block(body));
                Some(
                    self.guard(call)
                        .statement(move |rt| rt.repeat_while(|rt| condition.holds(rt), |rt| body.run(rt), &delimiter)),
                )
            }
            (b"switch", [subject, Argument::Code(body)]) if !matches!(subject, Argument::Code(_)) => {
                let cases = cases(body)?;
                Some(self.switch(call, subject, &cases))
            }
            (b"eval", _) => {
                let eval = self.eval(call)?;
                Some(self.guard(call).statement(move |rt| {
                    let mut value = Register::new();
                    eval(rt, &mut value).and_then(|()| rt.write_from(&mut value))
                }))
            }
            _ => None,
        }
    }

    fn switch(&mut self, call: &Arc<Call>, subject: &Argument, cases: &[&Call]) -> Compiled<()> {
        let subject = self.inlined(false, |this| match subject {
            Argument::Expression(expression) if let Some(value) = literal_argument(expression) => {
                Bracketed(Term::Constant(value))
            }
            Argument::Expression(expression) => {
                let expression = this.expression(expression);
                Bracketed(Term::Computed(Box::new(move |rt, out| expression.scalar(rt, out))))
            }
            Argument::Value(block) | Argument::Code(block) => this.bracketed(block),
        });
        let (mut values, mut branches, mut default) = (Vec::new(), Vec::new(), None);
        for (index, case) in cases.iter().enumerate() {
            let place = self.inlined(false, |this| {
                this.callee(&case.path);
                this.place()
            });
            for argument in &case.arguments {
                match case_value(argument) {
                    Some(value) if Subject::is_default(&value) => default = Some(index),
                    Some(value) => values.push((value, index, place.clone())),
                    None => branches.push(self.branch(argument)),
                }
            }
        }
        self.guard(call).statement(move |rt| {
            let subject =
                Register::value_of(|out| subject.produce(rt, out)).and_then(|subject| Subject::of(rt, subject))?;
            for (value, index, place) in &values {
                if subject.matches(rt, value).at(place)? {
                    return branches[*index].run(rt);
                }
            }
            default.map_or(Ok(()), |index| branches[index].run(rt))
        })
    }

    fn eval(&self, call: &Call) -> Option<impl Fn(&mut Runtime, &mut Value) -> Result<()> + use<>> {
        let (expression, format) = match &call.arguments[..] {
            [expression] => (expression, None),
            [expression, format] => (expression, Some(constant_text(format).filter(|format| !format.is_blank())?)),
            _ => return None,
        };
        if matches!(expression, Argument::Expression(expression) if literal_argument(expression).is_some()) {
            return None;
        }
        let expression = self.operand(expression)?;
        Some(
            #[inline(always)]
            move |rt: &mut Runtime, out: &mut Value| match &format {
                None => expression.scalar(rt, out),
                Some(format) => {
                    let number = expression.double(rt)?;
                    rt.format_number(number, format).map(|text| out.assign(text.into()))
                }
            },
        )
    }

    /// An operator in an expression, or alone in `[...]`.
    pub(super) fn inline_value(&mut self, call: &Arc<Call>, is_bracketed: bool) -> Option<Producer> {
        match &*call.path.sole_name()?.text {
            b"if" if is_if(&call.arguments) => {
                let choice = self.choice(&call.arguments, |branch| {
                    self.inlined(false, |this| match branch {
                        Argument::Expression(expression) => Yield::Expression(this.expression(expression)),
                        Argument::Code(block) if !is_bracketed => Yield::Block(this.block(block)),
                        Argument::Code(block) | Argument::Value(block) => Yield::Bracketed(this.bracketed(block)),
                    })
                })?;
                Some(self.guard(call).value(
                    is_bracketed,
                    #[inline(always)]
                    move |rt, out| match choice.pick(rt)? {
                        Some(Yield::Expression(expression)) => expression.scalar(rt, out),
                        Some(Yield::Bracketed(bracketed)) => bracketed.produce(rt, out),
                        Some(Yield::Block(block)) => rt.capture(SinkKind::Code, |rt| block.run(rt), out),
                        None => {
                            out.assign(Value::EMPTY);
                            Ok(())
                        }
                    },
                ))
            }
            b"eval" => {
                let eval = self.eval(call)?;
                Some(self.guard(call).value(is_bracketed, eval))
            }
            _ => {
                let statement = self.inline_statement(call)?;
                let kind = if is_bracketed { SinkKind::Brackets } else { SinkKind::Code };
                Some(Box::new(move |rt, out| rt.capture(kind, |rt| statement(rt), out)))
            }
        }
    }
}
