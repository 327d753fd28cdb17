//! Raw bindings to httpd and APR, as bindgen writes them.

#![allow(non_camel_case_types, non_snake_case, non_upper_case_globals, unused, unsafe_op_in_unsafe_fn, clippy::all)]
#![allow(clippy::undocumented_unsafe_blocks)]

include!(concat!(env!("OUT_DIR"), "/bindings.rs"));
