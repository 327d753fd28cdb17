//! The `env` class.

use parser3_runtime::{Key, Legacy, Map, NativeClass, Result, Runtime, Terms, Text, Value, terms};

const FIELDS: Terms = terms! {
    "$env:<NAME>" => "A CGI variable of the request, such as `REMOTE_ADDR` or `HTTP_USER_AGENT`, as tainted text.",
    "$env:fields" => "A hash of all the variables.",
    "$env:PARSER_VERSION" => "The version of the language, followed by the name of the system and of this implementation.",
};

pub static CLASS: NativeClass =
    NativeClass { get: Some(get), put: Some(put), fields: FIELDS, ..NativeClass::new("env", include_str!("env.md")) };

pub fn version(rt: &Runtime) -> String {
    let language = if rt.keeps(Legacy::OldVersion) { "3.4.6" } else { "3.5.2b" };
    format!("{language} (compiled on linux as mod_parser3 {})", env!("CARGO_PKG_VERSION"))
}

/// What the page has assigned, which only the built-in server allows.
#[derive(Default)]
struct Assigned(parser3_runtime::Hash);

fn get(rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    Ok(Some(match name.as_bytes() {
        b"PARSER_VERSION" => Text::clean(version(rt)).into(),
        b"fields" => variables(rt).into(),
        _ => match rt.existing_state::<Assigned>().and_then(|assigned| assigned.0.get(name)) {
            Some(value) => value,
            None => rt.exchange().env(name).map(|value| Text::tainted(value).into()).unwrap_or_default(),
        },
    }))
}

fn put(rt: &mut Runtime, name: &Key, value: Value) -> Result<()> {
    if rt.exchange().request().mode != parser3_host::exchange::Mode::Httpd {
        return Err(parser3_runtime::Error::runtime("element cannot be stored into env").source(name));
    }
    rt.state::<Assigned>().0.set(name, Text::tainted(value.into_text()?).into());
    Ok(())
}

pub fn variables(rt: &mut Runtime) -> Map {
    let variables = rt.exchange().env_all().into_iter().filter(|(_, value)| !value.is_empty());
    let mut all: Map = variables.map(|(name, value)| (Text::tainted(name), Text::tainted(value))).collect();
    if let Some(assigned) = rt.existing_state::<Assigned>() {
        all.extend(assigned.0.map().clone().into_entries());
    }
    all
}
