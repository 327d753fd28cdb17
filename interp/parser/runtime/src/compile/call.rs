//! Calls, and their arguments.

use parser3_syntax::tree::{self, Call, Expression, Node, Path, Root, Step};

use super::Compiler;
use super::block::only_text;
use super::expression::{has_call, is_literal, small_number};
use super::path::{is_special, literal_name};
use crate::bytecode::{
    Argument, CallId, CallSite, Callee, Delivery, Destination, Form, Label, Name, Op, Reg, RegionKind,
};
use crate::vm::Change;

/// For `^number.inc[]` and its like: the change, and the steps to the number.
fn changer(path: &Path) -> Option<(Change, &[Step])> {
    let (last, before) = path.steps.split_last()?;
    let change = Change::named(literal_name(last)?)?;
    (!literal_name(before.last()?).is_some_and(is_special)).then_some((change, before))
}

/// What a change is by, if the call has the usual shape.
fn change_operand(call: &Call) -> Option<&Expression> {
    match (literal_name(call.path.steps.last()?)?, &call.arguments[..]) {
        (b"inc" | b"dec", []) => Some(&Expression::Number(1.0)),
        (_, [tree::Argument::Expression(Expression::Text(_) | Expression::Bool(_))]) => None,
        (name, [tree::Argument::Expression(by)]) if name[0].is_ascii_alphabetic() => Some(by),
        _ => None,
    }
}

impl Compiler {
    pub(super) fn call(&mut self, call: &Call, destination: Destination) {
        match (changer(&call.path), change_operand(call)) {
            (Some((change, number)), Some(by)) if destination.form == Form::Output => {
                self.change(call, change, self.register_of(&call.path.root, number), by);
            }
            _ if self.inline(call, destination) => {}
            _ => self.ordinary_call(call, destination),
        }
    }

    pub(super) fn ordinary_call(&mut self, call: &Call, destination: Destination) {
        let call = self.call_site(call, destination);
        self.emit(Op::Call { call });
    }

    /// A register that holds a number is changed with no call. That compiles the operand a second time, so the changes
    /// within an operand do without.
    fn change(&mut self, call: &Call, change: Change, variable: Option<Reg>, by: &Expression) {
        let is_nested = std::mem::replace(&mut self.is_in_change, true);
        let call = self.call_site(call, Destination::OUTPUT);
        match (variable, small_number(by)) {
            (Some(variable), Some(by)) => {
                self.emit(Op::ChangeByNumber { change, variable, by });
                self.emit(Op::ChangeInPlace { call });
            }
            (Some(variable), None) if !is_nested => {
                let (quick, end) = (self.label(), self.label());
                self.emit(Op::JumpIfNumeric { variable, target: quick });
                self.emit(Op::ChangeInPlace { call });
                self.emit(Op::Jump(end));
                self.bind(quick);
                self.scoped(|this| this.change_number(change, variable, by, end));
                self.bind(end);
            }
            _ => _ = self.emit(Op::ChangeInPlace { call }),
        }
        self.is_in_change = is_nested;
    }

    fn change_number(&mut self, change: Change, variable: Reg, by: &Expression, end: Label) {
        let (operand, watched) = (self.temporary(), has_call(by).then(|| self.temporary()));
        if let Some(watched) = watched {
            self.emit(Op::Scalar { to: watched, from: variable });
            self.emit(Op::Watch { left: watched });
        }
        self.in_region(RegionKind::Traced(self.last), |this| {
            this.in_region(RegionKind::Argument(0), |this| {
                this.argument_scope(0, false, |this| this.scalar(by, operand));
            });
        });
        let reassigned = watched.map(|watched| (watched, self.label()));
        if let Some((watched, target)) = reassigned {
            self.emit(Op::JumpIfReassigned { variable, watched, target });
        }
        self.emit(Op::Change { change, variable, by: operand });
        // A number that is no longer in the variable can still fail to be changed.
        if let Some((watched, target)) = reassigned {
            self.emit(Op::Jump(end));
            self.bind(target);
            self.emit(Op::Change { change, variable: watched, by: operand });
        }
    }

