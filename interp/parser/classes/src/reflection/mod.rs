//! The `reflection` class.

mod calls_and_taint;
mod classes;
mod fields;
mod methods;

use parser3_runtime::NativeClass;

pub static CLASS: NativeClass = NativeClass {
    methods: &[classes::METHODS, methods::METHODS, fields::METHODS, calls_and_taint::METHODS],
    ..NativeClass::new("reflection", include_str!("reflection.md"))
};
