//! Password hashes: Apache's `$apr1$`, and whatever the system's libcrypt offers. That is loaded on first use.

mod apr1;
mod cost;

use std::ffi::{CString, c_char};

pub use cost::{Cost, cost};
use parser3_loader::{c_library, copy_c_string};

/// The characters of a salt, in the order of their values.
pub const ALPHABET: &[u8; 64] = b"./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

c_library! {
    struct Libcrypt from ["libcrypt.so.1", "libcrypt.so.2"], package "libcrypt1", prefix "";
    fn crypt_r(*const c_char, *const c_char, *mut u64) -> *const c_char;
}

/// More than `struct crypt_data` takes in libxcrypt (32 KB) or in glibc (128 KB). `crypt_r` keeps all its state there.
const SCRATCH_WORDS: usize = 20_000;

/// `setting` names the method and holds the salt; a whole hash serves as one. `None` when the system refuses it.
pub fn crypt(password: &[u8], setting: &[u8]) -> Option<Vec<u8>> {
    if let Some(salt) = setting.strip_prefix(apr1::PREFIX) {
        return Some(apr1::hash(password, salt));
    }
    let crypt_r = Libcrypt::load().ok()?.crypt_r;
    let (password, setting) = (CString::new(password).ok()?, CString::new(setting).ok()?);
    let mut scratch = vec![0; SCRATCH_WORDS];
    // SAFETY: the scratch space is zeroed and large enough. The result is null or a string inside it.
    let hash = unsafe { copy_c_string(crypt_r(password.as_ptr(), setting.as_ptr(), scratch.as_mut_ptr())) };
    Some(hash).filter(|hash| hash.first().is_some_and(|&first| first != b'*'))
}
