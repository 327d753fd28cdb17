//! A run of methods from one source, with the properties that they define.

use std::rc::Rc;

use hashbrown::HashTable;

use super::Method;
use super::version::Successions;
use crate::Key;
use crate::bytecode::Operators;

/// A class with more tables than this has been given methods one by one.
const MAX_TABLES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Method,
    /// `@GET_name`
    Getter,
    /// `@SET_name`
    Setter,
}

/// The methods that the machine calls unasked.
#[derive(Clone, Copy, Default)]
pub(crate) struct Hooks {
    /// `@GET_DEFAULT` or `@SET_DEFAULT`
    pub has_default: bool,
    /// `@GET`
    pub has_converter: bool,
}

impl Hooks {
    pub fn with(self, other: Self) -> Self {
        Self {
            has_default: self.has_default | other.has_default,
            has_converter: self.has_converter | other.has_converter,
        }
    }
}

#[derive(Clone)]
struct Member {
    name: Key,
    role: Role,
    method: Rc<Method>,
}

#[derive(Clone, Default)]
pub(crate) struct MethodTable {
    members: Vec<Member>,
    index: HashTable<u32>,
    properties: Vec<Key>,
    property_filter: u64,
    hooks: Hooks,
    /// The operators that compile inline and that these methods would override in `MAIN`.
    overrides: Operators,
    pub(super) versions: Successions,
}

impl MethodTable {
    pub fn add(&mut self, name: Key, method: Rc<Method>) {
        for (prefix, role) in [(b"GET_", Role::Getter), (b"SET_", Role::Setter)] {
            match name.strip_prefix(prefix) {
                Some(b"DEFAULT") => self.hooks.has_default = true,
                Some(_) => {
                    let property = Key::new(name.slice(prefix.len()..name.len()));
                    self.property_filter |= property.filter_bit();
                    self.properties.push(property.clone());
                    self.put(Member { name: property, role, method: method.clone() });
                }
                None => {}
            }
        }
        self.hooks.has_converter |= *name == *"GET";
        self.overrides |= Operators::named(&name);
        self.put(Member { name, role: Role::Method, method });
    }

    fn put(&mut self, member: Member) {
        if let Some(position) = self.position(&member.name, member.role) {
            self.members[position] = member;
            return;
        }
        let (hash, position) = (member.name.table_hash(), self.members.len() as u32);
        self.members.push(member);
        self.index.insert_unique(hash, position, |&at| self.members[at as usize].name.table_hash());
    }

    #[inline]
    fn position(&self, name: &Key, role: Role) -> Option<usize> {
        let is_wanted = |&at: &u32| self.members[at as usize].name == *name && self.members[at as usize].role == role;
        self.index.find(name.table_hash(), is_wanted).map(|&at| at as usize)
    }

    #[inline]
    pub fn find(&self, name: &Key, role: Role) -> Option<&Rc<Method>> {
        self.position(name, role).map(|position| &self.members[position].method)
    }

    pub fn methods(&self) -> impl Iterator<Item = (&Key, &Rc<Method>)> {
        self.members.iter().filter(|member| member.role == Role::Method).map(|member| (&member.name, &member.method))
    }

    pub fn properties(&self) -> &[Key] {
        &self.properties
    }

    pub fn property_filter(&self) -> u64 {
        self.property_filter
    }

    pub fn hooks(&self) -> Hooks {
        self.hooks
    }

    pub fn overrides(&self) -> Operators {
        self.overrides
    }

    pub fn absorb(&mut self, later: &Self) {
        self.versions = Successions::default();
        later.methods().for_each(|(name, method)| self.add(name.clone(), method.clone()));
    }

    /// Keeps look-ups quick in a class that has many tables, by adding the newest to the one before it.
    pub fn merge_small(tables: &mut Vec<(u64, Rc<Self>)>) {
        if tables.len() > MAX_TABLES
            && let Some((_, newest)) = tables.pop()
            && let Some((_, previous)) = tables.last_mut()
        {
            Rc::make_mut(previous).absorb(&newest);
        }
    }
}
