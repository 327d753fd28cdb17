//! The class `math`.

mod convert;
mod digests;
mod functions;
mod random;

pub(crate) use functions::finite;
use parser3_runtime::{Key, NativeClass, Result, Runtime, Value};

const DOC: &str = "Functions of numbers, hashes of text and random identifiers. A result that is not a finite number \
    is an error of the type `number.format`.

The fields are `$math:PI`, `$math:E`, and `$math:int_min` and `$math:int_max`, the bounds of an `int`.";

pub static CLASS: NativeClass = NativeClass {
    methods: &[functions::METHODS, random::METHODS, digests::METHODS, convert::METHODS],
    get: Some(constant),
    ..NativeClass::new("math", DOC)
};

// The last digits of what pages print depend on these very values.
#[allow(clippy::approx_constant)]
const PI: f64 = 3.141_592_653_589_79;
#[allow(clippy::approx_constant)]
const E: f64 = 2.718_281_828_459;

fn constant(_: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    Ok(Some(match &name[..] {
        b"PI" => PI.into(),
        b"E" => E.into(),
        b"int_max" => i64::MAX.into(),
        b"int_min" => i64::MIN.into(),
        _ => return Ok(None),
    }))
}
