//! The `string` and `void` classes.

mod encoding;
mod idna;
mod numbers;
mod replacing;
mod saving;
mod slicing;
mod splitting;

use parser3_runtime::NativeClass;
pub use slicing::not_negative;

pub static CLASS: NativeClass = NativeClass {
    methods: &[
        slicing::METHODS,
        numbers::METHODS,
        splitting::METHODS,
        crate::regex::MATCHING,
        replacing::METHODS,
        encoding::METHODS,
        saving::METHODS,
        crate::sql::STRING,
    ],
    ..NativeClass::new("string", include_str!("string.md"))
};

pub static VOID: NativeClass = NativeClass {
    base: Some(&CLASS),
    methods: &[crate::sql::VOID],
    ..NativeClass::new("void", include_str!("void.md"))
};
