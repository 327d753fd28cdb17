//! Which names of a method are its registers.

use hashbrown::HashTable;

use super::{Id, Reg};
use crate::{Key, Text};

/// Where each kind of register ends.
#[derive(Clone, Copy, Default)]
pub(crate) struct FrameShape {
    pub parameters_end: usize,
    /// Declared locals start as empty strings.
    pub locals_end: usize,
    /// The rest start unset.
    pub variables_end: usize,
    pub first_temporary: Reg,
    /// Whether the arguments simply go to the parameters in their order.
    pub has_plain_parameters: bool,
}

#[derive(Default)]
pub(crate) struct Variables {
    /// By register.
    names: Vec<Box<[u8]>>,
    index: HashTable<(Digest, Reg)>,
    /// The positional ones, then the variadic or named ones.
    pub parameters: Vec<Reg>,
    pub shape: FrameShape,
    /// Whether a name with no register becomes a local too, when it is assigned.
    pub all_local: bool,
    /// Whether any is called `self`, `caller` or `method`, which can mean something else.
    pub has_special_names: bool,
}

/// A short name itself, or the hash of a long one. Only source code puts names in the table, so it needs no seed.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Digest {
    halves: [u64; 2],
    len: u32,
}

impl Digest {
    #[inline(always)]
    fn of(name: &Text) -> Self {
        let whole = name.packed().unwrap_or_else(|| Key::hash_of(name).into());
        Self { halves: [whole as u64, (whole >> 64) as u64], len: name.len() as u32 }
    }

    #[inline(always)]
    fn hash(self) -> u64 {
        let product = u128::from(self.halves[0] ^ self.halves[1].rotate_left(29)) * 0x9E37_79B9_7F4A_7C15;
        product as u64 ^ (product >> 64) as u64
    }

    #[inline(always)]
    fn is_whole_name(self) -> bool {
        self.len as usize <= size_of_val(&self.halves)
    }
}

impl Variables {
    /// Starts with the two registers that every frame has. No name leads to that of `$self`.
    pub fn new(all_local: bool) -> Self {
        let mut variables = Self { all_local, ..Self::default() };
        variables.declare(b"result");
        variables.names.push(b"self"[..].into());
        variables
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn declare(&mut self, name: &[u8]) -> Reg {
        let text = Text::clean(name);
        self.find(&text).unwrap_or_else(|| {
            let (digest, reg) = (Digest::of(&text), Reg::new(self.count()));
            self.names.push(name.into());
            self.has_special_names |= matches!(name, b"self" | b"caller" | b"method");
            self.index.insert_unique(digest.hash(), (digest, reg), |(digest, _)| digest.hash());
            reg
        })
    }

    #[inline(always)]
    pub fn find(&self, name: &Text) -> Option<Reg> {
        let digest = Digest::of(name);
        let is_it = |&(own, reg): &(Digest, Reg)| own == digest && (own.is_whole_name() || self.is_named(reg, name));
        self.index.find(digest.hash(), is_it).map(|&(_, reg)| reg)
    }

    #[cold]
    fn is_named(&self, reg: Reg, name: &Text) -> bool {
        self.name(reg) == name.as_bytes()
    }

    pub fn name(&self, reg: Reg) -> &[u8] {
        &self.names[reg.index()]
    }
}
