//! The `json` class.

mod arrays;
mod parsing;
mod scanner;
mod style;
mod writing;

use parser3_runtime::{BoundMethod, Callable, NativeClass, Value};

pub static CLASS: NativeClass = NativeClass {
    methods: &[parsing::METHODS, writing::METHODS],
    get: Some(arrays::get),
    put: Some(arrays::put),
    ..NativeClass::new("json", include_str!("json.md"))
};

/// A method written in Parser with this many parameters.
fn hook(value: &Value, parameters: usize) -> Option<BoundMethod> {
    let Value::Method(bound) = value else { return None };
    matches!(&bound.method, Callable::Parser(method) if method.declaration().parameters.len() == parameters)
        .then(|| BoundMethod::clone(bound))
}
