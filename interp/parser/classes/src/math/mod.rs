//! The class `math`.

mod convert;
mod digests;
mod functions;
mod random;

pub(crate) use functions::finite;
use parser3_runtime::{Key, NativeClass, Result, Runtime, Terms, Value, terms};

const FIELDS: Terms = terms! {
    "$math:PI" => "The number π.",
    "$math:E" => "The base of natural logarithms.",
    "$math:int_min" => "The smallest `int`.",
    "$math:int_max" => "The largest `int`.",
};

pub static CLASS: NativeClass = NativeClass {
    methods: &[functions::METHODS, random::METHODS, digests::METHODS, convert::METHODS],
    get: Some(constant),
    fields: FIELDS,
    ..NativeClass::new("math", include_str!("math.md"))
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
