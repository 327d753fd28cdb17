//! Visiting every path in a method.

use parser3_syntax::tree::{Argument, Assigned, Call, Expression, Node, Path, Position, Step};

use super::with_stack;

#[derive(Clone, Copy)]
pub(super) enum Mention<'t> {
    Read(&'t Path),
    Assigned(&'t Path),
    Called(&'t Call),
}

impl<'t> Mention<'t> {
    pub fn path(self) -> &'t Path {
        match self {
            Self::Read(path) | Self::Assigned(path) => path,
            Self::Called(call) => &call.path,
        }
    }
}

/// Goes in the order in which the code would run.
pub(super) struct Walk<F>(pub F);

impl<'t, F: FnMut(Mention<'t>)> Walk<F> {
    pub fn block(&mut self, nodes: &'t [Node]) {
        with_stack(|| nodes.iter().for_each(|node| self.node(node)));
    }

    fn node(&mut self, node: &'t Node) {
        match node {
            Node::Text(_) => {}
            Node::Get(path) => self.path(path, Mention::Read(path)),
            Node::Call(call) => self.call(call),
            Node::Assign(assignment) => {
                match &assignment.value {
                    Assigned::One(value) => self.argument(value),
                    Assigned::Array(items) => items.iter().for_each(|item| self.block(item)),
                }
                self.path(&assignment.target, Mention::Assigned(&assignment.target));
            }
        }
    }

    fn call(&mut self, call: &'t Call) {
        self.path(&call.path, Mention::Called(call));
        call.arguments.iter().for_each(|argument| self.argument(argument));
    }

    fn argument(&mut self, argument: &'t Argument) {
        match argument {
            Argument::Value(block) | Argument::Code(block) => self.block(block),
            Argument::Expression(expression) => self.expression(expression),
        }
    }

    fn path(&mut self, path: &'t Path, mention: Mention<'t>) {
        for step in &path.steps {
            match step {
                Step::Code(block) => self.block(block),
                Step::Expression(expression) => self.expression(expression),
                Step::Name(_) | Step::Joined { .. } => {}
            }
        }
        (self.0)(mention);
    }

    pub fn expression(&mut self, expression: &'t Expression) {
        with_stack(|| match expression {
            Expression::Number(_) | Expression::Bool(_) | Expression::Text(_) => {}
            Expression::Quoted(block) => self.block(block),
            Expression::Get(path) => self.path(path, Mention::Read(path)),
            Expression::Call(call) => self.call(call),
            Expression::Unary(_, operand) => self.expression(operand),
            Expression::Binary(_, left, right) => {
                self.expression(left);
                self.expression(right);
            }
        });
    }
}

/// The call whose one name stands at a position.
pub(super) fn call_at(body: &[Node], at: Position) -> Option<&Call> {
    let mut found = None;
    Walk(|mention| match mention {
        Mention::Called(call) if call.path.sole_name().is_some_and(|name| name.at == at) => found = Some(call),
        _ => {}
    })
    .block(body);
    found
}
