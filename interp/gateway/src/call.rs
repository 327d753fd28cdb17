//! One run of the program.

use std::io;
use std::path::Path;
use std::sync::atomic::AtomicU64;

use parser3_host::exchange::{Body, Exchange, Mode, Request, Settings};
use parser3_host::profile::Profile;

use crate::exchange::CgiExchange;
use crate::place::Place;
use crate::{Setup, Variables, language};

/// Standard input, output and error, or what stands for them.
pub trait Streams {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize>;

    /// Writes `head` and then `body`. A page that prints as it goes makes many calls, and any other makes one.
    fn write(&mut self, head: &[u8], body: Body<'_>) -> io::Result<()>;

    fn write_error(&mut self, line: &[u8]);

    fn report_profile(&mut self, _profile: Profile) {}
}

pub struct Call<'a> {
    pub variables: &'a Variables,
    pub arguments: &'a [Vec<u8>],
    pub setup: &'a Setup,
    /// What `setup` does not decide.
    pub settings: Settings<'a>,
    /// Whether the program has an address of its own, which a visitor could ask for.
    pub has_address: bool,
    /// `None` if the process is the program's own.
    pub server: Option<Server<'a>>,
}

/// A server that answers in the program's place.
#[derive(Clone, Copy)]
pub struct Server<'a> {
    /// The working folder that the program would have had.
    pub folder: Option<&'a Path>,
    /// FSP's server-wide variables.
    pub shared_words: Option<&'a [AtomicU64]>,
}

impl Call<'_> {
    /// Runs the page, and tells whether it failed. `None` if the call was illegal, and has been refused.
    pub fn answer(&self, streams: &mut dyn Streams) -> Option<bool> {
        let variable = |name| self.variables.get(name);
        let request = Request {
            mode: Mode::Cgi,
            page: None,
            document_root: Path::new(""),
            method: Some(variable("REQUEST_METHOD").unwrap_or(b"GET")),
            uri: variable("REQUEST_URI"),
            query: variable("QUERY_STRING"),
            content_type: variable("CONTENT_TYPE"),
            content_length: variable("CONTENT_LENGTH").and_then(|text| str::from_utf8(text).ok()?.trim().parse().ok()),
            cookie: variable("HTTP_COOKIE"),
            arguments: self.arguments,
        };
        match self.variables.compatibility().and_then(|_| Ok(Place::find(self, &request)?)) {
            Ok(Place { page, document_root, uri }) => {
                let request = Request { page: Some(&page), document_root: &document_root, uri: Some(&uri), ..request };
                let shared_words = self.server.and_then(|server| server.shared_words);
                Some(language::serve(&mut CgiExchange { call: self, request, streams }, shared_words).failed)
            }
            Err(reason) => {
                let message = format!("parser3: illegal CGI call ({reason})");
                CgiExchange { call: self, request, streams }.log(message.as_bytes());
                let _ =
                    streams.write(b"Status: 500\r\nContent-Type: text/plain\r\n\r\n", Body::Bytes(message.as_bytes()));
                None
            }
        }
    }

    pub(crate) fn folder(&self) -> Option<&Path> {
        self.server?.folder
    }
}
