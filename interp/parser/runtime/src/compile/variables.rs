//! Giving registers to a method's variables.

use parser3_syntax::tree::{Argument, Call, Method, Path, Rest, Root};

use super::block::literal_text;
use super::path::literal_name;
use super::walk::{Mention, Walk};
use crate::bytecode::{FrameShape, Id, Reg, Variables};

pub(crate) fn variables(method: &Method, all_local: bool) -> Variables {
    let mut variables = Variables::new(all_local);
    let rest = match &method.rest {
        Rest::None => &[],
        Rest::Variadic(name) => std::slice::from_ref(name),
        Rest::Named(names) => &names[..],
    };
    variables.parameters = method.parameters.iter().chain(rest).map(|name| variables.declare(name)).collect();
    let parameters_end = variables.count();
    for local in &method.locals {
        variables.declare(local);
    }
    let locals_end = variables.count();
    if all_local {
        Walk(|mention| assigned_by(mention).for_each(|name| _ = variables.declare(name))).block(&method.body);
    }
    let (variables_end, has_plain_parameters) = (variables.count(), has_plain_parameters(method));
    let first_temporary = Reg::new(variables_end);
    variables.shape = FrameShape { parameters_end, locals_end, variables_end, first_temporary, has_plain_parameters };
    variables
}

/// Whether the arguments simply go to the parameters in their order. That is not worth finding out of very many.
pub(crate) fn has_plain_parameters(Method { parameters, rest, .. }: &Method) -> bool {
    let is_new = |at: usize| *parameters[at] != *b"result" && !parameters[..at].contains(&parameters[at]);
    *rest == Rest::None && parameters.len() <= 32 && (0..parameters.len()).all(is_new)
}

/// The names that a piece of code is likely to assign. A `locals` method keeps any other in a map, which is slower.
fn assigned_by(mention: Mention<'_>) -> impl Iterator<Item = &[u8]> {
    let is_set_by_operator = |name: &&[u8]| matches!(*name, b"exception" | b"match");
    let (name, arguments) = match mention {
        Mention::Assigned(path) if path.steps.len() == 1 => (first_name(path), &[][..]),
        Mention::Assigned(path) | Mention::Read(path) => (first_name(path).filter(is_set_by_operator), &[][..]),
        Mention::Called(call) => (None, loop_variables(call)),
    };
    name.into_iter().chain(arguments.iter().filter_map(literal_text).filter(|name| !name.is_empty()))
}

fn first_name(path: &Path) -> Option<&[u8]> {
    path.steps.first().filter(|_| matches!(path.root, Root::Scope)).and_then(literal_name)
}

/// The arguments that may name variables, as `[key;value]` does before the code of a loop.
fn loop_variables(call: &Call) -> &[Argument] {
    let is_case = call.path.sole_name().is_some_and(|name| *name.text == *b"case");
    match call.arguments.iter().position(|argument| !matches!(argument, Argument::Value(_))) {
        Some(count @ 1..=2) if !is_case => &call.arguments[..count],
        _ => &[],
    }
}
