//! What one mention of a name in source code remembers about the maps that it meets.
//!
//! Where it reads, it remembers the name's position in the last layout. Where it adds the name to a map, it remembers
//! the layout that came of that, so objects and hashes that gain the same names at the same sites share their keys.

use std::cell::{Cell, OnceCell};
use std::hint::cold_path;
use std::ops::Deref;
use std::rc::Rc;

use super::layout::Layout;
use super::map::LayoutId;
use super::{Key, Map, Register, Value, drop_shared};
use crate::class::{Class, MemberSite, Version};

/// Each layout on the way to this many keys is a copy of the one before, so longer ones are not kept.
const MAX_FIXED_KEYS: usize = 32;
/// A constructor of a base class meets a layout for each derived one.
const MAX_GROWTHS: usize = 8;

thread_local! {
    /// How many more keys the sites of this thread may keep.
    static ALLOWANCE: Cell<usize> = const { Cell::new(64 << 10) };
}

pub(crate) struct FieldSite {
    key: Key,
    /// With the name's position, or else with what [`Map::absence`] was.
    seen: Cell<(LayoutId, usize)>,
    growths: OnceCell<Box<Growth>>,
    /// The last class in which no setter wanted to hear of the name.
    plain_in: Cell<Version>,
    /// For where the name is no own field of an object or a class.
    pub member: OnceCell<Box<MemberSite>>,
}

struct Growth {
    from: LayoutId,
    to: LayoutId,
    layout: Rc<Layout>,
    next: OnceCell<Box<Self>>,
}

impl Drop for Growth {
    fn drop(&mut self) {
        ALLOWANCE.set(ALLOWANCE.get() + self.layout.entries.len());
    }
}

impl FieldSite {
    pub fn new(key: Key) -> Self {
        let seen = Cell::new((LayoutId::EMPTY, Map::new().absence()));
        Self { key, seen, growths: OnceCell::new(), plain_in: Cell::default(), member: OnceCell::new() }
    }

    fn growths(&self) -> impl Iterator<Item = &Growth> {
        std::iter::successors(self.growths.get(), |growth| growth.next.get()).map(|growth| &**growth)
    }

    #[inline(always)]
    pub fn is_plain_in(&self, class: &Class) -> bool {
        self.is_known_plain_in(class) || self.learn_class(class)
    }

    #[inline(always)]
    pub fn is_known_plain_in(&self, class: &Class) -> bool {
        self.plain_in.get() == class.version()
    }

    #[inline(never)]
    fn learn_class(&self, class: &Class) -> bool {
        let is_plain = class.stores_plainly(self);
        if is_plain {
            self.plain_in.set(class.version());
        }
        is_plain
    }
}

impl Deref for FieldSite {
    type Target = Key;

    #[inline(always)]
    fn deref(&self) -> &Key {
        &self.key
    }
}

impl Map {
    /// No position, and the same for as long as a layout gains no key.
    #[inline(always)]
    fn absence(&self) -> usize {
        !self.values.len()
    }

    /// The value of the site's name, if the site knows where it is.
    #[inline(always)]
    pub(crate) fn recall(&self, site: &FieldSite) -> Option<&Value> {
        let (layout, position) = site.seen.get();
        if layout == self.id { self.value_at(position) } else { None }
    }

    #[inline(always)]
    pub(crate) fn recall_mut(&mut self, site: &FieldSite) -> Option<&mut Value> {
        let (layout, position) = site.seen.get();
        self.values.get_mut(position).filter(|_| layout == self.id).map(|value| &mut **value)
    }

    /// Adds the site's name as it first did, if that needs no more room.
    #[inline(always)]
    pub(crate) fn grow_as_before(&mut self, site: &FieldSite, value: &mut Value) -> Option<()> {
        let growth = site.growths.get().filter(|growth| growth.from == self.id)?;
        if self.values.len() == self.values.capacity() {
            return None;
        }
        self.values.push_mut(Register::new()).fill_from(value);
        self.id = growth.to;
        self.layout.replace(growth.layout.clone()).into_iter().for_each(drop_shared);
        Some(())
    }

