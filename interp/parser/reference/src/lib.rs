//! What the declarations of the built-in classes say: their call forms, their options, and the Markdown that the class
//! reference and editors show.

#![forbid(unsafe_code)]

mod form;
mod markdown;

pub use form::{Bracket, Form, Parameter, Style};
pub use markdown::{class_page, title};
use parser3_runtime::{CallKind, NativeClass, NativeMethod, Term};
use parser3_syntax::tree::{Argument, Assigned, Assignment, Name, Node, Root, Step};

/// A built-in method, with the class that it is used on.
#[derive(Clone, Copy)]
pub struct Builtin {
    pub class: &'static NativeClass,
    pub method: &'static NativeMethod,
}

/// An option that a call names outright: `$.name[value]`.
pub struct GivenOption<'a> {
    pub name: &'a Name,
    /// The value is an expression or plain text, so it is no object and no method.
    pub is_literal: bool,
}

impl Builtin {
    pub fn find(class: &'static NativeClass, name: &[u8]) -> Option<Self> {
        class.method(name).map(|method| Self { class, method })
    }

    /// The class's own methods, without their other names.
    pub fn all_of(class: &'static NativeClass) -> impl Iterator<Item = Self> {
        class.own_methods().filter(|method| !method.is_alias).map(move |method| Self { class, method })
    }

    pub fn is_for_objects(self) -> bool {
        matches!(self.method.kind, CallKind::Dynamic | CallKind::Any)
    }

    pub fn options(self) -> impl Iterator<Item = &'static Term> {
        self.method.options.iter().copied().flatten()
    }

    /// The options that each `options` argument of a call names.
    pub fn given_options(self, arguments: &[Argument]) -> Vec<GivenOption<'_>> {
        let forms = if self.method.options.is_empty() { Vec::new() } else { self.forms() };
        let is_options =
            |index: usize| forms.iter().any(|form| form.parameters.get(index).is_some_and(|one| one.name == "options"));
        let blocks = arguments.iter().enumerate().filter_map(|(index, argument)| match argument {
            Argument::Value(block) if is_options(index) => Some(block),
            _ => None,
        });
        blocks
            .flatten()
            .filter_map(|node| if let Node::Assign(entry) = node { given_option(entry) } else { None })
            .collect()
    }

    /// Only an object or a method may go under a name that is not declared, and only if there is a placeholder.
    pub fn takes(self, option: &GivenOption<'_>) -> bool {
        self.options()
            .any(|known| *known.name().as_bytes() == *option.name.text || known.is_placeholder() && !option.is_literal)
    }
}

fn given_option(entry: &Assignment) -> Option<GivenOption<'_>> {
    let (Root::Output, [Step::Name(name)]) = (&entry.target.root, &entry.target.steps[..]) else { return None };
    let is_literal = match &entry.value {
        Assigned::One(Argument::Value(block)) => block.iter().all(|node| matches!(node, Node::Text(_))),
        _ => true,
    };
    Some(GivenOption { name, is_literal })
}
