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

use parser3_runtime::{NativeClass, Terms, Value, terms};

const FIELDS: Terms = terms! {
    "$table.<column>" => "The cell of the current row. You can assign it. In a nameless table, the columns are `0`, `1` and so on.",
    "$table.fields" => "The current row as a hash.",
};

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
    fields: FIELDS,
    ..NativeClass::new("table", include_str!("table.md"))
};
