//! The SQL functions that sites expect and the bundled SQLite lacks: `REGEXP` and the mathematical ones.

use std::borrow::Cow;

use regex_lite::Regex;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::{Value, ValueRef};
use rusqlite::{Connection, Result};

type Unary = fn(f64) -> f64;
type Binary = fn(f64, f64) -> f64;

const ROUNDING: [(&str, Unary); 4] =
    [("ceil", f64::ceil), ("ceiling", f64::ceil), ("floor", f64::floor), ("trunc", f64::trunc)];

#[rustfmt::skip]
const UNARY: [(&str, Unary); 20] = [
    ("sin", f64::sin), ("cos", f64::cos), ("tan", f64::tan), ("asin", f64::asin), ("acos", f64::acos),
    ("atan", f64::atan), ("sinh", f64::sinh), ("cosh", f64::cosh), ("tanh", f64::tanh), ("asinh", f64::asinh),
    ("acosh", f64::acosh), ("atanh", f64::atanh), ("exp", f64::exp), ("ln", f64::ln), ("log", f64::log10),
    ("log10", f64::log10), ("log2", f64::log2), ("sqrt", f64::sqrt), ("degrees", f64::to_degrees),
    ("radians", f64::to_radians),
];

const BINARY: [(&str, Binary); 5] = [
    ("pow", f64::powf),
    ("power", f64::powf),
    ("atan2", f64::atan2),
    ("mod", |x, y| x % y),
    ("log", |base, x| x.log(base)),
];

pub(super) fn add_to(database: &Connection) -> Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC | FunctionFlags::SQLITE_INNOCUOUS;
    database.create_scalar_function("regexp", 2, flags, regexp)?;
    database.create_scalar_function("pi", 0, flags, |_| Ok(std::f64::consts::PI))?;
    for (name, round) in ROUNDING {
        database.create_scalar_function(name, 1, flags, move |call| match call.get_raw(0) {
            ValueRef::Integer(whole) => Ok(Value::Integer(whole)),
            other => Ok(number(other).map(round).into()),
        })?;
    }
    for (name, function) in UNARY {
        let is_defined = move |x: &f64| *x > 0.0 || !name.starts_with('l');
        database.create_scalar_function(name, 1, flags, move |call| {
            Ok(number(call.get_raw(0)).filter(is_defined).map(function))
        })?;
    }
    for (name, function) in BINARY {
        database.create_scalar_function(name, 2, flags, move |call| {
            Ok(number(call.get_raw(0)).zip(number(call.get_raw(1))).map(|(x, y)| function(x, y)))
        })?;
    }
    Ok(())
}

fn regexp(call: &mut Context<'_>) -> Result<Option<bool>> {
    let (Some(pattern), Some(subject)) = (text(call.get_raw(0)), text(call.get_raw(1))) else { return Ok(None) };
    Ok(Some(call.get_or_create_aux(0, |_| Regex::new(&pattern))?.is_match(&subject)))
}

fn text(value: ValueRef<'_>) -> Option<Cow<'_, str>> {
    match value {
        ValueRef::Null => None,
        ValueRef::Integer(whole) => Some(whole.to_string().into()),
        ValueRef::Real(real) => Some(format!("{real:?}").into()),
        ValueRef::Text(bytes) | ValueRef::Blob(bytes) => Some(String::from_utf8_lossy(bytes)),
    }
}

fn number(value: ValueRef<'_>) -> Option<f64> {
    match value {
        ValueRef::Integer(whole) => Some(whole as f64),
        ValueRef::Real(real) => Some(real),
        ValueRef::Text(bytes) => str::from_utf8(bytes).ok()?.trim().parse().ok(),
        ValueRef::Null | ValueRef::Blob(_) => None,
    }
}
