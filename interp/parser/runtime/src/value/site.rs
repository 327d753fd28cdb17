//! What one mention of a name in source code remembers about the maps that it meets.
//!
//! Where it reads, it remembers the name's position in the last layout. Where it adds the name to a map, it remembers
//! the layout that came of that, so objects and hashes that gain the same names at the same sites share their keys.

use std::cell::{Cell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use super::layout::Layout;
use super::map::LayoutId;
use super::{Key, Map, Value};
use crate::class::{Class, Version};

/// A position that no map has.
const ABSENT: usize = usize::MAX;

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
    seen: Cell<(LayoutId, usize)>,
    growths: RefCell<Vec<Growth>>,
    /// The last class in which no setter wanted to hear of the name.
    plain_in: Cell<Version>,
}

struct Growth {
    from: LayoutId,
    to: LayoutId,
    layout: Rc<Layout>,
}

impl Drop for Growth {
    fn drop(&mut self) {
        ALLOWANCE.set(ALLOWANCE.get() + self.layout.entries.len());
    }
}

impl FieldSite {
    pub fn new(key: Key) -> Self {
        Self { key, seen: Cell::new((LayoutId::EMPTY, ABSENT)), growths: RefCell::default(), plain_in: Cell::default() }
    }

    #[inline(always)]
    pub fn is_plain_in(&self, class: &Class) -> bool {
        self.plain_in.get() == class.version() || self.learn_class(class)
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
    #[inline(always)]
    fn position_at(&self, site: &FieldSite) -> usize {
        let (layout, position) = site.seen.get();
        if layout == self.id { position } else { self.teach(site) }
    }

    #[inline(never)]
    fn teach(&self, site: &FieldSite) -> usize {
        let position = self.layout().position(site).unwrap_or(ABSENT);
        if position != ABSENT || self.id.is_fixed() {
            site.seen.set((self.id, position));
        }
        position
    }

    #[inline(always)]
    pub(crate) fn get_at(&self, site: &FieldSite) -> Option<&Value> {
        self.value_at(self.position_at(site))
    }

    /// The value of the site's name, which is added as void if it is absent.
    #[inline(always)]
    pub(crate) fn value_mut_at(&mut self, site: &FieldSite) -> &mut Value {
        let mut position = self.position_at(site);
        if position == ABSENT {
            self.grow_at(site);
            position = self.push_value(Value::Void);
        }
        &mut self.values[position]
    }

    #[inline(always)]
    fn grow_at(&mut self, site: &FieldSite) {
        if let Some(known) = site.growths.borrow().iter().find(|growth| growth.from == self.id) {
            (self.id, self.layout) = (known.to, Some(known.layout.clone()));
            return;
        }
        self.grow_anew(site);
    }

    #[inline(never)]
    fn grow_anew(&mut self, site: &FieldSite) {
        let (from, mut growths) = (self.id, site.growths.borrow_mut());
        self.layout_mut().push_with(|| site.key.clone());
        let (keys, allowance) = (self.len(), ALLOWANCE.get());
        if from.is_fixed()
            && keys <= MAX_FIXED_KEYS.min(allowance)
            && growths.len() < MAX_GROWTHS
            && let Some(layout) = self.layout.clone()
        {
            ALLOWANCE.set(allowance - keys);
            self.id = self.id.fixed();
            growths.push(Growth { from, to: self.id, layout });
        }
    }
}
