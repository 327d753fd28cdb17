//! The `string` and `void` classes.

use parser3_runtime::NativeClass;

pub static CLASS: NativeClass = NativeClass { methods: &[], ..NativeClass::new("string", "") };

pub static VOID: NativeClass = NativeClass { base: Some(&CLASS), methods: &[], ..NativeClass::new("void", "") };
