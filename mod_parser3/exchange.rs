//! An Apache request as a page language sees it.

use std::io::{self, Read};
use std::path::Path;

use parser3_host::compatibility::Compatibility;
use parser3_host::exchange::{self, Exchange, Header, Mode, Response, Settings};
use parser3_host::profile::Profile;

use crate::apache::{Request, RequestBody, Verdict};
use crate::handlers;

/// How the names of the variables that httpd makes on demand begin. Making them costs more than a small page does.
const CGI_PREFIXES: [&str; 15] = [
    "HTTP_",
    "SERVER_",
    "REMOTE_",
    "REQUEST_",
    "SCRIPT_",
    "QUERY_",
    "PATH",
    "CONTENT_",
    "CONTEXT_",
    "DOCUMENT_",
    "GATEWAY_",
    "AUTH_",
    "REDIRECT_",
    "LD_",
    "TZ",
];

pub struct PageExchange<'r> {
    request: Request<'r>,
    facts: exchange::Request<'r>,
    settings: Settings<'r>,
    body: RequestBody<'r>,
    has_cgi_variables: bool,
    has_answered: bool,
}

impl<'r> PageExchange<'r> {
    pub fn new(request: Request<'r>, page: &'r Path) -> Self {
        let facts = exchange::Request {
            mode: Mode::Apache,
            page: Some(page),
            document_root: request.document_root(),
            method: Some(request.method()),
            uri: request.uri().map(exchange::without_origin),
            query: Some(request.query().unwrap_or_default()),
            content_type: request.header(c"Content-Type"),
            content_length: request.header(c"Content-Length").and_then(|text| str::from_utf8(text).ok()?.parse().ok()),
            cookie: request.header(c"Cookie"),
            arguments: &[],
        };
        let (settings, body) = (request.config().settings(), RequestBody::new(request));
        Self { request, facts, settings, body, has_cgi_variables: false, has_answered: false }
    }

    pub fn verdict(&self) -> Verdict {
        self.body.failure().unwrap_or(if self.has_answered { Verdict::Answered } else { Verdict::Error(500) })
    }

    fn add_cgi_variables(&mut self) {
        if !std::mem::replace(&mut self.has_cgi_variables, true) {
            self.request.add_cgi_variables();
        }
    }
}

impl Exchange for PageExchange<'_> {
    fn request(&self) -> exchange::Request<'_> {
        self.facts
    }

    fn settings(&self) -> Settings<'_> {
        self.settings
    }

    fn compatibility(&self) -> Compatibility {
        self.request.config().compatibility().unwrap_or_default()
    }

    fn env(&mut self, name: &[u8]) -> Option<Vec<u8>> {
        let begins =
            |prefix: &&str| name.get(..prefix.len()).is_some_and(|start| start.eq_ignore_ascii_case(prefix.as_bytes()));
        if CGI_PREFIXES.iter().any(begins) {
            self.add_cgi_variables();
        }
        self.request.variables().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| value.to_vec())
    }

    fn env_all(&mut self) -> Vec<(Vec<u8>, Vec<u8>)> {
        self.add_cgi_variables();
        self.request.variables().map(|(name, value)| (name.to_vec(), value.to_vec())).collect()
    }

    fn read_body(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.body.read(buffer)
    }

    fn respond(&mut self, response: Response<'_>) -> io::Result<()> {
        // httpd knows best what was wrong with a body, and may have answered already.
        if self.body.failure().is_some() {
            return Ok(());
        }
        self.has_answered = true;
        let mut status = response.status;
        for Header { name, value } in response.headers {
            if name.eq_ignore_ascii_case(b"Status") {
                status = response.status;
            } else if name.eq_ignore_ascii_case(b"Content-Type") {
                self.request.set_content_type(value);
            } else {
                if name.eq_ignore_ascii_case(b"Location") {
                    status = Some(302);
                }
                self.request.add_header(name, value);
            }
        }
        // A page that sets no status keeps that of the error whose `ErrorDocument` it is.
        if let Some(status) = status {
            self.request.set_status(status);
        }
        self.request.send(response.body)
    }

    fn max_body_size(&mut self) -> u64 {
        parser3_classes::max_body_size(self)
    }

    fn log(&mut self, message: &[u8]) {
        self.request.log_error(message);
    }

    fn report_profile(&mut self, profile: Profile) {
        handlers::report_profile(self.request, &profile);
    }
}
