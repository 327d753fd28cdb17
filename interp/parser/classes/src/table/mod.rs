//! The `table` class.

mod converting;
mod creating;
mod editing;
mod loading;
mod navigating;
mod parsing;
mod row_range;
mod searching;
mod to_hash;
mod writing;

use parser3_runtime::{NativeClass, Value};

pub static CLASS: NativeClass = NativeClass {
    methods: &[
        creating::METHODS,
        loading::METHODS,
        writing::METHODS,
        navigating::METHODS,
        searching::METHODS,
        editing::METHODS,
        converting::METHODS,
        to_hash::METHODS,
        crate::sql::TABLE,
    ],
    reconstruct: Some(|_, this, made| {
        if let (Value::Table(this), Value::Table(made)) = (this, made) {
            let grid = made.grid().clone();
            *this.edit() = grid;
            this.set_current(0);
        }
        Ok(())
    }),
    ..NativeClass::new(
        "table",
        "Rows of strings, with named columns or, in a `nameless` table, numbered ones. One row is current: `$t.name` reads \
         its cell, `$t.name[text]` sets it, and `$t.fields` is the whole row as a hash. In an expression a table counts \
         as its number of rows.",
    )
};
