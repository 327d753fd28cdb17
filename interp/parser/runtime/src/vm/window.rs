//! The first tier's view of the current frame and of its code. Neither checks bounds: [`Verified`] has done that.

#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};
use std::ptr::NonNull;
use std::rc::{Rc, Weak};

use super::Slot;
use super::code::{Code, Here};
use crate::bytecode::{Id, Label, Op, Operators, Reg, Verified};
use crate::value::drop_shared;

const _: () = assert!(size_of::<Slot>() == Reg::STRIDE);

pub(super) struct Registers<'r> {
    first: NonNull<Slot>,
    /// Tests and fuzzers check what other builds take on trust.
    #[cfg(debug_assertions)]
    count: usize,
    slots: PhantomData<&'r mut [Slot]>,
}

/// The next instruction to run.
#[repr(C)]
pub(super) struct Cursor {
    code: Rc<Code>,
    /// Those of `code`, or a copy with detours that it keeps.
    ops: NonNull<Verified>,
    /// One of `ops`.
    next: *const Op,
}

/// A cursor that does not keep its code.
pub(super) struct Entrance {
    code: Weak<Code>,
    ops: NonNull<Verified>,
    next: *const Op,
}

impl Entrance {
    pub fn to(code: &Rc<Code>) -> Self {
        let Cursor { ops, next, .. } = Cursor::new(code.clone(), code.chunk.body.entry);
        Self { code: Rc::downgrade(code), ops, next }
    }

    #[inline(always)]
    pub fn cursor(&self) -> Option<Cursor> {
        Some(Cursor { code: self.code.upgrade()?, ops: self.ops, next: self.next })
    }
}

/// A cursor while the first tier moves it.
pub(super) struct Instructions<'c> {
    ops: &'c [Op],
    /// The one before the next. That is the one being carried out, so the loop needs no second pointer.
    last: *const Op,
}

/// Where [`Instructions`] have got to.
pub(super) struct Stop(*const Op);

#[inline(always)]
fn address_in(ops: &[Op], pc: usize) -> *const Op {
    assert!(pc < ops.len());
    ops.as_ptr().wrapping_add(pc)
}

impl Cursor {
    #[inline(always)]
    pub fn new(code: Rc<Code>, entry: Label) -> Self {
        Self { next: address_in(&code.chunk.ops, entry.index()), ops: NonNull::from(&code.chunk.ops), code }
    }

    /// Goes to another cursor's place, and gives its own.
    #[inline(always)]
    pub fn replace(&mut self, new: Self) -> Self {
        // SAFETY: it is a plain field. It has just been written, so reading it together with another would stall.
        let next = unsafe { (&raw const self.next).read_volatile() };
        Self { next, ..std::mem::replace(self, new) }
    }

    /// `*self = earlier`, without keeping that aside while the present code is dropped.
    #[inline(always)]
    pub fn go_back_to(&mut self, earlier: Self) {
        (self.ops, self.next) = (earlier.ops, earlier.next);
        drop_shared(std::mem::replace(&mut self.code, earlier.code));
    }

    #[inline(always)]
    pub fn code(&self) -> &Rc<Code> {
        &self.code
    }

    #[inline(always)]
    pub fn ops(&self) -> &Verified {
        // SAFETY: `code` holds them, and never moves or changes them.
        unsafe { self.ops.as_ref() }
    }

    #[inline(always)]
    fn pc(&self) -> usize {
        (self.next.addr() - self.ops().as_ptr().addr()) / size_of::<Op>()
    }

    /// The instruction before, which is the one being carried out.
    #[inline(always)]
    pub fn here(&self) -> Here<'_> {
        Here { code: &self.code, pc: self.pc() - 1 }
    }

    #[inline(always)]
    pub fn jump(&mut self, target: Label) {
        self.next = address_in(self.ops(), target.index());
    }

    /// Goes over to the copy of the instructions for a site that has `replaced` these operators.
    #[cold]
    pub fn take_detours(&mut self, replaced: Operators) {
        let ops = self.code.ops_with_detours(replaced);
        (self.ops, self.next) = (ops.into(), address_in(ops, self.pc()));
    }

    /// Opens the code for the frame that starts with `slots`. Panics if they are too few.
    ///
    /// # Safety
    /// The caller carries out the instructions that it fetches. It indexes the registers only with [`Reg::THIS`] and
    /// with what those name, jumps only to their labels, and skips only after [`Op::ChangeByNumber`]. It goes no further
    /// after [`Op::End`], and gives any other stop to this cursor alone, before that is moved in another way.
    #[inline(always)]
    pub unsafe fn open<'r>(&self, slots: &'r mut [Slot]) -> (Instructions<'_>, Registers<'r>) {
        let ops = self.ops();
        assert!(ops.registers() <= slots.len());
        let registers = Registers {
            first: NonNull::from(slots).cast(),
            #[cfg(debug_assertions)]
            count: ops.registers(),
            slots: PhantomData,
        };
        (Instructions { ops, last: self.next.wrapping_sub(1) }, registers)
    }

    #[inline(always)]
    pub fn stop_at(&mut self, stop: Stop) {
        self.next = stop.0;
    }
}

impl<'c> Instructions<'c> {
    #[inline(always)]
    pub fn fetch(&mut self) -> &'c Op {
        self.skip();
        debug_assert!(self.ops.as_ptr_range().contains(&self.last));
        // SAFETY: the cursor has checked the first instruction, and the verifier each step from one to the next.
        unsafe { &*self.last }
    }

    #[inline(always)]
    pub fn skip(&mut self) {
        self.last = self.last.wrapping_add(1);
    }

    #[inline(always)]
    pub fn jump(&mut self, target: Label) {
        self.last = self.ops.as_ptr().wrapping_sub(1).wrapping_add(target.index());
    }

    #[inline(always)]
    pub fn stop(self) -> Stop {
        Stop(self.last.wrapping_add(1))
    }
}

impl Registers<'_> {
    /// The same registers, to pass by value.
    #[inline(always)]
    pub fn lend(&mut self) -> Registers<'_> {
        Registers { ..*self }
    }

    #[inline(always)]
    fn address(&self, reg: Reg) -> NonNull<Slot> {
        #[cfg(debug_assertions)]
        assert!(reg.index() < self.count);
        // SAFETY: the register is within the frame, by the contract of `Cursor::open`, and its offset is that of a slot.
        unsafe { self.first.byte_add(reg.offset()) }
    }

    /// `None` if two of them are the same.
    #[inline(always)]
    pub fn apart<const N: usize>(&mut self, regs: [Reg; N]) -> Option<[&mut Slot; N]> {
        let are_apart = (0..N).all(|one| (0..one).all(|other| regs[one] != regs[other]));
        // SAFETY: the slots are distinct, and all stay borrowed with `self`.
        are_apart.then(|| regs.map(|reg| unsafe { self.address(reg).as_mut() }))
    }
}

impl Index<Reg> for Registers<'_> {
    type Output = Slot;

    #[inline(always)]
    fn index(&self, reg: Reg) -> &Slot {
        // SAFETY: the slot stays borrowed with `self`.
        unsafe { self.address(reg).as_ref() }
    }
}

impl IndexMut<Reg> for Registers<'_> {
    #[inline(always)]
    fn index_mut(&mut self, reg: Reg) -> &mut Slot {
        // SAFETY: the slot stays borrowed with `self`.
        unsafe { self.address(reg).as_mut() }
    }
}
