//! Copying and moving a value without asking what kind it is.
//!
//! A value is written in narrow pieces, and Rust moves it in wide ones. Such a load has to wait until the stores have
//! left the pipeline, which costs more than most operations of the language. These copy it piece by piece.

#![allow(unsafe_code)]

use std::mem::{self, MaybeUninit};

use super::{Tag, Value};
use crate::text::{Repr, Text};

#[repr(C)]
struct Pieces {
    head: [MaybeUninit<u32>; 2],
    body: [MaybeUninit<*const ()>; 16 / size_of::<usize>()],
}

const _: () = assert!(size_of::<Pieces>() == size_of::<Value>() && align_of::<Pieces>() <= align_of::<Value>());

impl Value {
    /// What `self` held is forgotten.
    ///
    /// # Safety
    /// Both values then own the same. The caller has counted it twice, or forgets one of them.
    #[inline(always)]
    unsafe fn copy_bits(&mut self, source: &Self) {
        debug_assert!(self.owns_nothing(), "a value would leak");
        let (to, from) = ((&raw mut *self).cast::<Pieces>(), (&raw const *source).cast::<Pieces>());
        // SAFETY: the pieces cover a value exactly, and may hold any bytes. Volatile reads are never merged.
        unsafe {
            (0..(*to).head.len()).for_each(|at| (*to).head[at] = (&raw const (*from).head[at]).read_volatile());
            (0..(*to).body.len()).for_each(|at| (*to).body[at] = (&raw const (*from).body[at]).read_volatile());
        }
    }

    /// `*self = source.clone()`, for a value that owns nothing.
    #[inline(always)]
    pub(crate) fn fill_with_copy(&mut self, source: &Self) {
        // SAFETY: a clone has the same bits, and forgetting one below counts the second owner. That cannot unwind.
        unsafe { self.copy_bits(source) };
        match (source.tag(), source) {
            _ if source.owns_nothing() => {}
            (Tag::HASH, Self::Hash(hash)) => mem::forget(hash.clone()),
            (Tag::OBJECT, Self::Object(object)) => mem::forget(object.clone()),
            (Tag::LONG_TEXT, Self::Text(Text(Repr::Shared { buffer, .. }))) => mem::forget(buffer.clone()),
            _ => source.count_owner(),
        }
    }

    #[inline(never)]
    fn count_owner(&self) {
        mem::forget(self.clone());
    }

    /// `*self = source`, for a value that owns nothing. Void is left behind.
    #[inline(always)]
    pub(crate) fn fill_from(&mut self, source: &mut Self) {
        // SAFETY: the source is forgotten at once.
        unsafe { self.copy_bits(source) };
        source.overwrite(Self::Void);
    }
}
