//! Picks what answers a request, and keeps the score.

use std::os::unix::ffi::OsStrExt;
use std::time::Instant;

use parser3_host::exchange::{Body, Exchange};
use parser3_monitor::{Scoreboard, status_page};

use crate::apache::{Request, Target, Verdict, shared_words};
use crate::exchange::PageExchange;

/// The scoreboard, then the server-wide variables of FSP. A page of it takes no memory until it is used.
pub const SHARED_WORDS: usize = Scoreboard::WORDS + parser3_fsp::SHARED_WORDS;

pub fn handle(request: Request<'_>) -> Verdict {
    match request.handler() {
        b"parser3-handler" => run_page(request, |exchange| parser3_classes::serve(exchange).failed),
        b"pml-handler" => run_page(request, parser3_pml::serve),
        b"fsp-handler" => {
            run_page(request, |exchange| parser3_fsp::serve(exchange, shared_words().get(Scoreboard::WORDS..)))
        }
        b"parser3-status" => show_status(request),
        _ => Verdict::Declined,
    }
}

/// `language` runs the page, and tells whether it failed.
fn run_page(request: Request<'_>, language: fn(&mut dyn Exchange) -> bool) -> Verdict {
    let page = match request.target() {
        Target::File(page) => page,
        Target::Folder => return Verdict::Declined,
        Target::Missing => return Verdict::Error(404),
    };
    let start = Instant::now();
    let mut exchange = PageExchange::new(request, page);
    let failed = language(&mut exchange);
    if let Some(scoreboard) = scoreboard() {
        scoreboard.count(page.as_os_str().as_bytes(), start.elapsed(), failed);
    }
    exchange.verdict()
}

fn show_status(request: Request<'_>) -> Verdict {
    if !request.config().settings().status_allowed {
        request.log_error(b"the handler parser3-status needs the directive ParserStatusAllowed");
        return Verdict::Error(403);
    }
    let Some(scoreboard) = scoreboard() else { return Verdict::Error(503) };
    let Some(page) = status_page(scoreboard, &String::from_utf8_lossy(request.query().unwrap_or_default())) else {
        return Verdict::Error(400);
    };
    request.set_content_type(page.content_type.as_bytes());
    request.add_header(b"Cache-Control", b"no-store");
    request.add_header(b"Content-Security-Policy", b"default-src 'none'; style-src 'unsafe-inline'");
    // A client that has left needs no other answer.
    let _ = request.send(Body::Bytes(page.body.as_bytes()));
    Verdict::Answered
}

pub fn scoreboard() -> Option<Scoreboard<'static>> {
    Scoreboard::over(shared_words().get(..Scoreboard::WORDS)?)
}
