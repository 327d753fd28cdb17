//! Headers as pages write them: a string, a date, or a hash of `$.value` and its attributes.

use parser3_runtime::{Error, Hash, Key, Result, Text, Value, message};

use crate::date::Date;

/// `value; name=attribute; flag`, with no escaping.
pub(crate) fn header_value(value: &Value) -> Result<Vec<u8>> {
    let Value::Hash(hash) = value else { return Ok(string_or_date(value)?.to_vec()) };
    let mut line = string_or_date(&hash.get(&"value".into()).unwrap_or_default())?.to_vec();
    for (name, attribute) in attributes(hash)? {
        line.extend(message!("; ", name));
        line.extend(attribute.iter().flat_map(|attribute| message!("=", attribute)));
    }
    Ok(line)
}

/// Everything but `$.value`. A true flag has no text, and a false one is left out.
pub(crate) fn attributes(hash: &Hash) -> Result<Vec<(Key, Option<Text>)>> {
    let map = hash.map();
    let listed = map.iter().filter(|(name, value)| ***name != *"value" && !matches!(value, Value::Bool(false)));
    let text = |value: &Value| (!matches!(value, Value::Bool(_))).then(|| string_or_date(value)).transpose();
    listed.map(|(name, value)| Ok((name.clone(), text(value)?))).collect()
}

pub(crate) fn string_or_date(value: &Value) -> Result<Text> {
    let text = value.text().or_else(|| value.downcast().map(Date::gmt_string));
    text.ok_or_else(|| {
        Error::runtime(message!("trying to append here neither string nor date (", value.type_name(), ")"))
    })
}

/// `x-my_name` as `X-My_Name`. What a header's name may not hold becomes `_`.
pub(crate) fn header_name(name: &[u8]) -> Vec<u8> {
    let mut starts_word = true;
    let convert = |&byte: &u8| {
        let byte = if byte.is_ascii_graphic() && byte != b':' { byte } else { b'_' };
        let is_first = std::mem::replace(&mut starts_word, matches!(byte, b'-' | b'_'));
        if is_first { byte.to_ascii_uppercase() } else { byte.to_ascii_lowercase() }
    };
    name.iter().map(convert).collect()
}
