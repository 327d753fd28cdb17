//! The names that may stand at a place.

use std::collections::HashSet;
use std::ops::Range;

use parser3_classes::LIBRARY;
use parser3_reference::{Builtin, Style};
use parser3_runtime::{NativeClass, Term};
use parser3_syntax::tree::{Rest, Root};

use super::cursor::Cursor;
use super::descriptions::{label, without_links};
use super::lexer::Written;
use super::{Document, Point, Sort, string};
use crate::index::{ClassId, Kind, Scope, Target};

#[rustfmt::skip]
const HEADERS: [&str; 13] = [
    "CLASS", "BASE", "USE", "OPTIONS", "main[]", "auto[]", "conf[path]", "postprocess[body]", "autouse[name]",
    "unhandled_exception[exception;stack]", "GET[]", "GET_DEFAULT[name]", "SET_DEFAULT[name;value]",
];

pub struct Completions {
    /// What has been typed of the name.
    pub replaced: Range<Point>,
    /// The likeliest come first.
    pub items: Vec<Completion>,
}

pub struct Completion {
    pub label: String,
    pub sort: Sort,
    /// How it is written in full.
    pub detail: String,
    /// In Markdown.
    pub text: String,
}

impl Completion {
    fn plain(name: impl AsRef<[u8]>, sort: Sort) -> Self {
        Self { label: string(name.as_ref()), sort, detail: String::new(), text: String::new() }
    }

    fn of_term(term: &Term) -> Option<Self> {
        (!term.is_placeholder()).then(|| Self {
            detail: term.sample.into(),
            text: term.text.into(),
            ..Self::plain(term.name(), Sort::Property)
        })
    }

    /// `None` if the method cannot be called in that style.
    fn of_builtin(builtin: Builtin, style: Style) -> Option<Self> {
        let form = builtin.forms().into_iter().find(|form| form.style == style)?;
        let (detail, text) = (form.usage(form.parameters.len()).0, without_links(&builtin.summary()));
        Some(Self { detail, text, ..Self::plain(builtin.method.name, Sort::Method) })
    }
}

fn keywords(words: &[&str]) -> Vec<Completion> {
    words.iter().map(|word| Completion::plain(word, Sort::Keyword)).collect()
}

fn builtin_methods(class: &'static NativeClass, style: Style) -> impl Iterator<Item = Completion> {
    class.lineage().flat_map(Builtin::all_of).filter_map(move |builtin| Completion::of_builtin(builtin, style))
}

impl<'a> Document<'a> {
    pub fn completions(&self, point: Point) -> Option<Completions> {
        let text = self.text();
        let cursor = self.cursor(text.offset_of_point(point));
        let line = text.line_of(cursor.offset);
        let line_start = text.line_range(line).start;
        let (start, mut items) = match (self.directive_above(line), &text.bytes()[line_start..cursor.offset]) {
            (_, [b'@', typed @ ..]) if !typed.contains(&b'[') => (line_start + 1, keywords(&HEADERS)),
            (Some(b"BASE"), _) => (line_start, self.site_classes().collect()),
            (Some(b"OPTIONS"), _) => (line_start, keywords(&["locals", "partial", "static", "dynamic"])),
            _ => match cursor.written()? {
                (written, Some(step)) => (written.steps[step].start, self.for_step(&cursor, written, step)?),
                (written, None) => (written.class.as_ref()?.start.min(cursor.offset), self.all_classes().collect()),
            },
        };
        let mut seen = HashSet::new();
        items.retain(|item| seen.insert(item.label.clone()));
        Some(Completions { replaced: text.points(start..cursor.offset), items })
    }

