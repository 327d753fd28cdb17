//! Password hashes: Apache's `$apr1$`, and whatever the system's libcrypt offers. That is loaded on first use.

mod apr1;

use std::ffi::{CStr, CString, c_char};
use std::sync::OnceLock;

use libloading::Library;

/// The characters of a salt, in the order of their values.
pub const ALPHABET: &[u8; 64] = b"./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

type CryptR = unsafe extern "C" fn(*const c_char, *const c_char, *mut u64) -> *const c_char;

/// More than `struct crypt_data` takes in libxcrypt or in glibc.
const SCRATCH_WORDS: usize = 20_000;

/// `setting` names the method and holds the salt; a whole hash serves as one. `None` when the system refuses it.
pub fn crypt(password: &[u8], setting: &[u8]) -> Option<Vec<u8>> {
    if let Some(salt) = setting.strip_prefix(apr1::PREFIX) {
        return Some(apr1::hash(password, salt));
    }
    static LOADED: OnceLock<Option<(CryptR, Library)>> = OnceLock::new();
    // SAFETY: the signature is that of crypt.h, and the library lives beside the pointer.
    let load = || unsafe {
        let library = Library::new("libcrypt.so.1").ok()?;
        Some((*library.get(b"crypt_r").ok()?, library))
    };
    let (crypt_r, _) = LOADED.get_or_init(load).as_ref()?;
    let (password, setting) = (CString::new(password).ok()?, CString::new(setting).ok()?);
    let mut scratch = vec![0; SCRATCH_WORDS];
    // SAFETY: the scratch space is zeroed and large enough. The result is null or a string inside it.
    let hash = unsafe { CStr::from_ptr(crypt_r(password.as_ptr(), setting.as_ptr(), scratch.as_mut_ptr()).as_ref()?) };
    Some(hash.to_bytes().to_vec()).filter(|hash| !hash.starts_with(b"*"))
}
