//! Sequences of text, variables and calls, and the value that `[...]` makes of one.

use parser3_syntax::tree::{Node, Root};

use super::expression::Term;
use super::getter::Getter;
use super::{Compiled, Compiler, with_stack};
use crate::error::{Place, Traced};
use crate::value::Register;
use crate::vm::SinkKind;
use crate::{Error, Result, Runtime, Text, Value};

#[repr(u8)]
enum Statement {
    Text(Text),
    Action(Compiled<()>),
}

#[derive(Default)]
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
pub(crate) struct Bracketed(pub Term);

impl Bracketed {
    #[inline(always)]
    pub fn produce(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        match &self.0 {
            Term::Variable(getter) => getter.get(rt, out).map(|()| out.make_written()),
            other => other.produce(rt, out),
        }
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
        Bracketed(match nodes {
            [] => Term::Constant(Value::EMPTY),
            [Node::Text(text)] => Term::Constant(Text::literal(text).into()),
            [Node::Get(path)] => Term::Variable(self.getter(path)),
            [Node::Call(call)] => {
                Term::Computed(self.with_silence(false, |this| with_stack(|| this.call_bracketed(call))))
            }
            _ => {
                let block = self.with_silence(nodes.iter().any(sets_key), |this| this.block(nodes));
                Term::Computed(Box::new(move |rt, out| rt.capture(SinkKind::Brackets, |rt| block.run(rt), out)))
            }
        })
    }
}

fn write_variable(getter: Getter, place: Place) -> Compiled<()> {
    Box::new(move |rt| {
        let mut value = Register::new();
        getter.fetch(rt, &mut value).inspect_err(|error| write_what_is_left(rt, error))?;
        match &*value {
            Value::Code(closure) => rt.write_closure(closure),
            _ => rt.write_from(&mut value),
        }
        .at(&place)
    })
}

#[cold]
fn write_what_is_left(rt: &mut Runtime, error: &Error) {
    if let Some(text) = rt.left_by_jump.take().filter(|_| error.exception().is_none()) {
        rt.write_text(&text);
    }
}
