//! The `table` class.

use parser3_runtime::NativeClass;

pub static CLASS: NativeClass = NativeClass { methods: &[], ..NativeClass::new("table", "") };
