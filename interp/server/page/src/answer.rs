use std::path::Path;

use parser3_host::exchange::{Body, Exchange, Header, Mode, Response};

use crate::{Budget, Error, Result};

const FOR_VISITORS: &str = "The page could not be shown. Details are in the server's error log.";

#[derive(Debug, Default)]
pub struct Answer {
    pub status: Option<u16>,
    pub body: Vec<u8>,
    headers: Vec<Header>,
}

impl Answer {
    pub fn new(body: Vec<u8>) -> Self {
        Self { body, ..Self::default() }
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
        self.headers.push(Header { name: name.into(), value: value.into() });
        Ok(())
    }

    fn send(mut self, exchange: &mut dyn Exchange) {
        let number = |name: &str, value: usize| Header { name: name.into(), value: value.to_string().into() };
        self.headers.extend(self.status.map(|status| number("Status", status.into())));
        self.headers.push(number("Content-Length", self.body.len()));
        // A client that has left needs no other answer.
        let _ =
            exchange.respond(Response { status: self.status, headers: &self.headers, body: Body::Bytes(&self.body) });
    }
}

/// Calls `run` with the request's page, and sends its answer or reports its error. Tells whether it failed.
pub fn serve(
    exchange: &mut dyn Exchange,
    run: impl FnOnce(&mut dyn Exchange, &Path, Budget) -> Result<Answer>,
) -> bool {
    let budget = Budget::new(exchange.settings());
    let outcome = match exchange.request().page.map(Path::to_owned) {
        Some(page) => run(exchange, &page, budget).map_err(|error| error.in_file(&page)),
        None => Err(Error::fatal(404, "the request names no page")),
    };
    let failed = outcome.is_err();
    outcome.unwrap_or_else(|error| report(exchange, &error)).send(exchange);
    failed
}

fn report(exchange: &mut dyn Exchange, error: &Error) -> Answer {
    let entry = error.to_string();
    exchange.log(entry.as_bytes());
    if matches!(exchange.request().mode, Mode::Console | Mode::Mail) {
        // A status too small for HTTP is the exit code.
        return Answer { status: Some(1), ..Answer::default() };
    }
    let body = if exchange.settings().debug { entry } else { FOR_VISITORS.into() };
    let headers = vec![Header { name: "Content-Type".into(), value: "text/plain; charset=utf-8".into() }];
    Answer { status: Some(error.status()), body: body.into(), headers }
}
