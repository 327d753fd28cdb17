//! Visits every call, assignment and variable of a file.

use crate::tree::{Argument, Assigned, Block, Call, Expression, Item, Node, Path, Position, Root, Step, Unit};

pub enum Use<'a> {
    Read,
    Call(&'a [Argument]),
    Assign(&'a Assigned),
}

enum Part<'a> {
    Block(&'a Block),
    Expression(&'a Expression),
    Use(&'a Path, Use<'a>),
}

/// The order is unspecified. A list of what is left to do stands in for recursion, which deep code would overflow.
pub fn each_use<'a>(unit: &'a Unit, visit: impl FnMut(&'a Path, &Use<'a>)) {
    let bodies =
        unit.items.iter().filter_map(|item| if let Item::Method(method) = item { Some(&*method.body) } else { None });
    each_use_in(bodies, visit);
}

pub fn each_use_in<'a>(blocks: impl IntoIterator<Item = &'a Block>, mut visit: impl FnMut(&'a Path, &Use<'a>)) {
    let mut pending: Vec<_> = blocks.into_iter().map(Part::Block).collect();
    while let Some(part) = pending.pop() {
        match part {
            Part::Block(block) | Part::Expression(Expression::Quoted(block)) => {
                pending.extend(block.iter().filter_map(node))
            }
            Part::Expression(Expression::Get(path)) => pending.push(Part::Use(path, Use::Read)),
            Part::Expression(Expression::Call(called)) => pending.push(call(called)),
            Part::Expression(Expression::Unary(_, operand)) => pending.push(Part::Expression(operand)),
            Part::Expression(Expression::Binary(_, left, right)) => {
                pending.extend([&**left, right].map(Part::Expression))
            }
            Part::Expression(_) => {}
            Part::Use(path, usage) => {
                visit(path, &usage);
                pending.extend(path.steps.iter().filter_map(step));
                match usage {
                    Use::Read => {}
                    Use::Call(arguments) => pending.extend(arguments.iter().map(argument)),
                    Use::Assign(Assigned::One(value)) => pending.push(argument(value)),
                    Use::Assign(Assigned::Array(values)) => pending.extend(values.iter().map(Part::Block)),
                }
            }
        }
    }
}

/// The path as far as it is made of plain names.
pub fn spell(path: &Path) -> Option<(String, Position)> {
    let names: Vec<_> =
        path.steps.iter().map_while(|step| if let Step::Name(name) = step { Some(name) } else { None }).collect();
    let steps = names.iter().map(|name| String::from_utf8_lossy(&name.text)).collect::<Vec<_>>().join(".");
    Some(match &path.root {
        Root::Scope => (steps, names.first()?.at),
        Root::Output => (format!(".{steps}"), names.first()?.at),
        Root::Class(class) if *class.text == *b"MAIN" => (steps, class.at),
        Root::Class(class) => (format!("{}:{steps}", String::from_utf8_lossy(&class.text)), class.at),
        Root::Constructor(class) => (format!("{}::{steps}", String::from_utf8_lossy(&class.text)), class.at),
    })
}

fn node(node: &Node) -> Option<Part<'_>> {
    match node {
        Node::Text(_) => None,
        Node::Get(path) => Some(Part::Use(path, Use::Read)),
        Node::Assign(assignment) => Some(Part::Use(&assignment.target, Use::Assign(&assignment.value))),
        Node::Call(called) => Some(call(called)),
    }
}

/// `^rem` never runs what it is given.
fn call(call: &Call) -> Part<'_> {
    let is_remark = call.path.sole_name().is_some_and(|name| *name.text == *b"rem");
    Part::Use(&call.path, Use::Call(if is_remark { &[] } else { &call.arguments }))
}

fn step(step: &Step) -> Option<Part<'_>> {
    match step {
        Step::Code(block) => Some(Part::Block(block)),
        Step::Expression(expression) => Some(Part::Expression(expression)),
        Step::Name(_) | Step::Joined { .. } => None,
    }
}

fn argument(argument: &Argument) -> Part<'_> {
    match argument {
        Argument::Value(block) | Argument::Code(block) => Part::Block(block),
        Argument::Expression(expression) => Part::Expression(expression),
    }
}
