//! Calls that are sure to fail: an unknown method of a built-in class, a wrong number of arguments, an unknown option.
//!
//! A site can replace almost anything while it runs, so whatever it may have replaced is left alone.

use std::collections::HashSet;

use parser3_classes::LIBRARY;
use parser3_reference::{Builtin, Style};
use parser3_runtime::{CallKind, NativeClass, closest};
use parser3_syntax::tree::{Argument, Assigned, Name, Node, Path, Position, Rest, Root, Step};
use parser3_syntax::walk::{Use, each_use_in};

use crate::index::{Binding, FileId, Index, Kind, Scope, plain_step};
use crate::report::Severity;

pub fn faults(index: &Index<'_>, file: FileId) -> Vec<(Position, Severity, String)> {
    let mut faults = Vec::new();
    for scope in index.scopes_in(file) {
        let method = Method::of(index, scope);
        each_use_in([&*scope.method.body], |path, usage| {
            let Use::Call(arguments) = usage else { return };
            // Sites try calls to learn what their version of Parser has.
            let severity =
                if method.tried.contains(&std::ptr::from_ref(path)) { Severity::Warning } else { Severity::Error };
            faults
                .extend(method.check(path, arguments).into_iter().map(|(name, message)| (name.at, severity, message)));
        });
    }
    faults
}

struct Method<'i, 'a> {
    index: &'i Index<'a>,
    scope: Scope<'a>,
    /// The calls inside a `^try`.
    tried: HashSet<*const Path>,
    /// Arguments that are one word, as the variable of a loop is.
    words: HashSet<&'a [u8]>,
}

type Fault<'a> = (&'a Name, String);

impl<'i, 'a> Method<'i, 'a> {
    fn of(index: &'i Index<'a>, scope: Scope<'a>) -> Self {
        let (mut tried, mut words) = (HashSet::new(), HashSet::new());
        each_use_in([&*scope.method.body], |path, usage| {
            let Use::Call(arguments) = usage else { return };
            if let (Some(b"try"), [Argument::Code(body), ..]) = (path.sole_name().map(|name| &*name.text), arguments) {
                each_use_in([body], |path, _| _ = tried.insert(std::ptr::from_ref(path)));
            }
            for argument in *arguments {
                if let Argument::Value(block) = argument
                    && let [Node::Text(word)] = &block[..]
                {
                    words.insert(&word[..]);
                }
            }
        });
        Self { index, scope, tried, words }
    }

