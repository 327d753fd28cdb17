//! The standard objects. Their members are found when a page is compiled.

pub mod date;
mod math;
mod out;
mod patterns;
mod string;

use parser3_pipeline::{Error, Result};

use crate::execute::Machine;
use crate::tree::{Expr, Setting};
use crate::value::Value;

pub const MAX_ARGUMENTS: usize = 4;

/// It is given as many arguments as its [`Signature`] allows.
pub type Method = for<'p> fn(&mut Machine<'p>, &[Value<'p>]) -> Result<Value<'p>>;

/// The fewest and the most arguments, and the code.
type Signature = (usize, usize, Method);

/// `object.name`, with arguments if it is called.
pub fn member(object: &str, name: &str, arguments: Option<Vec<Expr>>) -> Result<Expr> {
    let key = name.to_ascii_lowercase();
    let signature = match (object, &*key, &arguments) {
        ("out", "debug", None) => return Ok(Expr::Setting(Setting::Debug)),
        ("out", "verbose", None) => return Ok(Expr::Setting(Setting::Verbose)),
        ("out", "nospace", None) => return Ok(Expr::Setting(Setting::NoSpace)),
        ("out", "width", None) => return Ok(Expr::Setting(Setting::Width)),
        ("out", ..) => out::method(&key),
        ("date", ..) => date::method(&key),
        ("string", ..) => string::method(&key).or_else(|| patterns::method(&key)),
        _ => math::method(&key),
    };
    let (fewest, most, method) = signature.ok_or_else(|| Error::new(format!("{object} has no member '{name}'")))?;
    let arguments = arguments.unwrap_or_default();
    if !(fewest..=most).contains(&arguments.len()) {
        let wanted = if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
        return Err(Error::new(format!("{object}.{name} takes {wanted} argument(s), not {}", arguments.len())));
    }
    Ok(Expr::Call(method, arguments))
}

/// `value.name(arguments)`. Only a date has a method.
pub fn call_on(value: Expr, name: &str, mut arguments: Vec<Expr>) -> Result<Expr> {
    match (name.eq_ignore_ascii_case("format"), arguments.len()) {
        (true, 1..=2) => {
            arguments.insert(0, value);
            Ok(Expr::Call(date::format, arguments))
        }
        (true, count) => Err(Error::new(format!("format takes 1 to 2 argument(s), not {count}"))),
        (false, _) => Err(Error::new(format!("no value has a method '{name}'"))),
    }
}
