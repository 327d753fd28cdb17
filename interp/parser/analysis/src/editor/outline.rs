//! A file's classes and methods, and what can be folded in it.

use std::ops::Range;

use parser3_syntax::tree::Name;

use super::descriptions::label;
use super::lexer::Lexer;
use super::{Document, Location, Point, Sort, Workspace, string};
use crate::index::Scope;
use crate::text::Text;

/// An editor shows a few dozen, and asks again as the query grows.
const MOST_FOUND: usize = 500;

pub struct Symbol {
    pub name: String,
    pub detail: String,
    pub sort: Sort,
    pub whole: Range<Point>,
    pub name_range: Range<Point>,
    pub children: Vec<Symbol>,
}

/// The lines after `first`, up to `last`, can be hidden.
pub struct Fold {
    pub first: u32,
    pub last: u32,
    pub is_comment: bool,
}

/// From a name's header to the next header, less the comments and the blank lines before that one.
fn section(text: &Text, name: &Name) -> Range<Point> {
    let line = name.at.line as usize - 1;
    let next =
        (line + 1..text.line_count()).find(|&line| text.line(line).starts_with(b"@")).unwrap_or(text.line_count());
    let has_code = |line: &usize| !text.line(*line).starts_with(b"#") && !text.line(*line).trim_ascii().is_empty();
    let last = (line..next).rfind(has_code).unwrap_or(line);
    text.points(text.line_range(text.header_above(line).unwrap_or(line)).start..text.line_range(last).end)
}

impl<'a> Document<'a> {
    /// The methods of `MAIN` are at the top level.
    pub fn symbols(&self) -> Vec<Symbol> {
        let text = self.text();
        let symbol = |name: &Name, sort, detail| {
            let (whole, name_range) = (section(text, name), text.points(text.range_of(name)));
            // A file with no header has no place for the name `main`.
            let name_range =
                if text.bytes()[text.range_of(name)] == *name.text { name_range } else { whole.start..whole.start };
            Symbol { name: string(&name.text), detail, sort, whole, name_range, children: Vec::new() }
        };
        let method = |scope: Scope<'a>| {
            let name = &scope.method.name;
            let is_property = name.text.starts_with(b"GET_") || name.text.starts_with(b"SET_");
            let parameters = label("", scope).0.split_off(string(&name.text).len());
            symbol(name, if is_property { Sort::Property } else { Sort::Method }, parameters)
        };
        let mut symbols = Vec::new();
        for id in self.index.files[self.file].classes.clone() {
            let (class, children) = (&self.index.classes[id], Vec::from_iter(self.index.scopes_of(id).map(method)));
            let Some(name) = class.name else {
                symbols.extend(children);
                continue;
            };
            let own = symbol(name, Sort::Class, class.base.map(|base| string(&base.text)).unwrap_or_default());
            symbols.push(Symbol { whole: own.whole.start..children.last().unwrap_or(&own).whole.end, children, ..own });
        }
        symbols
    }

    pub fn folds(&self) -> Vec<Fold> {
        let (text, symbols) = (self.text(), self.symbols());
        let sections = symbols.iter().flat_map(|symbol| [symbol].into_iter().chain(&symbol.children));
        let mut folds: Vec<_> = sections
            .map(|symbol| Fold { first: symbol.whole.start.line, last: symbol.whole.end.line, is_comment: false })
            .collect();
        // The closing line stays in sight, since `}{` may open the next fold on it.
        let brackets = Lexer::over(text.bytes(), 0..text.bytes().len()).pairs.into_iter();
        folds.extend(brackets.map(|pair| Fold {
            first: text.line_of(pair.start) as u32,
            last: text.line_of(pair.end).saturating_sub(1) as u32,
            is_comment: false,
        }));
        let comments: Vec<_> =
            (0..text.line_count() as u32).filter(|&line| text.line(line as usize).starts_with(b"#")).collect();
        folds.extend(comments.chunk_by(|one, next| one + 1 == *next).map(|run| Fold {
            first: run[0],
            last: run[run.len() - 1],
            is_comment: true,
        }));
        folds.retain(|fold| fold.first < fold.last);
        folds.sort_by_key(|fold| (fold.first, std::cmp::Reverse(fold.last)));
        folds.dedup_by_key(|fold| fold.first);
        folds
    }
}

impl Workspace {
    /// The classes and methods whose names hold the query in any case, each as `Class:method`.
    pub fn search(&self, query: &str) -> Vec<(String, Sort, Location)> {
        let (index, query) = (self.index(), query.to_lowercase());
        let names = index.classes.iter().enumerate().flat_map(|(id, class)| {
            let methods = class.methods.iter().map(move |method| (id, &method.name, Sort::Method));
            class.name.map(|name| (id, name, Sort::Class)).into_iter().chain(methods)
        });
        let found = names.filter_map(|(class, name, sort)| {
            let owner = if sort == Sort::Class { String::new() } else { string(index.class_name(class)) + ":" };
            let (full_name, file) = (owner + &string(&name.text), index.file_of(class));
            let location = || Location {
                file: file.path.to_owned(),
                range: file.source.text.points(file.source.text.range_of(name)),
            };
            full_name.to_lowercase().contains(&query).then(|| (full_name, sort, location()))
        });
        found.take(MOST_FOUND).collect()
    }
}
