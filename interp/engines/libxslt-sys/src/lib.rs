//! Raw bindings to libxslt and libexslt, generated from the system's headers.

#![allow(non_camel_case_types, non_snake_case, non_upper_case_globals, clippy::all)]

use libxml::bindings::*;

include!(concat!(env!("OUT_DIR"), "/bindings.rs"));
