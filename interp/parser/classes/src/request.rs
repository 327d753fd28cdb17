//! The `request` class.

use std::cell::OnceCell;
use std::rc::Rc;

use parser3_host::charset::transcode;
use parser3_host::form::{BodyError, read_body};
use parser3_host::{header, percent};
use parser3_runtime::{Error, Key, Map, NativeClass, Result, Runtime, Taint, Terms, Text, Value, terms};

use crate::file::{File, Mode};

const FIELDS: Terms = terms! {
    "$request:uri" => "The path and the query string, as they were sent.",
    "$request:path" => "The path, with its `%` escapes decoded.",
    "$request:query" => "What follows the `?`.",
    "$request:method" => "`GET`, `POST` and so on.",
    "$request:headers" => "A hash of the headers. Their names are in capitals, with `_` in place of `-`.",
    "$request:body" => "The body as text, converted to the site's charset.",
    "$request:body-file" => "The body as a file, unchanged. It is also called `post-body`.",
    "$request:body-charset" => "The charset that `Content-Type` declares. It is also called `post-charset`.",
    "$request:charset" => "The charset of the site's files and strings, `UTF-8` by default. You can assign it.",
    "$request:document-root" => "The folder where paths that start with `/` begin. You can assign it.",
    "$request:argv" => "In a script, a hash of its name and its arguments, under the keys `0`, `1` and so on.",
};

pub static CLASS: NativeClass = NativeClass {
    get: Some(get),
    put: Some(put),
    fields: FIELDS,
    ..NativeClass::new("request", include_str!("request.md"))
};

#[derive(Default)]
struct Body(OnceCell<Rc<Vec<u8>>>);

/// Reads the body, once `$LIMITS` is known.
pub fn receive_body(rt: &mut Runtime) -> Result<(), BodyError> {
    let (max_size, deadline) = (rt.config.post_max_size, rt.deadline());
    let body = read_body(rt.exchange(), max_size, deadline)?;
    if !body.is_empty() {
        rt.state::<Body>().0.get_or_init(|| Rc::new(body));
    }
    Ok(())
}

pub fn body(rt: &Runtime) -> Rc<Vec<u8>> {
    rt.existing_state::<Body>().and_then(|body| body.0.get().cloned()).unwrap_or_default()
}

fn body_charset(rt: &mut Runtime) -> Option<Vec<u8>> {
    Some(header::parameter(rt.exchange().request().content_type?, "charset")?.to_ascii_uppercase())
}

fn get(rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    let tainted = |bytes: Option<&[u8]>| Value::from(Text::tainted(bytes.unwrap_or_default()));
    let request = rt.exchange().request();
    Ok(Some(match name.as_bytes() {
        b"uri" => tainted(request.uri),
        b"query" => tainted(request.query),
        b"method" => tainted(request.method),
        b"path" => {
            let path = request.uri.and_then(|uri| uri.split(|&byte| byte == b'?').next()).unwrap_or_default().to_vec();
            Text::tainted(percent::decode(&path, percent::Style::Form, rt.charset)).into()
        }
        b"argv" => request.arguments.iter().map(Text::tainted).enumerate().collect::<Map>().into(),
        b"charset" => Text::tainted(rt.charset.name()).into(),
        b"document-root" => rt.document_root.clone().into(),
        b"headers" => {
            let header = |(name, value): (Key, Value)| Some((Text::tainted(name.strip_prefix(b"HTTP_")?), value));
            crate::env::variables(rt).into_entries().filter_map(header).collect::<Map>().into()
        }
        b"body-charset" | b"post-charset" => {
            body_charset(rt).map(|name| Text::tainted(name).into()).unwrap_or_default()
        }
        b"body" => {
            let from = body_charset(rt).map_or(Ok(rt.client_charset), |name| rt.charset_named(&name))?;
            let mut text = transcode(&body(rt), from, rt.charset).into_owned();
            parser3_host::files::normalize_line_ends(&mut text);
            Text::from_vec(text, Taint::Tainted).into()
        }
        b"body-file" | b"post-body" => File::new(rt, Mode::Binary, None, body(rt).to_vec())?.into(),
        _ => return Err(Error::runtime("request field not found")),
    }))
}

fn put(rt: &mut Runtime, name: &Key, value: Value) -> Result<()> {
    match name.as_bytes() {
        b"charset" => rt.charset = rt.charset_named(&value.into_text()?)?,
        b"document-root" => rt.document_root = Text::tainted(rt.escape(&value.into_text()?, Taint::FileSpec)?),
        _ => return Err(Error::runtime("element cannot be stored into request").source(name)),
    }
    Ok(())
}
