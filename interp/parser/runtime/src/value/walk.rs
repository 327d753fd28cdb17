//! Going through a hash while page code changes it.
//!
//! The original follows a linked list, and pages rely on what comes of that. An entry that is added is visited. One
//! that is removed is not, unless the walk was about to step to it from an entry that had been removed before it. If
//! the hash is emptied, the walk goes on through what it held. If it is sorted, the walk goes on from its entry's new place.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::{Rc, Weak};

use super::{Hash, Key, Map, Value, Walk};

thread_local! {
    /// The walks in progress, each with the address of its hash.
    static WALKS: RefCell<Vec<(usize, Weak<RefCell<State>>)>> = const { RefCell::new(Vec::new()) };
}

#[derive(Default)]
struct State {
    place: Walk,
    /// The entry at `place` has been removed.
    is_adrift: bool,
    /// It was the last one then.
    has_ended: bool,
    /// Removed entries that are still to be visited.
    removed: VecDeque<(Key, Value)>,
    /// What the hash held before it was emptied.
    old: Option<Map>,
}

pub struct HashWalk<'h> {
    hash: &'h Hash,
    state: Rc<RefCell<State>>,
}

impl Hash {
    pub fn walk(&self) -> HashWalk<'_> {
        let state = Rc::default();
        WALKS.with_borrow_mut(|walks| walks.push((self.address(), Rc::downgrade(&state))));
        self.0.walks.update(|walks| walks + 1);
        HashWalk { hash: self, state }
    }

    fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    #[cold]
    fn tell_walks(&self, tell: impl Fn(&mut State, &Map)) {
        WALKS.with_borrow(|walks| {
            for state in
                walks.iter().filter(|(hash, _)| *hash == self.address()).filter_map(|(_, state)| state.upgrade())
            {
                let mut state = state.borrow_mut();
                if state.old.is_none() && !state.has_ended {
                    tell(&mut state, &self.map());
                }
            }
        });
    }

    pub fn remove(&self, key: &Key) -> Option<Value> {
        if self.0.walks.get() > 0 {
            self.tell_walks(|state, map| state.note_removal(map, key));
        }
        self.0.map.borrow_mut().remove(key)
    }

    pub fn clear(&self) {
        if self.0.walks.get() > 0 {
            self.tell_walks(|state, map| state.old = Some(map.clone()));
        }
        let entries = self.0.map.borrow_mut().take();
        drop(entries);
    }

    /// Replaces the entries with the same ones in another order.
    pub fn reorder(&self, entries: impl Iterator<Item = (Key, Value)>) {
        let old = self.edit().take();
        self.edit().extend(entries);
        self.tell_walks(|state, map| match old.key_at(state.place).and_then(|key| map.walk_at(key)) {
            Some(place) => state.place = place,
            None => state.old = Some(old.clone()),
        });
    }
}

impl State {
    fn note_removal(&mut self, map: &Map, key: &Key) {
        let mut ahead = self.place;
        match map.next(&mut ahead) {
            Some((next, value)) if self.is_adrift && next == key => {
                self.removed.push_back((next.clone(), value.clone()));
                self.place = ahead;
            }
            _ if !self.is_adrift && map.key_at(self.place) == Some(key) => self.is_adrift = true,
            _ => return,
        }
        self.has_ended = map.next(&mut self.place.clone()).is_none();
    }
}

impl HashWalk<'_> {
    /// Gives the next entry to `take`. No page code may run in that.
    #[inline]
    pub fn next<T>(&self, take: impl FnOnce(&Key, &Value) -> T) -> Option<T> {
        let State { place, is_adrift, has_ended, removed, old } = &mut *self.state.borrow_mut();
        if let Some((key, value)) = removed.pop_front() {
            return Some(take(&key, &value));
        }
        if *has_ended {
            return None;
        }
        *is_adrift = false;
        old.as_ref().unwrap_or(&self.hash.map()).next(place).map(|(key, value)| take(key, value))
    }
}

impl Drop for HashWalk<'_> {
    fn drop(&mut self) {
        self.hash.0.walks.update(|walks| walks - 1);
        let own = Rc::as_ptr(&self.state);
        WALKS.with_borrow_mut(|walks| {
            if let Some(position) = walks.iter().rposition(|(_, state)| state.as_ptr() == own) {
                walks.remove(position);
            }
        });
    }
}
