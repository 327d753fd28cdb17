//! Making many maps that are likely to have the same keys, such as rows from SQL or objects from JSON.

use std::borrow::Borrow;

use super::{Key, Map, Register, Value};
use crate::Text;

/// Longer runs of keys are seldom repeated.
const MAX_KEYS: usize = 256;

/// Remembers the keys of the last map that it has made. The next shares them if it has the same.
#[derive(Default)]
pub struct Mold(Map);

/// A map that is being made.
pub struct Casting(Entries);

enum Entries {
    /// Its keys so far are the first of the mold's.
    Alike(Vec<Register>),
    Own(Map),
}

impl Mold {
    pub fn start(&self) -> Casting {
        Casting(Entries::Alike(Vec::with_capacity(self.0.len())))
    }

    /// Adds an entry if its name is the mold's next. Otherwise gives the value back.
    #[inline]
    pub fn fit(&self, casting: &mut Casting, name: &Text, value: Value) -> Option<Value> {
        let Entries::Alike(values) = &mut casting.0 else { return Some(value) };
        match self.0.layout().entries.get(values.len()).map(|entry| entry.key.text()) {
            Some(next) if next == name && name.uniform_taint().is_some_and(|own| next.uniform_taint() == Some(own)) => {
                values.push(value.into());
                None
            }
            _ => Some(value),
        }
    }

    /// The entries so far, with keys of their own.
    pub fn depart<'c>(&self, casting: &'c mut Casting) -> &'c mut Map {
        match casting.0 {
            Entries::Own(ref mut map) => map,
            Entries::Alike(ref mut values) => {
                let mut map = Map::new();
                self.0.keys().zip(values).for_each(|(key, value)| map.push(key.clone(), std::mem::take(&mut **value)));
                casting.0 = Entries::Own(map);
                self.depart(casting)
            }
        }
    }

    #[inline]
    pub fn finish(&mut self, mut casting: Casting) -> Map {
        match casting.0 {
            Entries::Alike(values) if values.len() == self.0.len() => {
                Map { id: self.0.id, values, layout: self.0.layout.clone() }
            }
            _ => {
                let map = std::mem::take(self.depart(&mut casting));
                if map.len() <= MAX_KEYS && map.len() == map.values.len() {
                    self.0 = map.with_values(|_| Value::Void);
                }
                map
            }
        }
    }

    /// Of two entries with one key, the later gives the value.
    #[inline]
    pub fn cast<K: Borrow<Key>>(&mut self, entries: impl IntoIterator<Item = (K, Value)>) -> Map {
        let mut casting = self.start();
        for (key, value) in entries {
            if let Some(value) = self.fit(&mut casting, key.borrow(), value) {
                self.depart(&mut casting).insert(key.borrow().clone(), value);
            }
        }
        self.finish(casting)
    }
}
