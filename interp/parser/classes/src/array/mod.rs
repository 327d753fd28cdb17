//! The `array` class.

mod access;
mod editing;
mod iteration;

pub use editing::from_indexed;
use parser3_runtime::NativeClass;

pub static CLASS: NativeClass = NativeClass {
    methods: &[editing::METHODS, access::METHODS, iteration::METHODS, crate::sql::ARRAY],
    ..NativeClass::new(
        "array",
        "Values by index, from 0. `$a[x;y]` makes one, `$a.0` and `$a.($i + 1)` read an item and `$a.5[z]` sets it. \
         Indexes that were never set are holes, which most methods pass over. In an expression an array counts as its \
         number of items.",
    )
};