    /// Emits all that goes before the call itself.
    fn call_site(&mut self, call: &Call, destination: Destination) -> CallId {
        let first_free = self.free;
        self.scoped(|this| {
            let (callee, name) = this.callee(&call.path);
            let passes_block = call.arguments.iter().any(|argument| matches!(argument, tree::Argument::Code(_)));
            let site = this.chunk.calls.add(CallSite {
                callee,
                name,
                receiver: None,
                arguments: Vec::new(),
                has_formulas: false,
                deliveries: Delivery::for_site(destination, matches!(callee, Callee::Constructor(_)), passes_block),
                depth: this.depth + 1,
                place: this.last,
            });
            let ahead =
                call.arguments.iter().rposition(|argument| this.takes_code(argument)).map_or(0, |last| last + 1);
            let compile_arguments = |this: &mut Self| -> Vec<_> {
                this.argument_scope(this.depth, false, |this| {
                    let arguments = call.arguments.iter().enumerate();
                    arguments
                        .map(|(position, argument)| this.argument(argument, position < ahead, first_free))
                        .collect()
                })
            };
            let mut arguments = if ahead == 0 {
                compile_arguments(this)
            } else {
                this.chunk.calls[site].receiver = Some(this.temporary());
                this.emit(Op::Find { call: site });
                this.in_region(RegionKind::Found(site), compile_arguments)
            };
            this.chunk.calls[site].has_formulas =
                arguments.iter().any(|argument| matches!(argument, Argument::Lazy(_)));
            this.hasten(&mut arguments);
            this.chunk.calls[site].arguments = arguments;
            site
        })
    }

    fn takes_code(&self, argument: &tree::Argument) -> bool {
        match argument {
            tree::Argument::Value(block) => match &block[..] {
                [Node::Get(path)] => self.register_of(&path.root, &path.steps).is_none(),
                nodes => only_text(nodes).is_none(),
            },
            _ => false,
        }
    }

    /// One that `is_ahead` of some argument's code is read before that runs. The call has emptied its temporaries by
    /// the time that code among its arguments runs, so that code may use all from `first_free`.
    fn argument(&mut self, argument: &tree::Argument, is_ahead: bool, first_free: Reg) -> Argument {
        let block = match argument {
            tree::Argument::Value(nodes) => return self.value_argument(nodes, is_ahead),
            tree::Argument::Expression(expression) if is_literal(expression) => {
                return Argument::Constant(self.literal(expression).unwrap_or_default());
            }
            tree::Argument::Expression(expression) => self.scoped(|this| {
                this.free = first_free;
                this.lazy_expression(expression)
            }),
            tree::Argument::Code(nodes) => self.scoped(|this| {
                this.free = first_free;
                this.code(nodes)
            }),
        };
        if self.chunk.blocks[block].formula.is_some() { Argument::Lazy(block) } else { Argument::Code(block) }
    }

    /// A formula is early unless an argument is other code, or a later one is a variable, which may hold some.
    fn hasten(&self, arguments: &mut [Argument]) {
        if arguments.iter().any(|argument| matches!(argument, Argument::Code(_))) {
            return;
        }
        for argument in arguments.iter_mut().rev().take_while(|argument| !matches!(argument, Argument::Variable(_))) {
            if let Argument::Lazy(block) = *argument
                && let Some(formula) = self.chunk.blocks[block].formula.filter(|&formula| !self.reads_fields(formula))
            {
                *argument = Argument::Early(block, formula);
            }
        }
    }

    fn value_argument(&mut self, nodes: &[Node], is_ahead: bool) -> Argument {
        match nodes {
            _ if let Some(text) = only_text(nodes) => Argument::Constant(self.text_constant(text)),
            [Node::Get(path)] if !is_ahead && let Some(variable) = self.direct(&path.root, &path.steps) => {
                Argument::Variable(variable)
            }
            _ => {
                let to = self.temporary();
                self.bracketed(nodes, to);
                Argument::Temporary(to)
            }
        }
    }

    fn callee(&mut self, path @ Path { root, steps }: &Path) -> (Callee, Name) {
        let (before, last) = (&steps[..steps.len() - 1], &steps[steps.len() - 1]);
        let callee = match root {
            _ if let Some((change, number)) = changer(path) => {
                Callee::Changer { number: self.access(root, number), change }
            }
            _ if !before.is_empty() => Callee::Member(self.holder(root, before, last)),
            Root::Class(class) => Callee::Static(self.class_before(class, last)),
            Root::Constructor(class) => Callee::Constructor(self.class_before(class, last)),
            Root::Scope | Root::Output => Callee::Bare { local: literal_name(last).and_then(|name| self.local(name)) },
        };
        (callee, self.name(last))
    }
}
