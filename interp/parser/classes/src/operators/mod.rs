//! The operators: the built-in methods of `MAIN`, which any code calls by name alone.
//!
//! The compiler inlines the usual shapes of `if`, `for`, `while`, `switch` and `eval`. These serve all the others.

mod branching;
mod caching;
pub mod exceptions;
mod loading;
mod loops;
mod system;
mod tainting;

use parser3_runtime::NativeClass;
pub use tainting::taint_named;

pub static CLASS: NativeClass = NativeClass {
    methods: &[
        branching::METHODS,
        loops::METHODS,
        exceptions::METHODS,
        tainting::METHODS,
        loading::METHODS,
        caching::METHODS,
        system::METHODS,
        crate::sql::OPERATOR,
    ],
    ..NativeClass::new("MAIN", include_str!("operators.md"))
};
