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
    ..NativeClass::new(
        "string",
        "Text in the charset `$request:charset`. Each part of it keeps its taint through every method. In an expression \
         it counts as the number that it spells, and a blank one as 0. A blank string also passes for an empty hash.",
    )
};

pub static VOID: NativeClass = NativeClass {
    base: Some(&CLASS),
    methods: &[crate::sql::VOID],
    ..NativeClass::new("void", "What a variable or field that was never set holds. It acts as an empty `string`.")
};