    fn for_step(&self, cursor: &Cursor<'a>, written: &Written, step: usize) -> Option<Vec<Completion>> {
        let (scope, mut path) = (cursor.scope?, written.path(self.text().bytes()));
        path.steps.truncate(step + 1);
        let style = Style::of(&path);
        Some(match (&path.root, self.index.holder(scope, &path, step)) {
            (Root::Output, _) => self.options(cursor),
            (Root::Scope, _) if step == 0 => self.bare_names(scope, written.is_call),
            (_, Some(Kind::Site(class))) => {
                let methods = self.methods(class).filter(|_| written.is_call);
                methods.chain(self.fields(class).filter(|_| style != Style::Constructor)).collect()
            }
            (_, Some(Kind::Builtin(class))) => {
                let is_reachable = |field: &&Term| {
                    style != Style::Constructor && field.sample.contains(':') == (style == Style::Class)
                };
                let fields =
                    class.lineage().flat_map(|class| class.fields).filter(is_reachable).filter_map(Completion::of_term);
                builtin_methods(class, style).filter(|_| written.is_call).chain(fields).collect()
            }
            (_, None) if written.is_call && style == Style::Object => {
                [LIBRARY.string, LIBRARY.table, LIBRARY.hash, LIBRARY.array]
                    .into_iter()
                    .flat_map(|class| builtin_methods(class, style))
                    .collect()
            }
            _ => return None,
        })
    }

    /// Only straight inside the call's own brackets: deeper down, a key belongs to the value of an option.
    fn options(&self, cursor: &Cursor<'a>) -> Vec<Completion> {
        let is_in_call =
            cursor.lexer.open.last().and_then(|open| open.owner.as_ref()).is_some_and(|owner| owner.is_call);
        let of_callee = |callee| match callee {
            Target::Builtin(builtin) => builtin.options().filter_map(Completion::of_term).collect(),
            Target::Method(Scope { method, .. }) if let Rest::Named(names) = &method.rest => {
                names.iter().map(|name| Completion::plain(name, Sort::Property)).collect()
            }
            _ => Vec::new(),
        };
        self.callees(cursor).into_iter().filter(|_| is_in_call).flat_map(of_callee).collect()
    }

    fn bare_names(&self, scope: Scope<'a>, is_call: bool) -> Vec<Completion> {
        let assigned = self.index.assignments(scope).iter().filter(|binding| binding.is_local);
        let locals = scope
            .declared()
            .chain(assigned.map(|binding| &*binding.name.text))
            .map(|name| Completion::plain(name, Sort::Variable));
        let methods = self.methods(scope.class).chain(self.methods(self.index.main_of(scope.class)));
        let callable =
            is_call.then(|| methods.chain(builtin_methods(LIBRARY.operators, Style::Operator))).into_iter().flatten();
        let own = keywords(if is_call { &["self", "BASE", "MAIN"] } else { &["self", "result", "caller", "MAIN"] });
        locals.chain(callable).chain(self.fields(scope.class)).chain(own).chain(self.all_classes()).collect()
    }

    fn methods(&self, class: ClassId) -> impl Iterator<Item = Completion> {
        let is_called_by_parser =
            |name: &[u8]| name.starts_with(b"GET") || name.starts_with(b"SET_") || matches!(name, b"auto" | b"conf");
        self.scopes_inherited(class).filter(move |scope| !is_called_by_parser(&scope.method.name.text)).map(|scope| {
            Completion {
                detail: label("^", scope).0,
                text: self.comment(scope.class, &scope.method.name),
                ..Completion::plain(&scope.method.name.text, Sort::Method)
            }
        })
    }

    fn fields(&self, class: ClassId) -> impl Iterator<Item = Completion> {
        let properties = self.scopes_inherited(class).filter_map(|scope| scope.method.name.text.strip_prefix(b"GET_"));
        let assigned = self.index.lineage(class).iter().flat_map(|&part| self.index.fields(part).keys().copied());
        let mut names: Vec<_> = properties.filter(|name| *name != b"DEFAULT").chain(assigned).collect();
        names.sort_unstable();
        names.into_iter().map(|name| Completion::plain(name, Sort::Property))
    }

    fn scopes_inherited(&self, class: ClassId) -> impl Iterator<Item = Scope<'a>> {
        self.index.lineage(class).iter().flat_map(|&part| self.index.scopes_of(part))
    }

    fn site_classes(&self) -> impl Iterator<Item = Completion> {
        self.index.classes.iter().filter_map(|class| Some(Completion::plain(&class.name?.text, Sort::Class)))
    }

    fn all_classes(&self) -> impl Iterator<Item = Completion> {
        let builtin = |class: &&NativeClass| Completion {
            text: without_links(class.doc.split("\n\n").next().unwrap_or_default()),
            ..Completion::plain(class.name, Sort::Class)
        };
        self.site_classes().chain(LIBRARY.classes.iter().map(builtin))
    }
}
