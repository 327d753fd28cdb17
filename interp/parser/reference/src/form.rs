//! The ways to call a method. `parser3_runtime::methods` documents how they are written.

use std::ops::Range;

use parser3_runtime::CallKind;
use parser3_syntax::tree::{Argument, Node, Path, Root};

use crate::Builtin;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// `^name`
    Operator,
    /// `^object.name`
    Object,
    /// `^class:name`
    Class,
    /// `^class::name`
    Constructor,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bracket {
    Square,
    Round,
    Curly,
}

#[derive(Clone, Copy)]
pub struct Parameter {
    pub name: &'static str,
    pub bracket: Bracket,
    pub is_optional: bool,
    pub repeats: bool,
    /// The name is the argument itself, as `nameless` is.
    pub is_word: bool,
}

pub struct Form {
    pub style: Style,
    /// All that comes before the first bracket, such as `^table::load`.
    pub callee: String,
    pub parameters: Vec<Parameter>,
    /// Empty if the method's own text says it all.
    pub text: &'static str,
}

impl Style {
    pub fn of(path: &Path) -> Self {
        match (&path.root, path.steps.len()) {
            (Root::Scope, 1) => Self::Operator,
            (Root::Class(_), 1) => Self::Class,
            (Root::Constructor(_), 1) => Self::Constructor,
            _ => Self::Object,
        }
    }
}

impl Bracket {
    pub fn pair(self) -> (char, char) {
        match self {
            Self::Square => ('[', ']'),
            Self::Round => ('(', ')'),
            Self::Curly => ('{', '}'),
        }
    }
}

impl Builtin {
    pub fn forms(self) -> Vec<Form> {
        let declared = self.method.forms.iter().map(|form| (form.sample, form.text));
        let derived = self.method.forms.is_empty().then_some((self.method.parameters, ""));
        let mut forms = Vec::new();
        for (written, text) in declared.chain(derived) {
            let mut parameters = parameters(written);
            if derived.is_some() {
                parameters.iter_mut().skip(self.method.min_arguments).for_each(|one| one.is_optional = true);
            }
            let form = |&style| Form { style, callee: self.callee(style), parameters: parameters.clone(), text };
            forms.extend(self.styles(written).iter().map(form));
        }
        forms
    }

    fn styles(self, written: &str) -> &'static [Style] {
        match self.method.kind {
            _ if self.class.name == "MAIN" => &[Style::Operator],
            _ if written.starts_with("::") => &[Style::Constructor],
            _ if written.starts_with(':') => &[Style::Class],
            _ if written.starts_with('.') => &[Style::Object],
            _ if self.method.constructs => &[Style::Constructor],
            CallKind::Static | CallKind::Constructor => &[Style::Class],
            CallKind::Dynamic => &[Style::Object],
            CallKind::Any => &[Style::Object, Style::Class],
        }
    }

    fn callee(self, style: Style) -> String {
        let (class, name) = (self.class.name, self.method.name);
        match style {
            Style::Operator => format!("^{name}"),
            Style::Object => format!("^{class}.{name}"),
            Style::Class => format!("^{class}:{name}"),
            Style::Constructor => format!("^{class}::{name}"),
        }
    }
}

fn parameters(written: &'static str) -> Vec<Parameter> {
    let groups = written
        .split([']', ')', '}'])
        .filter_map(|group| group.find(['[', '(', '{']).map(|at| group[at..].split_at(1)));
    let group = |(opening, names): (&str, &'static str)| {
        let bracket = match opening {
            "[" => Bracket::Square,
            "(" => Bracket::Round,
            _ => Bracket::Curly,
        };
        names.split(';').filter(|name| !name.is_empty()).map(move |name| Parameter {
            name: name.trim_matches(['?', '…', '\'']),
            bracket,
            is_optional: name.ends_with('?'),
            repeats: name.contains('…'),
            is_word: name.starts_with('\''),
        })
    };
    groups.flat_map(group).collect()
}

impl Form {
    pub fn required(&self) -> usize {
        self.parameters.iter().filter(|parameter| !parameter.is_optional).count()
    }

    /// The call with each number of arguments that it takes.
    pub fn usages(&self) -> impl Iterator<Item = String> {
        (self.required()..=self.parameters.len()).map(|count| self.usage(count).0)
    }

    /// The call with its first `count` arguments, and where each of them is in that text.
    pub fn usage(&self, count: usize) -> (String, Vec<Range<usize>>) {
        let (mut text, mut places) = (self.callee.clone(), Vec::new());
        let shares_brackets =
            |one: &Parameter, next: &Parameter| one.bracket == next.bracket && one.bracket != Bracket::Curly;
        for group in self.parameters[..count].chunk_by(shares_brackets) {
            let (opening, closing) = group[0].bracket.pair();
            for (index, parameter) in group.iter().enumerate() {
                text.push(if index == 0 { opening } else { ';' });
                let start = text.len();
                text.extend([parameter.name, if parameter.repeats { ";…" } else { "" }]);
                places.push(start..text.len());
            }
            text.push(closing);
        }
        (if count == 0 { text + "[]" } else { text }, places)
    }

    /// Whether a call has the arguments of this form, each in its brackets.
    pub fn fits(&self, arguments: &[Argument]) -> bool {
        fits(&self.parameters, arguments)
    }
}

fn fits(parameters: &[Parameter], arguments: &[Argument]) -> bool {
    match (parameters, arguments) {
        (_, []) => parameters.iter().all(|parameter| parameter.is_optional),
        ([first, later @ ..], [argument, rest @ ..]) if first.takes(argument) => {
            fits(later, rest) || first.repeats && fits(parameters, rest)
        }
        _ => false,
    }
}

impl Parameter {
    fn takes(&self, argument: &Argument) -> bool {
        match (self.bracket, argument) {
            (Bracket::Square, Argument::Value(block)) => {
                !self.is_word || matches!(&block[..], [Node::Text(word)] if word == self.name.as_bytes())
            }
            (Bracket::Round, Argument::Expression(_)) | (Bracket::Curly, Argument::Code(_)) => true,
            _ => false,
        }
    }
}
