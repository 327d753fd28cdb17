//! Turning a body and `$response:` into an answer.

use std::borrow::Cow;
use std::ops::Range;

use parser3_host::charset::transcode;
use parser3_host::exchange::{Body, Exchange, Header, Mode, Response};
use parser3_runtime::{Hash, Map, Result, Runtime, Taint, Text, Value};

use super::{download, headers};
use crate::file::{self, File};
use crate::{console, response};

/// An answer that can no longer fail to be made.
pub struct Answer {
    pub status: Option<u16>,
    pub headers: Vec<Header>,
    pub body: Content,
}

pub enum Content {
    Bytes(Vec<u8>),
    Shared(Text),
    File(std::fs::File, Range<u64>),
}

pub fn header(name: &str, value: impl Into<Vec<u8>>) -> Header {
    Header { name: name.into(), value: value.into() }
}

impl Answer {
    pub fn of_type(status: u16, content_type: &str, body: Vec<u8>) -> Self {
        let headers = vec![header("Status", status.to_string()), header("Content-Type", content_type)];
        Self { status: Some(status), headers, body: Content::Bytes(body) }
    }

    pub fn plain(status: u16, body: Vec<u8>) -> Self {
        Self::of_type(status, "text/plain", body)
    }

    /// With the cookies, the page's headers, and the length.
    pub fn of_page(rt: &mut Runtime, fields: &Hash, body: Content) -> Result<Self> {
        let length = match &body {
            Content::Bytes(bytes) => bytes.len() as u64,
            Content::Shared(text) => text.len() as u64,
            Content::File(_, range) => range.end - range.start,
        };
        let mut headers = crate::cookie::set_cookie_headers(rt)?;
        let status = headers::append(rt, fields, &mut headers)?;
        headers.push(header("Content-Length", length.to_string()));
        Ok(Self { status, headers, body })
    }

    pub fn send(self, rt: &mut Runtime) {
        if let Some(profiler) = rt.profiler.take() {
            rt.exchange().report_profile(profiler.finish());
        }
        if !console::has_written(rt) {
            self.send_to(rt.exchange());
        }
    }

    /// A client that has left is no error of the page's.
    pub fn send_to(self, exchange: &mut dyn Exchange) {
        let body = match self.body {
            Content::Bytes(ref bytes) => Body::Bytes(bytes),
            Content::Shared(ref text) => Body::Bytes(text),
            Content::File(file, range) => Body::File { file, range },
        };
        let _ = exchange.respond(Response { status: self.status, headers: &self.headers, body });
    }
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
        return Answer::of_page(rt, &fields, body);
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
        false => Content::Shared(content.clone()),
    };
    Answer::of_page(rt, &fields, body)
}

/// `bytes`, which are `text` itself if they are borrowed, in the client's charset.
fn for_client(rt: &Runtime, text: &Text, bytes: Cow<'_, [u8]>) -> Content {
    if let Cow::Owned(transcoded) = transcode(&bytes, rt.charset, rt.client_charset) {
        return Content::Bytes(transcoded);
    }
    match bytes {
        Cow::Owned(bytes) => Content::Bytes(bytes),
        Cow::Borrowed(_) => Content::Shared(text.clone()),
    }
}

/// Sets the headers that name a file and its type, over any that the page set.
pub fn describe_file(rt: &Runtime, fields: &Hash, name: Option<&Text>, content_type: Value) {
    let is_download = fields.map().contains(&"DOWNLOAD".into());
    let mut disposition = Map::from_iter([("value", if is_download { "attachment" } else { "inline" })]);
    if let Some(name) = name {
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
