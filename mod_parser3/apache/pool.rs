use std::ffi::{CStr, c_char, c_void};
use std::marker::PhantomData;

use crate::sys;

/// An APR pool that lives for at least `'p`. httpd aborts rather than let an allocation fail.
#[derive(Clone, Copy)]
pub struct Pool<'p>(*mut sys::apr_pool_t, PhantomData<&'p ()>);

impl<'p> Pool<'p> {
    /// # Safety
    ///
    /// `raw` must live for `'p`, and no other thread may use it meanwhile.
    pub(super) unsafe fn new(raw: *mut sys::apr_pool_t) -> Self {
        Self(raw, PhantomData)
    }

    /// Copies `bytes` as a C string.
    pub(super) fn c_string(self, bytes: &[u8]) -> *const c_char {
        // SAFETY: the pool is alive, and the call reads exactly the slice.
        unsafe { sys::apr_pstrmemdup(self.0, bytes.as_ptr().cast(), bytes.len()) }
    }

    /// Moves `value` into the pool, for as long as that lives.
    pub fn hold<T: 'p>(self, value: T) -> &'p T {
        // SAFETY: the value stays in its place until the pool is cleared.
        unsafe { &*self.keep(value) }
    }

    /// Moves `value` into the pool, which drops it when it is cleared.
    pub(super) fn keep<T: 'p>(self, value: T) -> *mut T {
        unsafe extern "C" fn drop_value<T>(value: *mut c_void) -> sys::apr_status_t {
            // SAFETY: `keep` wrote a `T` there, and a pool runs each clean-up once.
            super::entry::guard(0, || unsafe {
                value.cast::<T>().drop_in_place();
                0
            })
        }

        const { assert!(align_of::<T>() <= 8, "APR aligns to eight bytes") };
        // SAFETY: the pool is alive, and gives memory of the size and alignment of a `T`.
        unsafe {
            let place = sys::apr_palloc(self.0, size_of::<T>()).cast::<T>();
            place.write(value);
            if std::mem::needs_drop::<T>() {
                sys::apr_pool_cleanup_register(
                    self.0,
                    place.cast(),
                    Some(drop_value::<T>),
                    Some(sys::apr_pool_cleanup_null),
                );
            }
            place
        }
    }
}

/// # Safety
///
/// `text` must be null, or a C string that stays as it is for `'a`.
pub(super) unsafe fn bytes<'a>(text: *const c_char) -> Option<&'a [u8]> {
    // SAFETY: the caller's promise.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_bytes())
}
