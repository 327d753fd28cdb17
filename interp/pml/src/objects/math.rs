//! `math`

use parser3_pipeline::{Error, Result};

use super::Signature;
use crate::value::Value;

pub fn method(name: &str) -> Option<Signature> {
    macro_rules! of_one {
        ($function:ident) => {
            (1, 1, |_, arguments| finite(arguments[0].number()?.$function()))
        };
    }
    macro_rules! of_two {
        ($function:ident) => {
            (2, 2, |_, arguments| finite(arguments[0].number()?.$function(arguments[1].number()?)))
        };
    }
    Some(match name {
        "abs" => of_one!(abs),
        "acos" => of_one!(acos),
        "asin" => of_one!(asin),
        "atan" => of_one!(atan),
        "atan2" => of_two!(atan2),
        "ceil" => of_one!(ceil),
        "cos" => of_one!(cos),
        "exp" => of_one!(exp),
        "floor" => of_one!(floor),
        "log" => of_one!(ln),
        "max" => of_two!(max),
        "min" => of_two!(min),
        "pow" => of_two!(powf),
        "round" => of_one!(round),
        "sin" => of_one!(sin),
        "sqrt" => of_one!(sqrt),
        "tan" => of_one!(tan),
        _ => return None,
    })
}

fn finite<'p>(number: f64) -> Result<Value<'p>> {
    if number.is_finite() { Ok(Value::Number(number)) } else { Err(Error::new("the result is not a finite number")) }
}
