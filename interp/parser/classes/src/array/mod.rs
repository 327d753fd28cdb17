//! The `array` class.

mod access;
mod editing;
mod iteration;

pub use editing::from_indexed;
use parser3_runtime::NativeClass;

pub static CLASS: NativeClass = NativeClass {
    methods: &[editing::METHODS, access::METHODS, iteration::METHODS, crate::sql::ARRAY],
    ..NativeClass::new("array", include_str!("array.md"))
};
