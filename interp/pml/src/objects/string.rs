//! The methods of `string` that need no pattern.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use md5::{Digest, Md5};
use parser3_pipeline::{Error, Result};

use super::{Signature, patterns};
use crate::encoding::push_html;
use crate::execute::Machine;
use crate::text::Text;
use crate::value::{Value, push_decimals};

pub fn method(name: &str) -> Option<Signature> {
    Some(match name {
        "length" => (1, 1, |_, arguments| Ok(Value::Number(arguments[0].text()?.chars().count() as f64))),
        "toupper" => (1, 1, |_, arguments| changed(&arguments[0], str::to_uppercase)),
        "tolower" => (1, 1, |_, arguments| changed(&arguments[0], str::to_lowercase)),
        "charat" => (2, 2, |_, arguments| part(&arguments[0], &arguments[1], Some(&Value::Number(1.0)))),
        "substring" => (2, 3, |machine, arguments| match arguments[1] {
            Value::Text(_) => patterns::first_match(machine, arguments),
            _ => part(&arguments[0], &arguments[1], arguments.get(2)),
        }),
        "join" => (2, 2, join),
        "raw" => (1, 1, |machine, arguments| encoded(machine, &arguments[0], |text, out| out.push_str(text))),
        "htmlencode" => (1, 1, |machine, arguments| encoded(machine, &arguments[0], push_html)),
        "urlencode" => (1, 1, |machine, arguments| {
            encoded(machine, &arguments[0], |text, out| machine.output.charset.push_url(text, out))
        }),
        "base64encode" => (1, 1, |machine, arguments| {
            encoded(machine, &arguments[0], |text, out| {
                BASE64_STANDARD.encode_string(machine.output.charset.encode(text), out)
            })
        }),
        "md5" => (1, 1, |machine, arguments| {
            let digest = Md5::digest(machine.output.charset.encode(&arguments[0].text()?));
            Ok(Value::trusted(format!("{:032x}", u128::from_be_bytes(digest.into()))))
        }),
        "precision" => (2, 2, |_, arguments| {
            let mut text = String::new();
            push_decimals(arguments[0].number()?, arguments[1].number()?, &mut text).map(|()| Value::trusted(text))
        }),
        _ => return None,
    })
}

fn changed<'p>(value: &Value<'p>, change: fn(&str) -> String) -> Result<Value<'p>> {
    value.text().map(|text| Value::Text(text.derived(change(&text))))
}

/// The result is printed as it is, whoever sent the text.
fn encoded<'p>(machine: &Machine<'p>, value: &Value<'p>, encode: impl Fn(&str, &mut String)) -> Result<Value<'p>> {
    let text = value.text()?;
    machine.budget.reserve(0, text.len())?;
    let mut result = String::with_capacity(text.len());
    encode(&text, &mut result);
    Ok(Value::trusted(result))
}

fn part<'p>(text: &Value<'p>, start: &Value<'p>, length: Option<&Value<'p>>) -> Result<Value<'p>> {
    let (text, start, length) = (text.text()?, start.number()?, length.map_or(Ok(f64::MAX), Value::number)?);
    if start < 0.0 || length < 0.0 {
        return Err(Error::new("an index or a length is negative"));
    }
    Ok(Value::Text(text.derived(text.chars().skip(start as usize).take(length as usize).collect::<String>())))
}

fn join<'p>(machine: &mut Machine<'p>, arguments: &[Value<'p>]) -> Result<Value<'p>> {
    let Value::Object(items) = &arguments[0] else { return Err(Error::new("string.join needs an array")) };
    let (glue, mut joined) = (arguments[1].text()?, Text::Fixed(""));
    for index in 0..items.count() {
        let item = items.at(index).into_text()?;
        machine.budget.reserve(joined.size(), glue.size() + item.size())?;
        if index > 0 {
            joined.push(&glue);
        }
        joined.push(&item);
    }
    Ok(Value::Text(joined))
}
