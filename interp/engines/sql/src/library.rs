//! C libraries that are loaded on first use, so that a page that needs none starts without them.

/// Declares a table of a library's functions, and `load`, which fills it once for the life of the process.
macro_rules! c_library {
    (struct $table:ident from $files:expr, package $package:literal; $(fn $name:ident($($argument:ty),*) $(-> $result:ty)?;)*) => {
        #[allow(non_snake_case)]
        pub(super) struct $table {
            $(pub $name: unsafe extern "C" fn($($argument),*) $(-> $result)?,)*
            _library: libloading::Library,
        }

        impl $table {
            pub(super) fn load() -> crate::error::Result<&'static Self> {
                static LOADED: std::sync::OnceLock<$table> = std::sync::OnceLock::new();
                if let Some(table) = LOADED.get() {
                    return Ok(table);
                }
                // SAFETY: the library is the system's own, the signatures are those of its header, and the table
                // keeps the library loaded for as long as it holds the functions.
                let open = |file: &str| unsafe {
                    let library = libloading::Library::new(file).ok()?;
                    Some(Self { $($name: *library.get(stringify!($name)).ok()?,)* _library: library })
                };
                let table = $files.into_iter().find_map(open).ok_or_else(|| {
                    crate::Error::connect(format!("cannot load {}: install it (on Debian, {})", $files[0], $package))
                })?;
                Ok(LOADED.get_or_init(|| table))
            }
        }
    };
}

pub(crate) use c_library;

/// Copies a C string. A null pointer gives nothing.
///
/// # Safety
///
/// `text` must be null or point to a string that ends with a zero byte.
pub(crate) unsafe fn copy_c_string(text: *const std::ffi::c_char) -> Vec<u8> {
    // SAFETY: the caller's promise.
    if text.is_null() { Vec::new() } else { unsafe { std::ffi::CStr::from_ptr(text) }.to_bytes().to_vec() }
}
