//! Compiling paths.

use super::access::{Access, ClassName, Holder, Name};
use super::getter::Getter;
use parser3_syntax::tree::{self, Node, Path, Root, Step};

use super::expression::Term;
use super::{Compiler, with_stack};
use crate::error::Place;
use crate::vm::Change;
use crate::{Key, Text, TextBuilder, Value};

/// The name of a step that is written out, in brackets or not.
pub(super) fn literal_name(step: &Step) -> Option<&[u8]> {
    match step {
        Step::Name(name) => Some(&name.text),
        Step::Code(block) if let [Node::Text(text)] = &block[..] => Some(text),
        _ => None,
    }
}

impl Compiler {
    pub(super) fn getter(&mut self, path: &Path) -> Getter {
        self.getter_of(&path.root, &path.steps)
    }

    pub(super) fn getter_of(&mut self, root: &Root, steps: &[Step]) -> Getter {
        let Some((last, before)) = steps.split_last() else {
            return match root {
                Root::Class(class) | Root::Constructor(class) => Getter::Class(self.class_name(class)),
                Root::Scope | Root::Output => Getter::This,
            };
        };
        let is_variable = before.is_empty() && matches!(root, Root::Scope);
        let is_key = before.is_empty() && matches!(root, Root::Output);
        match literal_name(last) {
            Some(b"self") if is_variable => return Getter::This,
            Some(b"caller") if is_variable => {
                self.name(last);
                return Getter::Caller;
            }
            Some(b"CLASS") if !is_key => return Getter::ClassOf(Box::new(self.getter_through(root, before, last))),
            Some(b"CLASS_NAME") if !is_key => {
                return Getter::ClassNameOf(Box::new(self.getter_through(root, before, last)));
            }
            Some(name) if !before.is_empty() && Change::named(name).is_some() => {
                let number = Box::new(self.access(root, before, false));
                return Getter::Changer { number, name: Text::clean(name).into() };
            }
            _ => {}
        }
        match self.access(root, steps, false) {
            Access { holder: Holder::Scope, name: Name::Fixed(name), place } => self.variable(name, place),
            Access { holder: Holder::Value(holder), name: Name::Fixed(name), place } => {
                Getter::Member { holder: Box::new(holder), name, place }
            }
            access => Getter::Other(Box::new(access)),
        }
    }

    /// The getter of the steps before `last`, which is reached but not looked up.
    fn getter_through(&mut self, root: &Root, before: &[Step], last: &Step) -> Getter {
        let getter = self.getter_of(root, before);
        self.name(last);
        getter
    }

    fn variable(&self, name: Key, place: Place) -> Getter {
        match self.scope.variable(&name) {
            Some(slot) => Getter::Local { slot, name, place },
            None => Getter::Field { name, place },
        }
    }

    /// `steps` is not empty.
    pub(super) fn access(&mut self, root: &Root, steps: &[Step], is_assignment: bool) -> Access {
        let (before, last) = (&steps[..steps.len() - 1], &steps[steps.len() - 1]);
        let holder = match root {
            _ if !before.is_empty() => Holder::Value(with_stack(|| self.getter_of(root, before))),
            Root::Scope => Holder::Scope,
            Root::Output => Holder::Output { may_create: is_assignment, place: self.place() },
            Root::Class(class) | Root::Constructor(class) => Holder::Class(self.class_name(class)),
        };
        Access { holder, name: self.name(last), place: self.place() }
    }

    pub(super) fn class_name(&mut self, class: &tree::Name) -> ClassName {
        let mut name = self.key(class);
        if let (true, Some(base)) = (*name == *"BASE", &self.scope.base) {
            name = base.clone().into();
        }
        let builtin = self.scope.library.class(&name).filter(|class| class.guard.is_none());
        ClassName { name, builtin, base: self.scope.base.clone(), place: self.place() }
    }

    pub(super) fn name(&mut self, step: &Step) -> Name {
        match step {
            Step::Name(name) => Name::Fixed(self.key(name)),
            Step::Joined { prefix: None, variables } if let [variable] = &variables[..] => {
                Name::Variable(self.joined_variable(variable))
            }
            Step::Joined { prefix, variables } => {
                let prefix = prefix.as_ref().map(|prefix| self.key(prefix).text().clone()).unwrap_or_default();
                let outer = self.place();
                let variables: Box<[_]> = variables.iter().map(|name| self.joined_variable(name)).collect();
                self.last = outer;
                Name::Computed(Box::new(move |rt, out| {
                    let mut name = TextBuilder::default();
                    name.push(&prefix);
                    for variable in &variables {
                        // What has no text adds nothing, so `$hash$hash` is `$hash`.
                        name.push(&variable.value(rt)?.text().unwrap_or_default());
                    }
                    name.finish().map(|name| out.assign(name.into()))
                }))
            }
            Step::Code(block) => {
                let outer = self.place();
                let name = self.bracketed(block);
                self.last = outer;
                match name.0 {
                    Term::Constant(Value::Text(text)) => {
                        self.last = self.last.renamed(&text);
                        Name::Fixed(text.into())
                    }
                    Term::Computed(compute) => Name::Computed(compute),
                    name => Name::Computed(Box::new(move |rt, out| name.produce(rt, out))),
                }
            }
            Step::Expression(expression) => {
                let expression = self.expression(expression);
                Name::Computed(Box::new(move |rt, out| expression.produce(rt, out)))
            }
        }
    }

    fn joined_variable(&mut self, name: &tree::Name) -> Getter {
        let name = self.key(name);
        self.variable(name, self.place())
    }
}
