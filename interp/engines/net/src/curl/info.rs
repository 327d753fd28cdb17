//! Facts about the last transfer.

use std::ffi::{c_char, c_int, c_long};

use parser3_loader::copy_c_string;

use super::Session;

// A `CURLINFO` is its type plus a number.
const TEXT: c_int = 0x10_0000;
const INTEGER: c_int = 0x20_0000;
const REAL: c_int = 0x30_0000;

/// The names that [`Session::info`] knows, each with its `CURLINFO`.
pub const INFO_NAMES: &[(&str, i32)] = &[
    ("scheme", TEXT + 49),
    ("http_version", INTEGER + 46),
    ("effective_url", TEXT + 1),
    ("content_type", TEXT + 18),
    ("response_code", INTEGER + 2),
    ("os_errno", INTEGER + 25),
    ("namelookup_time", REAL + 4),
    ("appconnect_time", REAL + 33),
    ("pretransfer_time", REAL + 6),
    ("starttransfer_time", REAL + 17),
    ("connect_time", REAL + 5),
    ("total_time", REAL + 3),
    ("content_length_download", REAL + 15),
    ("content_length_upload", REAL + 16),
    ("header_size", INTEGER + 11),
    ("request_size", INTEGER + 12),
    ("size_download", REAL + 8),
    ("size_upload", REAL + 7),
    ("speed_download", REAL + 9),
    ("speed_upload", REAL + 10),
    ("num_connects", INTEGER + 26),
    ("primary_ip", TEXT + 32),
    ("httpauth_avail", INTEGER + 23),
    ("proxyauth_avail", INTEGER + 24),
    ("redirect_count", INTEGER + 20),
    ("redirect_time", REAL + 19),
    ("redirect_url", TEXT + 31),
    ("ssl_verifyresult", INTEGER + 13),
];

#[derive(Clone, Debug, PartialEq)]
pub enum Info {
    Text(Vec<u8>),
    Integer(i64),
    Real(f64),
}

impl Session {
    pub fn info(&self, name: &str) -> Option<Info> {
        let &(_, id) = INFO_NAMES.iter().find(|known| known.0 == name)?;
        let (mut text, mut integer, mut real): (*const c_char, c_long, f64) = (std::ptr::null(), 0, 0.0);
        let get = self.curl.easy_getinfo;
        // SAFETY: each call is given a place of the type that the id names. The text lives until the next transfer.
        unsafe {
            match id & 0xF0_0000 {
                TEXT => (get(self.easy, id, &raw mut text) == 0).then(|| Info::Text(copy_c_string(text))),
                INTEGER => (get(self.easy, id, &raw mut integer) == 0).then_some(Info::Integer(integer as _)),
                _ => (get(self.easy, id, &raw mut real) == 0).then_some(Info::Real(real)),
            }
        }
    }
}
