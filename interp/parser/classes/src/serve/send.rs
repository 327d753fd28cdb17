//! Turning a body and `$response:` into an answer.

use std::borrow::Cow;

use parser3_host::charset::transcode;
use parser3_host::exchange::Mode;
use parser3_pipeline::{Answer, Content};
use parser3_runtime::{Hash, Legacy, Map, Result, Runtime, Taint, Text, Value};

use super::{download, headers};
use crate::file::{self, File};
use crate::response;

/// Adds the cookies, the page's headers, and the length.
pub fn with_headers(rt: &mut Runtime, fields: &Hash, mut answer: Answer) -> Result<Answer> {
    answer.headers = crate::cookie::set_cookie_headers(rt)?;
    answer.status = headers::append(rt, fields, &mut answer.headers)?;
    answer.add_length();
    Ok(answer)
}

fn shared(text: &Text) -> Answer {
    Content::Shared(Box::new(text.clone())).into()
}

pub fn prepare(rt: &mut Runtime, body: &Value) -> Result<Answer> {
    let fields = response::fields(rt);
    if let Some(text) = body.text() {
        // A script's output is not HTML, so nothing is escaped or shrunk unasked.
        let is_script = matches!(rt.exchange().request().mode, Mode::Console | Mode::Mail);
        let escaped = rt.escape(&text, if is_script { Taint::AsIs } else { Taint::OptimizedHtml })?;
        let body = for_client(rt, &text, escaped);
        if !fields.map().contains(&"CONTENT-TYPE".into()) {
            fields.set(&"CONTENT-TYPE".into(), "text/html".into());
        }
        if super::is_unconfigured_server(rt) {
            declare_charset(rt, &fields, &text);
        }
        return with_headers(rt, &fields, body);
    }
    if let Value::Hash(description) = body {
        return download::prepare(rt, &fields, description);
    }
    let file = File::of(rt, body)?;
    let name = Some(&file.name).filter(|&name| *name != *file::NO_NAME);
    describe_file(rt, &fields, name, file.content_type.clone());
    let media_type = match &file.content_type {
        Value::Hash(attributes) => attributes.get(&"value".into()).unwrap_or_default().text(),
        plain => plain.text(),
    };
    let content = file.content()?;
    let body = match media_type.is_some_and(|media_type| media_type.starts_with(b"text/"))
        && file.mode() == Some(file::Mode::Text)
    {
        true => for_client(rt, content, Cow::Borrowed(content)),
        false => shared(content),
    };
    with_headers(rt, &fields, body)
}

/// Text that is not the UTF-8 it is taken for belongs to a site that names its charset only in its HTML.
fn declare_charset(rt: &Runtime, fields: &Hash, text: &Text) {
    let (key, charset) = ("CONTENT-TYPE".into(), rt.client_charset);
    if let Some(media_type) = fields.get(&key).and_then(|value| value.text())
        && media_type.starts_with(b"text/")
        && !media_type.contains(&b';')
        && (!rt.charset.is_utf8() || str::from_utf8(text).is_ok())
    {
        fields.set(&key, Map::from_iter([("value", media_type), ("charset", Text::clean(charset.name()))]).into());
    }
}

/// `bytes`, which are `text` itself if they are borrowed, in the client's charset.
fn for_client(rt: &Runtime, text: &Text, bytes: Cow<'_, [u8]>) -> Answer {
    if let Cow::Owned(transcoded) = transcode(&bytes, rt.charset, rt.client_charset) {
        return Answer::new(transcoded);
    }
    match bytes {
        Cow::Owned(bytes) => Answer::new(bytes),
        Cow::Borrowed(_) => shared(text),
    }
}

/// Sets the headers that name a file and its type, over any that the page set.
pub fn describe_file(rt: &Runtime, fields: &Hash, name: Option<&Text>, content_type: Value) {
    let is_download = fields.map().contains(&"DOWNLOAD".into());
    let mut disposition = Map::from_iter([("value", if is_download { "attachment" } else { "inline" })]);
    if let Some(name) = name.filter(|_| rt.keeps(Legacy::PlainDownloadName)) {
        // A quote would end the name, and let the rest of it pass for parameters.
        disposition.insert(
            "filename",
            Text::from_vec(name.split(|&byte| byte == b'"').collect::<Vec<_>>().join(&b"%22"[..]), Taint::AsIs),
        );
    } else if let Some(name) = name {
        let name = name.clone().with_taint(Taint::Uri);
        let mut extended = parser3_runtime::TextBuilder::default();
        extended.push_clean([rt.client_charset.name(), "''"].concat());
        extended.push(&name);
        disposition.extend([("filename", name), ("filename*", extended.finish().unwrap_or_default())]);
    }
    if name.is_some() || is_download {
        fields.set(&"CONTENT-DISPOSITION".into(), disposition.into());
    }
    fields.set(&"CONTENT-TYPE".into(), content_type);
}
