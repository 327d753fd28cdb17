//! No public authorities. The `mysql` crate trusts this list besides the file that it is given, and has no option to
//! leave it out, so the workspace's `[patch]` puts this crate in the place of the real one.

#![forbid(unsafe_code)]

use rustls_pki_types::{Der, TrustAnchor};

/// rustls refuses an empty list even where it is to check nothing. An authority without a key vouches for no one.
pub const TLS_SERVER_ROOTS: &[TrustAnchor<'static>] = &[TrustAnchor {
    subject: Der::from_slice(b""),
    subject_public_key_info: Der::from_slice(b""),
    name_constraints: None,
}];
