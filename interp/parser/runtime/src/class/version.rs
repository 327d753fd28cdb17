//! Telling that what a site has learnt of a class still holds.

use std::cell::RefCell;

use crate::vm::next_serial;

/// A table seldom follows more different ones than this.
const REMEMBERED: usize = 8;

/// Two classes of a thread that have the same version have the same methods, inherited ones too.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Version(u64);

impl Version {
    /// That of a class with no methods of its own, whose base has this one.
    pub fn inherited(self) -> Self {
        Self(self.0 | 1 << 63)
    }
}

/// Names one class of one request, for as long as it and its bases keep their methods and the names of their static
/// fields. No class has the default one.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Stamp(u64);

impl Stamp {
    pub fn fresh() -> Self {
        Self(next_serial())
    }
}

/// The versions that a table of methods has given to classes, each after the one that the class had before.
#[derive(Default)]
pub(super) struct Successions(RefCell<Vec<(Version, Version)>>);

impl Successions {
    pub fn after(&self, before: Version) -> Version {
        let mut known = self.0.borrow_mut();
        if let Some((_, after)) = known.iter().find(|(other, _)| *other == before) {
            return *after;
        }
        if known.len() == REMEMBERED {
            known.remove(0);
        }
        let after = Version(next_serial());
        known.push((before, after));
        after
    }
}

/// A table is copied only to be changed.
impl Clone for Successions {
    fn clone(&self) -> Self {
        Self::default()
    }
}
