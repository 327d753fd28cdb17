//! Which names of a method are its registers.

use hashbrown::HashTable;

use super::{Id, Reg};
use crate::Key;

/// Where each kind of register ends.
#[derive(Clone, Copy, Default)]
pub(crate) struct FrameShape {
    pub parameters_end: usize,
    /// Declared locals start as empty strings.
    pub locals_end: usize,
    /// The rest start unset.
    pub variables_end: usize,
    /// Whether the arguments simply go to the parameters in their order.
    pub has_plain_parameters: bool,
}

#[derive(Default)]
pub(crate) struct Variables {
    /// By register, each with its hash.
    names: Vec<(u64, Box<[u8]>)>,
    index: HashTable<Reg>,
    /// The positional ones, then the variadic or named ones.
    pub parameters: Vec<Reg>,
    pub shape: FrameShape,
    /// Whether a name with no register becomes a local too, when it is assigned.
    pub all_local: bool,
}

impl Variables {
    /// Starts with the two registers that every frame has. No name leads to that of `$self`.
    pub fn new(all_local: bool) -> Self {
        let mut variables = Self { all_local, ..Self::default() };
        variables.declare(&"result".into());
        variables.names.push((0, b"self"[..].into()));
        variables
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn declare(&mut self, name: &Key) -> Reg {
        self.find(name).unwrap_or_else(|| {
            let reg = Reg::new(self.count());
            self.names.push((name.table_hash(), name.as_bytes().into()));
            self.index.insert_unique(name.table_hash(), reg, |reg| self.names[reg.index()].0);
            reg
        })
    }

    #[inline]
    pub fn find(&self, name: &Key) -> Option<Reg> {
        self.index.find(name.table_hash(), |reg| *self.names[reg.index()].1 == *name.as_bytes()).copied()
    }

    pub fn name(&self, reg: Reg) -> &[u8] {
        &self.names[reg.index()].1
    }
}
