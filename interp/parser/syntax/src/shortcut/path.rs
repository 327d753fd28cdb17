//! The names of variables and calls. The places differ only in the characters that end a name.

use super::{MAX_CHAIN, Reader, SPACE, SQUARE, Set};
use crate::tree::{Name, Path, Root, Step};

const STRUCTURE: &[u8] = b"[.({])}$^:";
const PUNCTUATION: &[u8] = b";\"'<>+*/\\%&|=!,?#`";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Text,
    Term,
    Braces,
    Call,
}

impl Place {
    fn ends_name(self) -> &'static Set {
        match self {
            Self::Text => const { &Set::of(&[STRUCTURE, SPACE, PUNCTUATION]) },
            Self::Term => const { &Set::of(&[STRUCTURE, SPACE, PUNCTUATION, b"-"]) },
            Self::Braces => const { &Set::of(&[b"}.$:[("]) },
            Self::Call => const { &Set::of(&[STRUCTURE, SPACE]) },
        }
    }
}

impl<const BUILDS: bool> Reader<'_, BUILDS> {
    pub(super) fn text_path(&mut self) -> Option<Path> {
        let root = if self.eat(b'.') { Root::Output } else { Root::Scope };
        self.path(root, Place::Text)
    }

    pub(super) fn term_path(&mut self) -> Option<Path> {
        if self.eat(b'{') { self.braced_path() } else { self.path(Root::Scope, Place::Term) }
    }

    /// What follows `${`.
    pub(super) fn braced_path(&mut self) -> Option<Path> {
        self.path(Root::Scope, Place::Braces).filter(|_| self.eat(b'}'))
    }

    pub(super) fn call_path(&mut self) -> Option<Path> {
        self.path(Root::Scope, Place::Call)
    }

    fn path(&mut self, root: Root, place: Place) -> Option<Path> {
        let (mut path, start, mut chain) = (Path { root, steps: Vec::new() }, self.at, 0);
        let mut name = self.name(place);
        if self.peek() == Some(b':')
            && let Some(class) = name.take()
        {
            if matches!(path.root, Root::Output) {
                return None;
            }
            if self.text[start..self.at] == *b"BASE" {
                self.uses_base.get_or_insert(self.at);
            }
            self.at += 1;
            path.root =
                if place == Place::Call && self.eat(b':') { Root::Constructor(class) } else { Root::Class(class) };
            name = self.name(place);
        }
        loop {
            let step = self.step(name, place, &mut chain)?;
            if BUILDS {
                path.steps.reserve_exact(1);
                path.steps.push(step);
            }
            if !self.eat(b'.') {
                return (chain < MAX_CHAIN).then_some(path);
            }
            name = self.name(place);
        }
    }

    /// `prefix` is the name that the step starts with.
    fn step(&mut self, prefix: Option<Name>, place: Place, chain: &mut usize) -> Option<Step> {
        *chain += 1;
        if self.peek() != Some(b'$') {
            return prefix.map(Step::Name).or_else(|| self.nested(|reader| reader.computed(place)));
        }
        let mut variables = Vec::new();
        while self.eat(b'$') {
            let variable = self.name(place)?;
            variables.extend(BUILDS.then_some(variable));
            *chain += 1;
        }
        Some(Step::Joined { prefix, variables })
    }

    fn computed(&mut self, place: Place) -> Option<Step> {
        let step = if self.eat(b'(') {
            Step::Expression(self.sole_expression()?)
        } else if !self.rest().starts_with(b"[]") && self.eat(b'[') {
            Step::Code(self.blocks(&SQUARE, false, false)?.current)
        } else {
            return None;
        };
        let lacks_dot = place == Place::Text && self.peek().is_some_and(|byte| !place.ends_name().has(byte));
        (!lacks_dot).then_some(step)
    }

    fn name(&mut self, place: Place) -> Option<Name> {
        let start = self.at;
        match self.take_until(place.ends_name()) {
            [] => None,
            text if BUILDS => Some(Name { text: text.into(), at: self.source.position(start) }),
            _ => Some(Name { text: Box::default(), at: Default::default() }),
        }
    }
}
