//! The `json` class.

mod parsing;
mod scanner;
mod style;
mod writing;

use parser3_runtime::{BoundMethod, Callable, NativeClass, Value};

pub static CLASS: NativeClass = NativeClass {
    methods: &[parsing::METHODS, writing::METHODS],
    ..NativeClass::new("json", "Values to and from JSON.")
};

/// A method written in Parser with this many parameters.
fn hook(value: &Value, parameters: usize) -> Option<BoundMethod> {
    let Value::Method(bound) = value else { return None };
    matches!(&bound.method, Callable::Parser(method) if method.declaration().parameters.len() == parameters)
        .then(|| BoundMethod::clone(bound))
}
