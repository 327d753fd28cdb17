//! Definitions and references.

use std::ops::Range;

use parser3_syntax::tree::{Name, Root};
use parser3_syntax::walk::{Use, each_use_in};

use super::lexer::is_in_name;
use super::{Document, Location, Point};
use crate::index::{FileId, Scope, Target, plain_step};

impl<'a> Document<'a> {
    pub fn definitions(&self, point: Point) -> Vec<Location> {
        let Some(subject) = self.subject(point) else { return Vec::new() };
        let name = &self.text().bytes()[subject.range];
        subject
            .targets
            .iter()
            .filter_map(|target| self.definition(*target, name))
            .map(|(file, range)| self.location(file, range))
            .collect()
    }

    pub fn references(&self, point: Point, with_definitions: bool) -> Vec<Location> {
        let Some(subject) =
            self.subject(point).filter(|subject| !subject.targets.is_empty() && !subject.range.is_empty())
        else {
            return Vec::new();
        };
        let written = &self.text().bytes()[subject.range];
        let name = match subject.targets.first() {
            Some(Target::Class(class)) => self.index.class_name(*class),
            // A property is used without the prefix of its methods.
            Some(Target::Method(_)) => {
                written.strip_prefix(b"GET_").or(written.strip_prefix(b"SET_")).unwrap_or(written)
            }
            _ => written,
        };
        let mut places = Vec::new();
        for (id, file) in self.index.files.iter().enumerate() {
            places.extend(
                self.mentions(id, name, &subject.targets).into_iter().map(|name| (id, file.source.text.range_of(name))),
            );
        }
        let definitions: Vec<_> =
            subject.targets.iter().filter_map(|target| self.definition(*target, written)).collect();
        places.retain(|place| !definitions.contains(place));
        places.extend(definitions.into_iter().filter(|_| with_definitions));
        places.sort_by_key(|(file, range)| (*file, range.start));
        places.into_iter().map(|(file, range)| self.location(file, range)).collect()
    }

    /// The places in a file where `name` may stand for one of `wanted`.
    fn mentions(&self, file: FileId, name: &[u8], wanted: &[Target<'a>]) -> Vec<&'a Name> {
        let (index, mut found) = (&self.index, Vec::new());
        let is_class = |viewer, class: &Name| {
            *class.text == *name && index.kind_named(viewer, name).is_some_and(|kind| wanted.contains(&kind.into()))
        };
        for class in index.files[file].classes.clone() {
            found.extend(index.classes[class].base.filter(|base| is_class(class, base)));
        }
        let may_have = |scope: &Scope<'a>| !matches!(wanted, [Target::Local(own)] if own != scope);
        for scope in self.scopes_with_word(file, name).filter(may_have) {
            each_use_in([&*scope.method.body], |path, usage| {
                if let Root::Class(class) | Root::Constructor(class) = &path.root {
                    found.extend(is_class(scope.class, class).then_some(class));
                }
                for step in 0..path.steps.len() {
                    let is_called = matches!(usage, Use::Call(_)) && step + 1 == path.steps.len();
                    let is_wanted =
                        || index.targets(scope, path, step, is_called).iter().any(|target| wanted.contains(target));
                    found.extend(plain_step(path, step).filter(|step| *step.text == *name && is_wanted()));
                }
            });
        }
        found
    }

    /// Searching the text is far quicker than walking every tree.
    fn scopes_with_word(&self, file: FileId, word: &[u8]) -> impl Iterator<Item = Scope<'a>> {
        let text = &self.index.files[file].source.text;
        let ends_word = |at: &usize| !text.bytes().get(at + word.len()).is_some_and(u8::is_ascii_alphanumeric);
        let lines: Vec<_> = memchr::memmem::find_iter(text.bytes(), word)
            .filter(ends_word)
            .map(|at| text.line_of(at) as i32 + 1)
            .collect();
        let scopes: Vec<_> = if lines.is_empty() { Vec::new() } else { self.index.scopes_in(file).collect() };
        let holder = |&line: &i32| scopes.partition_point(|scope| scope.method.name.at.line <= line).checked_sub(1);
        let mut holders: Vec<_> = lines.iter().filter_map(holder).collect();
        holders.dedup();
        holders.into_iter().map(move |holder| scopes[holder])
    }

    fn definition(&self, target: Target<'a>, name: &[u8]) -> Option<(FileId, Range<usize>)> {
        let index = &self.index;
        let place =
            |class: usize, name: &Name| (index.classes[class].file, index.file_of(class).source.text.range_of(name));
        match target {
            Target::File(file) => Some((file, 0..0)),
            Target::Class(class) => Some(place(class, index.classes[class].name?)),
            Target::Method(scope) => Some(place(scope.class, &scope.method.name)),
            Target::Field(binding) => Some(place(binding.scope.class, binding.name)),
            Target::Local(scope) => {
                let (file, header) = place(scope.class, &scope.method.name);
                let rest = index.files[file].source.text.bytes()[header.end..].split(|&byte| byte == b'\n').next()?;
                let is_whole_word = |at: &usize| {
                    !is_in_name(rest[at.saturating_sub(1)])
                        && !rest.get(at + name.len()).is_some_and(|&next| is_in_name(next))
                };
                match memchr::memmem::find_iter(rest, name)
                    .find(is_whole_word)
                    .filter(|_| scope.declared().any(|declared| declared == name))
                {
                    Some(at) => Some((file, header.end + at..header.end + at + name.len())),
                    None => Some(place(scope.class, index.local_of(scope, name)?.first()?.name)),
                }
            }
            Target::BuiltinClass(_) | Target::Builtin(_) | Target::Term(_) => None,
        }
    }
}