    fn check(&self, path: &'a Path, arguments: &'a [Argument]) -> Vec<Fault<'a>> {
        let Some(name) = plain_step(path, path.steps.len() - 1) else { return Vec::new() };
        let (style, namesakes) = (Style::of(path), self.index.methods_named(&name.text));
        let class = match (&path.root, &path.steps[..]) {
            (Root::Class(class) | Root::Constructor(class), [_]) => self.builtin_class(&class.text),
            (Root::Scope, [_]) => {
                LIBRARY.operators.method(&name.text).filter(|_| namesakes.is_empty()).map(|_| LIBRARY.operators)
            }
            (Root::Scope, [Step::Name(variable), _]) => self.sure_class(variable),
            _ => None,
        };
        match class.map(|class| (class, Builtin::find(class, &name.text))) {
            Some((_, Some(builtin))) => check_builtin(builtin, style, name, arguments),
            // A key of a hash may hold a method.
            Some((class, None)) if class.name == "hash" && style == Style::Object => Vec::new(),
            Some((class, None)) => {
                let known = class.all_methods().map(|method| method.name);
                vec![(
                    name,
                    format!("the class {} has no method '{}'{}", class.name, shown(name), suggestion(name, known)),
                )]
            }
            None => Vec::from_iter(self.check_own(path, name, arguments.len())),
        }
    }

    fn builtin_class(&self, name: &[u8]) -> Option<&'static NativeClass> {
        LIBRARY.class(name).filter(|_| self.index.classes_named(name).is_empty())
    }

    /// The class of a variable that this method assigns before it uses it, and that is never given anything else.
    fn sure_class(&self, variable: &Name) -> Option<&'static NativeClass> {
        let (name, bindings) = (&*variable.text, self.index.variable(self.scope, &variable.text));
        let is_earlier = |one: &Binding<'_>| {
            one.scope == self.scope && (one.name.at.line, one.name.at.column) < (variable.at.line, variable.at.column)
        };
        let is_set_otherwise = self.words.contains(name) || self.scope.parameters().any(|parameter| parameter == name);
        if is_set_otherwise || !bindings.iter().any(is_earlier) || self.index.getter(self.scope.class, name).is_some() {
            return None;
        }
        let mut classes = bindings.iter().map(|binding| self.constructed(binding.value));
        let first = classes.next()??;
        classes.all(|other| other.is_some_and(|other| other.name == first.name)).then_some(first)
    }

    /// What a built-in constructor or plain text makes.
    fn constructed(&self, value: &Assigned) -> Option<&'static NativeClass> {
        let Assigned::One(Argument::Value(block)) = value else { return None };
        match &block[..] {
            [Node::Text(text)] if !text.trim_ascii().is_empty() => Some(LIBRARY.string),
            [Node::Call(call)] if let Root::Constructor(class) = &call.path.root => self.builtin_class(&class.text),
            _ => None,
        }
    }

    /// A site's method may get fewer arguments than it has parameters, but not more. Any method of the name may be
    /// the one that runs, so all of them must be too short.
    fn check_own(&self, path: &'a Path, name: &'a Name, count: usize) -> Option<Fault<'a>> {
        let most = |scope: &Scope<'_>| match scope.method.rest {
            Rest::None => scope.method.parameters.len(),
            Rest::Named(_) => scope.method.parameters.len() + 1,
            Rest::Variadic(_) => usize::MAX,
        };
        let most = self.index.methods_named(&name.text).iter().map(most).max().filter(|&most| count > most)?;
        let classes = match self.index.holder(self.scope, path, path.steps.len() - 1) {
            Some(Kind::Site(class)) => vec![class],
            _ if path.sole_name().is_some() && self.index.local_of(self.scope, &name.text).is_none() => LIBRARY
                .operators
                .method(&name.text)
                .is_none()
                .then(|| vec![self.index.main_of(self.scope.class), self.scope.class])?,
            _ => return None,
        };
        let is_method = |&class: &usize| {
            self.index.method_of(class, &name.text).is_some() && self.index.field_of(class, &name.text).is_empty()
        };
        classes
            .iter()
            .any(is_method)
            .then(|| (name, format!("'{}' takes at most {}, but is given {count}", shown(name), arguments(most))))
    }
}

fn check_builtin<'a>(builtin: Builtin, style: Style, name: &'a Name, given: &'a [Argument]) -> Vec<Fault<'a>> {
    let Builtin { method, .. } = builtin;
    let usages = || Vec::from_iter(builtin.forms().iter().map(|form| form.usage(form.parameters.len()).0)).join(" or ");
    let is_miscalled = match style {
        Style::Class => matches!(method.kind, CallKind::Dynamic | CallKind::Constructor),
        Style::Constructor => method.kind == CallKind::Static,
        Style::Operator | Style::Object => false,
    };
    let complaint = match given.len() {
        _ if is_miscalled => {
            Some(format!("cannot be called with '{}'", if style == Style::Class { ":" } else { "::" }))
        }
        count if count < method.min_arguments => {
            Some(format!("needs at least {}, but is given {count}", arguments(method.min_arguments)))
        }
        count if count > method.max_arguments => {
            Some(format!("takes at most {}, but is given {count}", arguments(method.max_arguments)))
        }
        _ => None,
    };
    let of_call = complaint.map(|complaint| (name, format!("'{}' {complaint}. Write {}", method.name, usages())));
    let unknown = builtin.given_options(given).into_iter().filter(|option| !builtin.takes(option)).map(|option| {
        let known = builtin.options().map(|known| known.name());
        (
            option.name,
            format!("'{}' has no option '{}'{}", method.name, shown(option.name), suggestion(option.name, known)),
        )
    });
    of_call.into_iter().chain(unknown).collect()
}

fn arguments(count: usize) -> String {
    format!("{count} argument{}", if count == 1 { "" } else { "s" })
}

fn shown(name: &Name) -> impl std::fmt::Display {
    String::from_utf8_lossy(&name.text)
}

fn suggestion<'k>(name: &Name, known: impl Iterator<Item = &'k str>) -> String {
    closest(&name.text, known).map(|near| format!(". Did you mean '{}'?", near.to_string_lossy())).unwrap_or_default()
}
