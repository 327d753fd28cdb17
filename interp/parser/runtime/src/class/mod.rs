//! Classes written in Parser.
//!
//! A class belongs to one request, but its methods are tables that every request of the thread shares. So loading a
//! class costs the same however many methods it has.

mod member;
mod method;
mod method_table;
mod native;
mod version;

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::{Rc, Weak};

pub(crate) use member::{Member, MemberSite};
pub use method::Method;
pub(crate) use method::{Linkage, Returns};
use method_table::Hooks;
pub(crate) use method_table::{MethodTable, Role};
pub use native::{CallKind, Library, Methods, NativeClass, NativeMethod, Receiver, Returned, Term, Terms, Written};
pub(crate) use version::{Stamp, Version};

use crate::{Hash, Key, Map, Text};

pub struct Class {
    name: Text,
    file: Text,
    base: OnceCell<Rc<Class>>,
    derived: RefCell<Vec<Weak<Class>>>,
    /// Each with the moment at which it came. A later table overrides the earlier ones.
    tables: RefCell<Vec<(u64, Rc<MethodTable>)>>,
    version: Cell<Version>,
    stamp: Cell<Stamp>,
    /// The filter bits of every property here and in the bases.
    properties: Cell<u64>,
    /// Those of the bases too.
    hooks: Cell<Hooks>,
    statics: Hash,
    pub(crate) options: Cell<ClassOptions>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct ClassOptions {
    pub is_partial: bool,
    pub all_local: bool,
    pub calls: Option<CallKind>,
}

impl Class {
    pub(crate) fn new(name: Text, file: Text, options: ClassOptions) -> Rc<Self> {
        Rc::new(Self {
            name,
            file,
            base: OnceCell::new(),
            derived: RefCell::default(),
            tables: RefCell::default(),
            version: Cell::default(),
            stamp: Stamp::fresh().into(),
            properties: Cell::new(0),
            hooks: Cell::default(),
            statics: Hash::new(),
            options: options.into(),
        })
    }

    pub fn name(&self) -> &Text {
        &self.name
    }

    pub fn file(&self) -> &Text {
        &self.file
    }

    #[inline]
    pub fn base(&self) -> Option<&Rc<Self>> {
        self.base.get()
    }

    /// This class, then its bases.
    #[inline]
    pub fn lineage(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |class| class.base().map(|base| &**base))
    }

    /// The caller has made sure that there is no base yet, and that this closes no circle.
    pub(crate) fn set_base(self: &Rc<Self>, base: Rc<Self>) {
        base.derived.borrow_mut().push(Rc::downgrade(self));
        let base = self.base.get_or_init(|| base);
        self.note_members(base.properties.get(), base.hooks.get());
    }

    pub(crate) fn add_table(&self, moment: u64, table: Rc<MethodTable>) {
        if !self.statics.is_empty() {
            for property in table.properties() {
                self.statics.edit().remove(property);
            }
        }
        let (properties, hooks) = (table.property_filter(), table.hooks());
        let mut tables = self.tables.borrow_mut();
        tables.retain(|(_, earlier)| !Rc::ptr_eq(earlier, &table));
        tables.push((moment, table));
        MethodTable::merge_small(&mut tables);
        drop(tables);
        self.note_members(properties, hooks);
    }

    fn note_members(&self, properties: u64, hooks: Hooks) {
        let inherited = self.base().map(|base| base.version().inherited()).unwrap_or_default();
        self.version
            .set(self.tables.borrow().iter().fold(inherited, |version, (_, table)| table.versions.after(version)));
        self.properties.set(self.properties.get() | properties);
        self.hooks.set(self.hooks.get().with(hooks));
        self.stamp.set(Stamp::fresh());
        for derived in self.derived.borrow().iter().filter_map(Weak::upgrade) {
            derived.note_members(properties, hooks);
        }
    }

    #[inline(always)]
    pub(crate) fn version(&self) -> Version {
        self.version.get()
    }

    #[inline(always)]
    pub(crate) fn stamp(&self) -> Stamp {
        self.stamp.get()
    }

    fn restamp(&self) {
        self.stamp.set(Stamp::fresh());
        self.derived.borrow().iter().filter_map(Weak::upgrade).for_each(|derived| derived.restamp());
    }

    #[inline]
    pub(crate) fn has_derived(&self) -> bool {
        !self.derived.borrow().is_empty()
    }

    #[inline]
    pub(crate) fn may_have_property(&self, name: &Key) -> bool {
        self.properties.get() & name.filter_bit() != 0
    }

    #[inline]
    pub(crate) fn has_hooks(&self) -> bool {
        self.hooks.get().has_default
    }

    /// Whether its objects may decide for themselves what they are as a number, a truth and so on.
    #[inline]
    pub(crate) fn may_convert(&self) -> bool {
        self.hooks.get().has_converter
    }

    /// Whether no setter can want to hear of an assignment to this name.
    #[inline]
    pub(crate) fn stores_plainly(&self, name: &Key) -> bool {
        !self.has_hooks() && (!self.may_have_property(name) || self.find(name, Role::Setter).is_none())
    }

    pub(crate) fn find_own(&self, name: &Key, role: Role) -> Option<Rc<Method>> {
        self.tables.borrow().iter().rev().find_map(|(_, table)| table.find(name, role).cloned())
    }

    pub(crate) fn find(&self, name: &Key, role: Role) -> Option<Rc<Method>> {
        self.lineage().find_map(|class| class.find_own(name, role))
    }

    /// A method of this class or of a base.
    pub fn method(&self, name: &Key) -> Option<Rc<Method>> {
        // Each class has its own `@auto`, unless that has a second parameter, for the name of a derived class.
        let is_inherited = |method: &Rc<Method>| **name != *"auto" || method.tree.parameters.len() == 2;
        self.find_own(name, Role::Method).or_else(|| self.base()?.find(name, Role::Method).filter(is_inherited))
    }

    /// Every method, inherited ones too, in the order in which each name was first defined.
    pub fn methods(&self) -> Vec<(Key, Rc<Method>)> {
        let mut tables: Vec<_> = self.lineage().flat_map(|class| class.tables.borrow().clone()).collect();
        tables.sort_by_key(|(moment, _)| *moment);
        let mut all = MethodTable::default();
        tables.iter().for_each(|(_, table)| all.absorb(table));
        all.methods().filter_map(|(name, _)| Some((name.clone(), self.method(name)?))).collect()
    }

    /// The static fields that were first set through this very class. Ask anew for each change.
    pub fn own_statics(&self) -> &Hash {
        self.restamp();
        &self.statics
    }

    /// The same, for those who add no name and remove none.
    #[inline(always)]
    pub(crate) fn statics(&self) -> &Hash {
        &self.statics
    }

    /// A copy of the static fields, inherited ones too.
    pub fn static_fields(&self) -> Map {
        let mut fields = Map::new();
        for class in self.lineage().collect::<Vec<_>>().into_iter().rev() {
            fields.extend(class.statics.map().iter().map(|(name, value)| (name.clone(), value.clone())));
        }
        fields
    }

    /// Static fields may hold the class and its objects, which hold it in turn.
    pub(crate) fn release(&self) {
        drop(self.statics.0.map.take());
    }
}
