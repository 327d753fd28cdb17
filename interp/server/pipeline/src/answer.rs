//! An answer that can no longer fail to be made.

use std::fs::File;
use std::ops::{Deref, Range};

use parser3_host::exchange::{Body, Exchange, Header, Response};

use crate::{Error, Result};

#[derive(Default)]
pub struct Answer {
    pub status: Option<u16>,
    /// With `Status` and `Content-Length` among them, in the order that CGI prints them.
    pub headers: Vec<Header>,
    pub body: Vec<u8>,
    /// What to send in place of `body`.
    pub content: Option<Content>,
}

pub enum Content {
    /// A language's own string, which need not be copied.
    Shared(Box<dyn Deref<Target = [u8]>>),
    File(File, Range<u64>),
    /// A script has written its output as it went. Not even headers are sent.
    Written,
}

impl Answer {
    pub fn new(body: Vec<u8>) -> Self {
        Self { body, ..Self::default() }
    }

    pub fn of_type(status: u16, content_type: &str, body: Vec<u8>) -> Self {
        let headers = vec![Header::new("Status", status.to_string()), Header::new("Content-Type", content_type)];
        Self { status: Some(status), headers, ..Self::new(body) }
    }

    pub fn plain(status: u16, body: Vec<u8>) -> Self {
        Self::of_type(status, "text/plain", body)
    }

    /// Fails on a header that could end itself and begin another.
    pub fn add_header(&mut self, name: &[u8], value: &[u8]) -> Result<()> {
        let is_name = !name.is_empty() && name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(byte));
        if !is_name || value.iter().any(|&byte| byte.is_ascii_control() && byte != b'\t') {
            return Err(Error::new(format!(
                "the header '{}' holds a character that HTTP forbids",
                name.escape_ascii()
            )));
        }
        self.headers.push(Header::new(name, value));
        Ok(())
    }

    pub fn add_length(&mut self) {
        let length = match &self.content {
            None => self.body.len() as u64,
            Some(Content::Shared(text)) => text.len() as u64,
            Some(Content::File(_, range)) => range.end - range.start,
            Some(Content::Written) => return,
        };
        self.headers.push(Header::new("Content-Length", length.to_string()));
    }

    /// For a language whose pages do not decide where these two headers stand.
    pub(crate) fn with_status_and_length(mut self) -> Self {
        self.headers.extend(self.status.map(|status| Header::new("Status", status.to_string())));
        self.add_length();
        self
    }

    pub(crate) fn send(self, exchange: &mut dyn Exchange) {
        let body = match self.content {
            None => Body::Bytes(&self.body),
            Some(Content::Shared(ref text)) => Body::Bytes(text),
            Some(Content::File(file, range)) => Body::File { file, range },
            Some(Content::Written) => return,
        };
        // A client that has left is no error of the page's.
        let _ = exchange.respond(Response { status: self.status, headers: &self.headers, body });
    }
}

impl From<Content> for Answer {
    fn from(content: Content) -> Self {
        Self { content: Some(content), ..Self::default() }
    }
}
