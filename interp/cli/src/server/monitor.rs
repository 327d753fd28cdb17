//! The status page and profiles, for the developer at a loopback address.

use std::sync::Mutex;
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use hyper::http::request::Parts;
use parser3_host::profile::Profile;
use parser3_monitor::{Scoreboard, StatusPage, server_timing, status_page};

use super::reply::{Content, Reply, plain, reply};

pub const PATH: &str = "/parser3-status";

/// Profiling slows a page down. This many are more than a person makes, and few among those of a load test.
const PROFILES_A_SECOND: u32 = 20;

pub struct Monitor {
    words: Vec<AtomicU64>,
    /// When the present second began, and how many requests it has had.
    second: Mutex<(Instant, u32)>,
}

impl Monitor {
    pub fn new() -> Self {
        Self {
            words: (0..Scoreboard::WORDS).map(|_| AtomicU64::new(0)).collect(),
            second: Mutex::new((Instant::now(), 0)),
        }
    }

    pub fn may_profile(&self) -> bool {
        self.second.lock().is_ok_and(|mut second| {
            let (start, count) = *second;
            *second = if start.elapsed() < Duration::from_secs(1) { (start, count + 1) } else { (Instant::now(), 1) };
            second.1 <= PROFILES_A_SECOND
        })
    }

    pub fn count(&self, page: &[u8], start: Instant, failed: bool) {
        Scoreboard::over(&self.words).inspect(|board| board.count(page, start.elapsed(), failed));
    }

    pub fn keep(&self, request: &Parts, profile: &Profile, reply: &mut Reply) {
        let name = format!("{} {}", request.method, request.uri.path());
        Scoreboard::over(&self.words).inspect(|board| board.keep_profile(name.as_bytes(), profile));
        if let Ok(timing) = server_timing(profile).try_into() {
            let _ = reply.headers_mut().try_append("Server-Timing", timing);
        }
    }

    pub fn page(&self, query: &str) -> Reply {
        let Some(page) = Scoreboard::over(&self.words).and_then(|board| status_page(board, query)) else {
            return plain(400, "the format must be html, json or prometheus");
        };
        let headers = [("Content-Type", page.content_type)].into_iter().chain(StatusPage::HEADERS);
        reply(200, headers.map(|(name, value)| (name.as_bytes(), value.as_bytes())), Content::Bytes(page.body.into()))
    }
}
