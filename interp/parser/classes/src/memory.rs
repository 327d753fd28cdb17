//! The `memory` class.

use parser3_runtime::{Error, Methods, NativeClass, Result, Runtime, methods};

pub static CLASS: NativeClass =
    NativeClass { methods: &[METHODS], ..NativeClass::new("memory", include_str!("memory.md")) };

#[methods]
const METHODS: Methods = {
    /// Frees the values that only refer to each other.
    ///
    /// ```parser
    /// ^for[i](1;3){$big[^for[j](1;1000){text}]^memory:compact[]}done
    /// ```
    /// ```output
    /// done
    /// ```
    fn compact(rt: &mut Runtime) {
        rt.collect_cycles();
    }

    /// Accepts a frequency from 0 to 5, for the sake of old code. It changes nothing, because collection is always
    /// automatic.
    ///
    /// ```parser
    /// ^memory:auto-compact(1)done
    /// ```
    /// ```output
    /// done
    /// ```
    #[name("auto-compact")]
    fn auto_compact(#[or("frequency must be int")] frequency: i32) -> Result<()> {
        if (0..=5).contains(&frequency) {
            Ok(())
        } else {
            Err(Error::runtime(format!("frequency '{frequency}' is out of range 0..5")))
        }
    }
};
