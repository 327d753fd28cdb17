//! Compiled code as one thread runs it: the shared chunk, and beside it the thread's own constants and all that each
//! site has learnt. What a site has learnt stays true from one request to the next.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use parser3_syntax::tree;

use super::callee::Lookups;
use super::classes::ClassSite;
use super::detour::Detours;
use crate::bytecode::{
    CallId, Chunk, ClassId, Constant, ConstantId, NameId, Operand, Origin, PatternId, PlaceId, Reg, Table,
};
use crate::error::Place;
use crate::value::FieldSite;
use crate::{Library, Location, Map, Step, Text, Value};

pub(crate) struct Code {
    pub chunk: Arc<Chunk>,
    pub constants: Table<ConstantId, Value>,
    pub names: Table<NameId, FieldSite>,
    pub(super) classes: Table<ClassId, ClassSite>,
    pub(super) lookups: Table<CallId, Lookups>,
    /// Made when they are first needed.
    patterns: Table<PatternId, OnceCell<Map>>,
    pub(super) detours: OnceCell<Box<Detours>>,
    pub source: Source,
}

/// Where a method was written.
#[derive(Clone)]
pub(crate) struct Source {
    pub tree: Arc<tree::Method>,
    pub file: Text,
    /// The base of the class in whose text it stands.
    pub base: Option<Text>,
}

impl Code {
    #[cold]
    pub fn link(chunk: Arc<Chunk>, source: Source, library: &'static Library) -> Rc<Self> {
        let text = |span| Text::literal(chunk.text(span));
        Rc::new(Self {
            constants: chunk.constants.map(|constant| match *constant {
                Constant::Text(span) => text(span).into(),
                Constant::Number(number) => number.into(),
                Constant::Truth(truth) => truth.into(),
            }),
            names: chunk.names.map(|&span| FieldSite::new(text(span).into())),
            classes: chunk.classes.map(|&place| match (text(chunk.places[place].name), &source.base) {
                (name, Some(base)) if name == *"BASE" => ClassSite::new(base.clone(), library),
                (name, _) => ClassSite::new(name, library),
            }),
            lookups: chunk.calls.map(|_| Lookups::default()),
            patterns: chunk.patterns.map(|_| OnceCell::new()),
            detours: OnceCell::new(),
            chunk,
            source,
        })
    }

    #[inline]
    pub(super) fn pattern(&self, id: PatternId) -> &Map {
        let keys = || self.chunk.patterns[id].iter().map(|&key| Text::literal(self.chunk.text(key)).into());
        self.patterns[id].get_or_init(|| Map::pattern(keys()))
    }

    #[inline(always)]
    pub fn place(&self, place: PlaceId) -> impl Place + Copy {
        (self, place)
    }
}

impl Place for (&Code, PlaceId) {
    fn step(self) -> Option<Step> {
        let (Code { chunk, source, .. }, place) = self;
        (place != PlaceId::NONE).then(|| {
            let place = chunk.places[place];
            Step {
                name: Text::literal(chunk.text(place.name)),
                location: Location { file: source.file.clone(), at: place.at },
            }
        })
    }
}

/// The instruction being carried out. As a [`Place`], it is the last name that it had reached.
#[derive(Clone, Copy)]
pub(super) struct Here<'c> {
    pub code: &'c Rc<Code>,
    pub pc: usize,
}

impl Here<'_> {
    #[inline]
    pub fn origin(self) -> Origin {
        self.code.chunk.origins[self.pc]
    }

    /// The instruction's first operands, in their order.
    #[inline]
    pub fn operands<const N: usize>(self, regs: [Reg; N]) -> [Operand; N] {
        let places = self.origin().operands;
        std::array::from_fn(|index| Operand { reg: regs[index], place: places[index] })
    }
}

impl Place for Here<'_> {
    fn step(self) -> Option<Step> {
        self.code.place(self.origin().place).step()
    }
}
