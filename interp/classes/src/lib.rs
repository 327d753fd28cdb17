//! Parser 3's built-in classes and operators, and [`serve`], which runs one request with them.
//!
//! Each class is a module with a `CLASS`. The doc comments of its methods are the class reference, and their
//! examples run as tests: a `parser` block is a page, and the `output` block after it is what the page prints.

#![forbid(unsafe_code)]

mod array;
mod console;
mod env;
mod hash;
mod memory;
mod number;
mod operators;
mod request;
mod response;
mod serve;
mod string;
mod table;

use parser3_runtime::{Library, NativeClass};
pub use serve::{Outcome, serve};

static JUNCTION: NativeClass = NativeClass::new("junction", "");

/// Every built-in class and operator.
pub static LIBRARY: Library = Library {
    classes: &[
        &array::CLASS,
        &number::BOOL,
        &console::CLASS,
        &number::DOUBLE,
        &env::CLASS,
        &hash::CLASS,
        &number::INT,
        &memory::CLASS,
        &request::CLASS,
        &response::CLASS,
        &string::CLASS,
        &table::CLASS,
        &string::VOID,
    ],
    operators: &operators::CLASS,
    void: &string::VOID,
    bool: &number::BOOL,
    int: &number::INT,
    double: &number::DOUBLE,
    string: &string::CLASS,
    hash: &hash::CLASS,
    array: &array::CLASS,
    table: &table::CLASS,
    junction: &JUNCTION,
};
