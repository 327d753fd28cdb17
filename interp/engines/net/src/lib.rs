//! Network clients. Every wait ends at the request's deadline, and no answer outgrows its memory limit.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
pub mod curl;
pub mod http;
pub mod memcached;
pub mod names;
pub mod socket;
