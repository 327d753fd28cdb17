//! The `memory` class.

use parser3_runtime::{Error, Methods, NativeClass, Result, Runtime, methods};

pub static CLASS: NativeClass = NativeClass {
    methods: &[METHODS],
    ..NativeClass::new(
        "memory",
        "A value is freed as soon as nothing refers to it. Values that refer to each other are freed when a request \
         has grown, when it ends, and on demand.",
    )
};

#[methods]
const METHODS: Methods = {
    /// Frees the values that only refer to each other.
    fn compact(rt: &mut Runtime) {
        rt.collect_cycles();
    }

    /// Takes a frequency from 0 to 5, which changes nothing: collection is always automatic.
    #[name("auto-compact")]
    fn auto_compact(#[or("frequency must be int")] frequency: i32) -> Result<()> {
        if (0..=5).contains(&frequency) {
            Ok(())
        } else {
            Err(Error::runtime(format!("frequency '{frequency}' is out of range 0..5")))
        }
    }
};
