//! C libraries that are loaded on first use, so that a page that needs none starts without them.
//!
//! A library stays loaded for the life of the process, and its symbols are not offered to other libraries.

mod deferred;

use std::ffi::{CStr, c_char};
use std::fmt;

pub use deferred::{Deferred, Slot};
#[doc(hidden)]
pub use libloading::Library;

/// Declares a table of a library's functions, and `load`, which fills it from the first of the files that has them all.
/// A failure is not remembered, so installing the library needs no restart.
#[macro_export]
macro_rules! c_library {
    (
        $visibility:vis struct $table:ident from $files:expr, package $package:literal, prefix $prefix:literal;
        $(fn $name:ident($($arguments:tt)*) $(-> $result:ty)?;)*
    ) => {
        #[allow(non_snake_case)]
        $visibility struct $table {
            $(pub $name: unsafe extern "C" fn($($arguments)*) $(-> $result)?,)*
            _library: $crate::Library,
        }

        impl $table {
            $visibility fn load() -> ::std::result::Result<&'static Self, $crate::Missing> {
                static LOADED: ::std::sync::OnceLock<$table> = ::std::sync::OnceLock::new();
                if let Some(table) = LOADED.get() {
                    return Ok(table);
                }
                // SAFETY: the library is the system's own, the signatures are those of its header, and the table
                // keeps the library loaded for as long as it holds the functions.
                let open = |file: &str| unsafe {
                    let library = $crate::Library::new(file).ok()?;
                    Some(Self { $($name: *library.get(concat!($prefix, stringify!($name))).ok()?,)* _library: library })
                };
                let missing = $crate::Missing { file: $files[0], package: $package };
                let table = $files.into_iter().find_map(open).ok_or(missing)?;
                Ok(LOADED.get_or_init(|| table))
            }
        }
    };
}

/// A library that is not installed, or is too old to have every function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Missing {
    pub file: &'static str,
    /// Debian's name for it.
    pub package: &'static str,
}

impl fmt::Display for Missing {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "cannot load {}: install it (on Debian, {})", self.file, self.package)
    }
}

impl std::error::Error for Missing {}

/// Copies a C string. A null pointer gives nothing.
///
/// # Safety
///
/// `text` must be null or point to a string that ends with a zero byte.
pub unsafe fn copy_c_string(text: *const c_char) -> Vec<u8> {
    // SAFETY: the caller's promise.
    if text.is_null() { Vec::new() } else { unsafe { CStr::from_ptr(text) }.to_bytes().to_vec() }
}

#[cfg(test)]
mod tests {
    c_library! {
        struct Maths from ["libnowhere.so", "libm.so.6"], package "libc6", prefix "f";
        fn max(f64, f64) -> f64;
    }

    c_library! {
        struct Future from ["libm.so.6"], package "libc7", prefix "";
        fn not_written_yet();
    }

    #[test]
    fn the_first_file_that_loads_is_used() {
        // SAFETY: `fmax` takes any two numbers.
        assert_eq!(unsafe { (Maths::load().unwrap().max)(1.0, 2.0) }, 2.0);
    }

    #[test]
    fn a_missing_function_names_the_package() {
        let missing = Future::load().map(|table| table.not_written_yet).unwrap_err();
        assert_eq!(missing.to_string(), "cannot load libm.so.6: install it (on Debian, libc7)");
    }
}
