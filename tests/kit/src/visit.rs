//! A front end in memory, for the tests of a language.

use std::io::{self, Read};
use std::path::PathBuf;

use parser3_host::exchange::{Body, Exchange, Mode, Request, Response, Settings};
use parser3_host::limits::Limits;

use crate::Folder;
use crate::http::Reply;

/// One request. Errors are shown in the answer, as with `ParserDebug`.
pub struct Visit {
    pub mode: Mode,
    pub query: String,
    /// Makes the request a POST.
    pub form: String,
    pub variables: Vec<(&'static str, String)>,
    pub limits: Limits,
    pub log: Vec<String>,
    root: PathBuf,
    page: PathBuf,
    bytes_read: usize,
    reply: Option<Reply>,
}

impl Visit {
    /// Writes a page under the document root `folder`.
    pub fn to(folder: &Folder, name: &str, source: impl AsRef<[u8]>) -> Self {
        Self {
            // With no `REMOTE_ADDR`, a failed page answers with its entry for the log.
            mode: Mode::Cgi,
            query: String::new(),
            form: String::new(),
            variables: Vec::new(),
            limits: Limits::SERVER,
            log: Vec::new(),
            root: folder.path().to_owned(),
            page: folder.write(name, source),
            bytes_read: 0,
            reply: None,
        }
    }

    pub fn run(&mut self, serve: impl FnOnce(&mut dyn Exchange) -> bool) -> Reply {
        self.bytes_read = 0;
        serve(self);
        self.reply.take().expect("the page gave no answer")
    }
}

impl Exchange for Visit {
    fn request(&self) -> Request<'_> {
        Request {
            mode: self.mode,
            page: Some(&self.page),
            document_root: &self.root,
            method: Some(if self.form.is_empty() { b"GET" } else { b"POST" }),
            uri: Some(b"/"),
            query: Some(self.query.as_bytes()),
            content_type: Some(b"application/x-www-form-urlencoded"),
            content_length: Some(self.form.len() as u64),
            cookie: None,
            arguments: &[],
        }
    }

    fn settings(&self) -> Settings<'_> {
        Settings { limits: self.limits, debug: true, ..Settings::default() }
    }

    fn env(&mut self, name: &[u8]) -> Option<Vec<u8>> {
        self.env_all().into_iter().find(|(key, _)| key == name).map(|(_, value)| value)
    }

    fn env_all(&mut self) -> Vec<(Vec<u8>, Vec<u8>)> {
        self.variables.iter().map(|(name, value)| (name.as_bytes().into(), value.as_bytes().into())).collect()
    }

    fn read_body(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&self.form.as_bytes()[self.bytes_read..]).read(buffer).inspect(|count| self.bytes_read += count)
    }

    fn respond(&mut self, response: Response<'_>) -> io::Result<()> {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let Body::Bytes(body) = response.body else { return Err(io::ErrorKind::Unsupported.into()) };
        let headers = response.headers.iter().map(|header| (text(&header.name), text(&header.value))).collect();
        self.reply = Some(Reply { status: response.status.unwrap_or(200), headers, body: body.into() });
        Ok(())
    }

    fn log(&mut self, message: &[u8]) {
        self.log.push(String::from_utf8_lossy(message).into_owned());
    }
}
