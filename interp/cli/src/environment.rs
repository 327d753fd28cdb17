//! The process's environment, as bytes.

use std::env;
use std::ffi::OsStr;
use std::os::unix::ffi::{OsStrExt, OsStringExt};

pub fn variable(name: impl AsRef<[u8]>) -> Option<Vec<u8>> {
    env::var_os(OsStr::from_bytes(name.as_ref())).map(OsStringExt::into_vec)
}

pub fn all_variables() -> Vec<(Vec<u8>, Vec<u8>)> {
    env::vars_os().map(|(name, value)| (name.into_vec(), value.into_vec())).collect()
}
