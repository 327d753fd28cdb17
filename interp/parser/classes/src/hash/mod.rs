//! The `hash` class.

mod access;
mod combining;
mod iteration;

use parser3_runtime::{NativeClass, Terms, Value, terms};

const FIELDS: Terms = terms! {
    "$hash.<key>" => "The value of a key, or void. Assigning to it sets the value.",
    "$hash._default" => "What every missing key gives in place of void.",
};

pub static CLASS: NativeClass = NativeClass {
    methods: &[combining::METHODS, access::METHODS, iteration::METHODS, crate::sql::HASH],
    reconstruct: Some(|_, this, made| {
        if let (Value::Hash(this), Value::Hash(made)) = (this, made) {
            combining::add_all(this, &made);
        }
        Ok(())
    }),
    fields: FIELDS,
    ..NativeClass::new("hash", include_str!("hash.md"))
};
