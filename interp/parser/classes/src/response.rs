//! The `response` class. What it collects is sent by `serve`.

use parser3_runtime::{Hash, Key, Methods, NativeClass, Result, Runtime, Text, Value, methods};

pub static CLASS: NativeClass = NativeClass {
    methods: &[METHODS],
    get: Some(get),
    put: Some(put),
    entries: Some(|rt| Ok(fields(rt).map().clone())),
    ..NativeClass::new(
        "response",
        "`$response:name[value]` sets a header, and an empty value removes it. The value is text, a date, or a hash of \
         `value` and attributes. Some names are special:

| Field | Value |
| --- | --- |
| `status` | The HTTP status. Below 100, a script's exit status |
| `charset` | The charset that forms arrive in and the page is sent in |
| `body` | Text or a file to send in place of the page, or a hash of `file` (a path), `name` and `mdate`, which honours `Range` |
| `download` | The same, as an attachment |
| `headers` | A hash of all that has been set |",
    )
};

#[derive(Default)]
struct Fields(Hash);

/// By upper-case name.
pub fn fields(rt: &mut Runtime) -> Hash {
    rt.state::<Fields>().0.clone()
}

fn upper(name: &Key) -> Key {
    name.edited(<[u8]>::make_ascii_uppercase).into()
}

fn get(rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    Ok(match name.as_bytes() {
        b"charset" => Some(Text::tainted(rt.client_charset.name()).into()),
        b"headers" => Some(fields(rt).map().clone().into()),
        _ => fields(rt).get(&upper(name)),
    })
}

fn put(rt: &mut Runtime, name: &Key, value: Value) -> Result<()> {
    if **name == *"charset" {
        rt.client_charset = rt.charset_named(&value.into_text()?)?;
    } else if value.as_string().is_some_and(Text::is_empty) {
        fields(rt).edit().remove(&upper(name));
    } else {
        fields(rt).set(&upper(name), value);
    }
    Ok(())
}

#[methods]
const METHODS: Methods = {
    /// Forgets every header and the body.
    fn clear(rt: &mut Runtime) {
        fields(rt).edit().take();
    }
};
