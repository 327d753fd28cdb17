//! A parsed source as one thread keeps it: its directives, and its methods in ready-made tables.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use parser3_syntax::tree::{Item, Position, Unit};

use crate::Text;
use crate::bytecode::Routine;
use crate::class::{Linkage, Method, MethodTable};

/// A parsed source as all threads share it.
pub(super) struct Shared {
    items: Vec<Item>,
    /// One for each item that is a method.
    routines: Vec<Option<Arc<Routine>>>,
}

impl Shared {
    pub fn new(Unit { items }: Unit) -> Arc<Self> {
        let routine =
            |item: &Item| if let Item::Method(tree) = item { Some(Routine::new(tree.clone()).into()) } else { None };
        Arc::new(Self { routines: items.iter().map(routine).collect(), items })
    }
}

pub(super) struct Program {
    unit: Arc<Shared>,
    pub file: Text,
    parts: Vec<Part>,
}

enum Part {
    Directive(usize),
    Methods(Methods),
}

/// Methods with no directive between them.
pub(super) struct Methods {
    items: Range<usize>,
    /// Where errors about their class are reported.
    pub first_header_end: Position,
    pub uses_base: Option<Position>,
    linked: RefCell<Vec<(Linkage, Rc<Linked>)>>,
}

/// The methods that loading treats specially stand apart too.
#[derive(Default)]
pub(super) struct Linked {
    pub table: Rc<MethodTable>,
    /// For `^process`, which keeps neither `@main` nor `@auto`. `None` if there are no others.
    pub lasting: Option<Rc<MethodTable>>,
    pub main: Option<Rc<Method>>,
    pub conf: Option<Rc<Method>>,
    pub auto: Option<Rc<Method>>,
}

pub(super) enum Step<'a> {
    Directive(&'a Item),
    Methods(&'a Methods),
}

/// One source is seldom loaded in more ways than this.
const MAX_LINKAGES: usize = 8;

impl Program {
    pub fn new(unit: Arc<Shared>, file: Text) -> Self {
        let mut parts = Vec::new();
        for (index, item) in unit.items.iter().enumerate() {
            match (item, parts.last_mut()) {
                (Item::Method(method), Some(Part::Methods(methods))) => {
                    methods.items.end = index + 1;
                    methods.uses_base = methods.uses_base.or(method.uses_base);
                }
                (Item::Method(method), _) => parts.push(Part::Methods(Methods {
                    items: index..index + 1,
                    first_header_end: method.header_end,
                    uses_base: method.uses_base,
                    linked: RefCell::default(),
                })),
                _ => parts.push(Part::Directive(index)),
            }
        }
        Self { unit, file, parts }
    }

    pub fn is_of(&self, unit: &Arc<Shared>) -> bool {
        Arc::ptr_eq(&self.unit, unit)
    }

    pub fn steps(&self) -> impl Iterator<Item = Step<'_>> {
        self.parts.iter().map(|part| match part {
            Part::Directive(index) => Step::Directive(&self.unit.items[*index]),
            Part::Methods(methods) => Step::Methods(methods),
        })
    }

    pub fn link(&self, methods: &Methods, linkage: Linkage, is_process: bool) -> Rc<Linked> {
        let mut known = methods.linked.borrow_mut();
        if let Some((_, linked)) = known.iter().find(|(other, _)| *other == linkage) {
            return linked.clone();
        }
        let (mut linked, mut table, mut lasting) = (Linked::default(), MethodTable::default(), None);
        for routine in self.unit.routines[methods.items.clone()].iter().flatten() {
            let tree = &routine.tree;
            let method = Rc::new(Method::new(routine.clone(), self.file.clone(), linkage.clone()));
            match &*tree.name.text {
                b"main" => linked.main = Some(method.clone()),
                b"auto" => linked.auto = Some(method.clone()),
                b"conf" => linked.conf = Some(method.clone()),
                _ => {}
            }
            if is_process && !matches!(&*tree.name.text, b"main" | b"auto") {
                lasting.get_or_insert_with(MethodTable::default).add(method.name().clone(), method.clone());
            }
            if !(linkage.is_main && matches!(&*tree.name.text, b"auto" | b"conf")) {
                table.add(method.name().clone(), method);
            }
        }
        let linked = Rc::new(Linked { table: Rc::new(table), lasting: lasting.map(Rc::new), ..linked });
        known.truncate(MAX_LINKAGES - 1);
        known.push((linkage, linked.clone()));
        linked
    }
}
