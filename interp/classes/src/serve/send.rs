//! Turning a body and `$response:` into an answer.

use parser3_host::charset::transcode;
use parser3_host::exchange::{Body, Exchange, Header, Mode, Response};
use parser3_runtime::{Error, Result, Runtime, Taint, Text, Value, message};

use crate::{console, response};

/// An answer that can no longer fail to be made.
pub struct Answer {
    pub status: Option<u16>,
    headers: Vec<Header>,
    body: Vec<u8>,
}

fn header(name: &str, value: impl Into<Vec<u8>>) -> Header {
    Header { name: name.into(), value: value.into() }
}

impl Answer {
    pub fn of_type(status: u16, content_type: &str, body: Vec<u8>) -> Self {
        let headers = vec![header("Status", status.to_string()), header("Content-Type", content_type)];
        Self { status: Some(status), headers, body }
    }

    pub fn plain(status: u16, body: Vec<u8>) -> Self {
        Self::of_type(status, "text/plain", body)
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
        let _ =
            exchange.respond(Response { status: self.status, headers: &self.headers, body: Body::Bytes(&self.body) });
    }
}

pub fn prepare(rt: &mut Runtime, body: &Value) -> Result<Answer> {
    let no_file = || Error::runtime(message!("parameter is '", body.type_name(), "', it does not have file value"));
    let body = page_bytes(rt, &body.text().ok_or_else(no_file)?)?;
    let fields = response::fields(rt);
    if !fields.map().contains(&"CONTENT-TYPE".into()) {
        fields.set(&"CONTENT-TYPE".into(), "text/html".into());
    }
    let mut answer = Answer { status: None, headers: crate::cookie::set_cookie_headers(rt)?, body };
    for (name, value) in fields.map().clone().into_entries() {
        if matches!(name.as_bytes(), b"BODY" | b"DOWNLOAD" | b"CONTENT-LENGTH") {
            continue;
        }
        let value = rt.escape(&value.to_text()?, Taint::Uri)?.into_owned();
        if **name == *b"STATUS" {
            answer.status = String::from_utf8_lossy(&value).split(' ').next().and_then(|code| code.parse().ok());
        }
        answer.headers.push(Header { name: capitalize(&name), value });
    }
    answer.headers.push(header("Content-Length", answer.body.len().to_string()));
    Ok(answer)
}

fn capitalize(name: &[u8]) -> Vec<u8> {
    let mut name = name.to_ascii_lowercase();
    name.split_mut(|byte| matches!(byte, b'-' | b'_'))
        .filter_map(|word| word.first_mut())
        .for_each(u8::make_ascii_uppercase);
    name
}

/// A script's output is not HTML, so nothing is escaped or shrunk unasked.
fn page_bytes(rt: &mut Runtime, text: &Text) -> Result<Vec<u8>> {
    let is_script = matches!(rt.exchange().request().mode, Mode::Console | Mode::Mail);
    let escaped = rt.escape(text, if is_script { Taint::AsIs } else { Taint::OptimizedHtml })?;
    Ok(if rt.charset == rt.client_charset {
        escaped
    } else {
        transcode(&escaped, rt.charset, rt.client_charset).into_owned().into()
    }
    .into_owned())
}