    #[inline(always)]
    fn position_at(&self, site: &FieldSite) -> usize {
        let (layout, position) = site.seen.get();
        let holds = layout == self.id && (position < self.values.len() || position == self.absence());
        if holds {
            return position;
        }
        cold_path();
        self.teach(site)
    }

    #[inline(never)]
    fn teach(&self, site: &FieldSite) -> usize {
        let position = self.position(site).unwrap_or(self.absence());
        site.seen.set((self.id, position));
        position
    }

    #[inline(always)]
    pub(crate) fn get_at(&self, site: &FieldSite) -> Option<&Value> {
        self.value_at(self.position_at(site))
    }

    #[inline(always)]
    pub(crate) fn get_mut_at(&mut self, site: &FieldSite) -> Option<&mut Value> {
        let position = self.position_at(site);
        self.values.get_mut(position).map(|value| &mut **value)
    }

    /// Gives the site's name a value, which is taken.
    #[inline(always)]
    pub(crate) fn move_to_site(&mut self, site: &FieldSite, value: &mut Value) {
        if let Some(growth) = site.growths.get().filter(|growth| growth.from == self.id) {
            let position = self.follow(growth);
            return self.values[position].fill_from(value);
        }
        let position = Some(self.position_at(site)).filter(|&at| at < self.values.len());
        let position = position.unwrap_or_else(|| self.grow(site));
        self.values[position].move_from(value);
    }

    #[inline(always)]
    fn follow(&mut self, growth: &Growth) -> usize {
        (self.id, self.layout) = (growth.to, Some(growth.layout.clone()));
        self.push_value(Value::Void)
    }

    #[inline(never)]
    fn grow(&mut self, site: &FieldSite) -> usize {
        let from = self.id;
        if let Some(known) = site.growths().find(|growth| growth.from == from) {
            return self.follow(known);
        }
        self.layout_mut().push_with(|| site.key.clone());
        let (keys, allowance) = (self.len(), ALLOWANCE.get());
        if from.is_fixed()
            && keys <= MAX_FIXED_KEYS.min(allowance)
            && site.growths().count() < MAX_GROWTHS
            && let Some(layout) = self.layout.clone()
        {
            ALLOWANCE.set(allowance - keys);
            self.id = self.id.fixed();
            let end = site.growths().last().map_or(&site.growths, |last| &last.next);
            end.get_or_init(|| Box::new(Growth { from, to: self.id, layout, next: OnceCell::new() }));
        }
        self.push_value(Value::Void)
    }

    /// Gives an empty map one name after another, each of which its site has added to just such a map before. `fill`
    /// gives each its value, in a place that owns nothing. If anything is otherwise, the map stays empty.
    #[inline(always)]
    pub(crate) fn grow_all_as_before<'s, T>(
        &mut self,
        entries: impl ExactSizeIterator<Item = T>,
        mut fill: impl FnMut(T, &mut Value) -> Option<&'s FieldSite>,
    ) -> Option<()> {
        let (mut id, mut layout) = (Some(self.id).filter(|&id| id == LayoutId::EMPTY)?, None);
        self.values.resize_with(entries.len(), Register::new);
        let grown = self.values.iter_mut().zip(entries).try_for_each(|(place, entry)| {
            let growth = fill(entry, place)?.growths().find(|growth| growth.from == id)?;
            (id, layout) = (growth.to, Some(&growth.layout));
            Some(())
        });
        match grown {
            Some(()) => (self.id, self.layout) = (id, layout.cloned()),
            None => self.values.clear(),
        }
        grown
    }

    /// A map whose keys all its copies will share, with void for each.
    pub(crate) fn pattern(keys: impl Iterator<Item = Key>) -> Self {
        let map: Self = keys.map(|key| (key, Value::Void)).collect();
        Self { id: map.id.fixed(), ..map }
    }

    /// The keys of a pattern, each with the next of `values`, which are taken.
    #[inline(always)]
    pub(crate) fn filled_from<'v>(&self, values: impl Iterator<Item = &'v mut Value>) -> Self {
        let mut filled: Vec<_> = (0..self.values.len()).map(|_| Register::new()).collect();
        filled.iter_mut().zip(values).for_each(|(place, value)| place.fill_from(value));
        Self { id: self.id, values: filled, layout: self.layout.clone() }
    }
}
