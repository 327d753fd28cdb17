//! Deferring a library that has ordinary bindings.
//!
//! Each function gets a stand-in of the same name, which the linker prefers to the library's. With nothing left to take
//! from the library, it leaves that out. A stand-in is one jump through a slot, so it suits any signature.

use std::ffi::c_void;
use std::sync::OnceLock;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Release;

use crate::{Library, Missing};

/// Declares a [`Deferred`] library, and stand-ins for these functions of it and of the libraries that it needs. None may
/// be called before [`Deferred::load`]. On a processor that has no stand-ins, the library is linked as usual.
#[macro_export]
macro_rules! deferred_library {
    ($visibility:vis static $library:ident from $file:literal, package $package:literal; $($name:ident)*) => {
        $visibility static $library: $crate::Deferred = $crate::Deferred::new(
            $crate::Missing { file: $file, package: $package },
            &[$((stringify!($name), &$name::SLOT)),*],
        );

        $(#[allow(non_snake_case)]
        mod $name {
            pub static SLOT: $crate::Slot = $crate::Slot::new(::std::ptr::null_mut());

            #[cfg(target_arch = "x86_64")]
            $crate::stand_in!($name, "jmp qword ptr [rip + {slot}]");
            #[cfg(target_arch = "aarch64")]
            $crate::stand_in!($name, "adrp x16, {slot}\n ldr x16, [x16, :lo12:{slot}]\n br x16");
        })*
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! stand_in {
    ($name:ident, $jump:literal) => {
        ::std::arch::global_asm!(
            concat!(".pushsection .text.", stringify!($name), ", \"ax\""),
            concat!(".globl ", stringify!($name)),
            // Other modules of the server must not find it.
            concat!(".hidden ", stringify!($name)),
            ".p2align 2",
            concat!(stringify!($name), ":"),
            $jump,
            ".popsection",
            slot = sym SLOT,
        );
    };
}

#[doc(hidden)]
pub type Slot = AtomicPtr<c_void>;

pub struct Deferred {
    name: Missing,
    slots: &'static [(&'static str, &'static Slot)],
    library: OnceLock<Library>,
}

impl Deferred {
    #[doc(hidden)]
    pub const fn new(name: Missing, slots: &'static [(&'static str, &'static Slot)]) -> Self {
        Self { name, slots, library: OnceLock::new() }
    }

    /// A failure is not remembered, so installing the library needs no restart.
    pub fn load(&self) -> Result<(), Missing> {
        if self.library.get().is_none() {
            // SAFETY: the library is the system's own.
            let library = unsafe { Library::new(self.name.file) }.map_err(|_| self.name)?;
            for (name, slot) in self.slots {
                slot.store(address(&library, name).ok_or(self.name)?, Release);
            }
            self.library.get_or_init(|| library);
        }
        Ok(())
    }

    /// The address of a variable, once the library is loaded. To name it in code would link the library after all.
    pub fn variable<T>(&self, name: &str) -> Result<*mut T, Missing> {
        self.library.get().and_then(|library| address(library, name)).map(<*mut c_void>::cast).ok_or(self.name)
    }
}

fn address(library: &Library, name: &str) -> Option<*mut c_void> {
    // SAFETY: every symbol is an address.
    unsafe { library.get(name).ok().map(|symbol| *symbol) }
}
