//! The `hash` class.

mod access;
mod combining;
mod iteration;

use parser3_runtime::{NativeClass, Value};

pub static CLASS: NativeClass = NativeClass {
    methods: &[combining::METHODS, access::METHODS, iteration::METHODS, crate::sql::HASH],
    reconstruct: Some(|_, this, made| {
        if let (Value::Hash(this), Value::Hash(made)) = (this, made) {
            combining::add_all(this, &made);
        }
        Ok(())
    }),
    ..NativeClass::new(
        "hash",
        "Values by name, in the order in which they were added. `$h[$.a[1] $.b[2]]` makes one, `$h.a` reads a key and \
         `$h.a[3]` sets it. The key `_default` holds what absent keys give. Variables share a hash; `^hash::create` \
         copies it. In an expression it counts as its number of keys.",
    )
};
