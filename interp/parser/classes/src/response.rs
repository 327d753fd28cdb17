//! The `response` class. What it collects is sent by `serve`.

use parser3_runtime::{Hash, Key, Methods, NativeClass, Result, Runtime, Terms, Text, Value, methods, terms};

const FIELDS: Terms = terms! {
    "$response:<header>" => "Assigning to it sets a header, and an empty value removes it. The value is text, a date, or a hash of `value` and attributes.",
    "$response:status" => "The HTTP status. In a script, a number below 100 is the exit status.",
    "$response:charset" => "The charset in which the page is sent and forms arrive.",
    "$response:body" => "Text or a file to send in place of the page. A hash of `file` (a path), `name` and `mdate` sends a file from the disk without loading it, and honours `Range`.",
    "$response:download" => "The same as `body`, but the browser offers to save it.",
    "$response:headers" => "A hash of all that has been set, with the names in capitals.",
};

pub static CLASS: NativeClass = NativeClass {
    methods: &[METHODS],
    get: Some(get),
    put: Some(put),
    entries: Some(|rt| Ok(fields(rt).map().clone())),
    fields: FIELDS,
    ..NativeClass::new("response", include_str!("response.md"))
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
    /// Removes every header that has been set, and `$response:body`.
    ///
    /// ```parser
    /// $response:location[/elsewhere/]
    /// ^response:clear[]
    /// Staying here.
    /// ```
    /// ```output
    /// Staying here.
    /// ```
    fn clear(rt: &mut Runtime) {
        fields(rt).edit().take();
    }
};
