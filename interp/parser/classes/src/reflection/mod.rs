//! The `reflection` class.

mod classes;
mod fields;
mod methods;
mod running;

use parser3_runtime::NativeClass;

pub static CLASS: NativeClass = NativeClass {
    methods: &[classes::METHODS, methods::METHODS, fields::METHODS, running::METHODS],
    ..NativeClass::new("reflection", "Looks into classes, objects, methods and the running calls, and changes them.")
};
