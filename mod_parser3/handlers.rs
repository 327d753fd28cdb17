//! Picks what answers a request, and keeps the score.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use parser3_host::exchange::{Body, Exchange};
use parser3_host::profile::Profile;
use parser3_monitor::{Scoreboard, StatusPage, server_timing, status_page};

use crate::apache::{Request, Target, Verdict, shared_words};
use crate::exchange::PageExchange;
use crate::replaced_cgi;

/// The scoreboard, the notices that have been logged, and the server-wide variables of FSP. A page of it takes no memory
/// until it is used.
pub const SHARED_WORDS: usize = Scoreboard::WORDS + NOTICE_WORDS + parser3_fsp::SHARED_WORDS;
const NOTICE_WORDS: usize = 4096;

pub fn handle(request: Request<'_>) -> Verdict {
    match request.handler() {
        b"parser3-handler" if request.config().is_for_module() => run_parser_page(request),
        b"pml-handler" => run_page(request, parser3_pml::serve),
        b"fsp-handler" => run_page(request, |exchange| parser3_fsp::serve(exchange, fsp_words())),
        b"cgi-script" | b"application/x-httpd-cgi" => replaced_cgi::answer(request),
        b"parser3-status" => show_status(request),
        _ => Verdict::Declined,
    }
}

/// CGI sites name their `Action` `parser3-handler` too. Loading the module must not take their pages from it.
pub fn handle_after_actions(request: Request<'_>) -> Verdict {
    if request.handler() == b"parser3-handler" { run_parser_page(request) } else { Verdict::Declined }
}

fn run_parser_page(request: Request<'_>) -> Verdict {
    run_page(request, |exchange| parser3_classes::serve(exchange).failed)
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
    count(page, start, failed);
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
    StatusPage::HEADERS.iter().for_each(|(name, value)| request.add_header(name.as_bytes(), value.as_bytes()));
    // A client that has left needs no other answer.
    let _ = request.send(Body::Bytes(page.body.as_bytes()));
    Verdict::Answered
}

pub fn count(page: &Path, start: Instant, failed: bool) {
    if let Some(scoreboard) = scoreboard() {
        scoreboard.count(page.as_os_str().as_bytes(), start.elapsed(), failed);
    }
}

pub fn report_profile(request: Request<'_>, profile: &Profile) {
    request.add_header(b"Server-Timing", server_timing(profile).as_bytes());
    if let Some(scoreboard) = scoreboard() {
        // A query may hold a visitor's secrets.
        let path = request.uri().unwrap_or_default().split(|&byte| byte == b'?').next().unwrap_or_default();
        scoreboard.keep_profile(&[request.method(), b" ", path].concat(), profile);
    }
}

/// Whether no child has asked about this subject since the last restart.
pub fn is_news(subject: impl Hash) -> bool {
    let mark = BuildHasherDefault::<DefaultHasher>::default().hash_one(subject) | 1;
    let notices = shared_words().get(Scoreboard::WORDS..Scoreboard::WORDS + NOTICE_WORDS).unwrap_or_default();
    let mut attempts = notices.iter().map(|word| word.compare_exchange(0, mark, Relaxed, Relaxed));
    attempts.find(|attempt| attempt.is_ok() || *attempt == Err(mark)).is_some_and(|attempt| attempt.is_ok())
}

pub fn fsp_words() -> Option<&'static [AtomicU64]> {
    shared_words().get(Scoreboard::WORDS + NOTICE_WORDS..)
}

fn scoreboard() -> Option<Scoreboard<'static>> {
    Scoreboard::over(shared_words().get(..Scoreboard::WORDS)?)
}
