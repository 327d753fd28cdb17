//! Sequences of text, variables and calls, and the value that `[...]` makes of one.

use parser3_syntax::tree::{Node, Root};

use super::access::Getter;
use super::{Compiled, Compiler, with_stack};
use crate::error::{Place, Traced};
use crate::vm::SinkKind;
use crate::{Result, Runtime, Text, Value};

enum Statement {
    Text(Text),
    Action(Compiled<()>),
}

pub(crate) struct Block(Box<[Statement]>);

impl Block {
    #[inline(always)]
    pub fn run(&self, rt: &mut Runtime) -> Result<()> {
        for statement in &self.0 {
            match statement {
                Statement::Action(action) => action(rt)?,
                Statement::Text(text) => rt.write_text(text),
            }
        }
        Ok(())
    }
}

/// What `[...]` gives.
pub(crate) enum Bracketed {
    Constant(Value),
    Variable(Getter),
    Computed(Compiled<Value>),
}

impl Bracketed {
    #[inline(always)]
    pub fn value(&self, rt: &mut Runtime) -> Result<Value> {
        match self {
            Self::Constant(value) => Ok(value.clone()),
            Self::Variable(getter) => getter.get(rt).map(as_written),
            Self::Computed(compute) => compute(rt),
        }
    }
}

/// What becomes of a value that is all that is written between brackets.
#[inline(always)]
pub(super) fn as_written(value: Value) -> Value {
    match value {
        Value::Int(_) | Value::Double(_) | Value::Native(_) => value.text().map_or(value, Value::Text),
        _ => value,
    }
}

impl Compiler {
    pub(super) fn block(&mut self, nodes: &[Node]) -> Block {
        with_stack(|| Block(nodes.iter().filter_map(|node| self.statement(node)).collect()))
    }

    fn statement(&mut self, node: &Node) -> Option<Statement> {
        Some(Statement::Action(match node {
            Node::Text(text) => return (!self.is_silent).then(|| Statement::Text(Text::clean(text))),
            Node::Get(path) => write_variable(self.getter(path), self.place()),
            Node::Assign(assignment) => self.assignment(assignment),
            Node::Call(call) => self.call_statement(call),
        }))
    }

    pub(super) fn bracketed(&mut self, nodes: &[Node]) -> Bracketed {
        let sets_key =
            |node: &Node| matches!(node, Node::Assign(assignment) if matches!(assignment.target.root, Root::Output));
        match nodes {
            [] => Bracketed::Constant(Value::EMPTY),
            [Node::Text(text)] => Bracketed::Constant(Text::literal(text).into()),
            [Node::Get(path)] => Bracketed::Variable(self.getter(path)),
            [Node::Call(call)] => {
                Bracketed::Computed(self.with_silence(false, |this| with_stack(|| this.call_bracketed(call))))
            }
            _ => {
                let block = self.with_silence(nodes.iter().any(sets_key), |this| this.block(nodes));
                Bracketed::Computed(Box::new(move |rt| rt.capture(SinkKind::Brackets, |rt| block.run(rt))))
            }
        }
    }
}

fn write_variable(getter: Getter, place: Place) -> Compiled<()> {
    Box::new(move |rt| {
        match getter.fetch(rt)? {
            Value::Code(closure) => rt.write_closure(&closure),
            value => rt.write(value),
        }
        .at(&place)
    })
}
