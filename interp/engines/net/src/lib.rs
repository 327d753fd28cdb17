//! Network clients. Every wait ends at the request's deadline, apart from the resolver's, which has limits of its own.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
pub mod curl;
pub mod http;
pub mod memcached;
pub mod names;
pub mod socket;
