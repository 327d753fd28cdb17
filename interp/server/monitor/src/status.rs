use std::time::Duration;

use parser3_host::cache;
use parser3_sql::PoolStatistics;

use crate::scoreboard::{Scoreboard, StoredProfile, Totals};
use crate::{flame_graph, html, json, prometheus};

pub struct StatusPage {
    pub content_type: &'static str,
    pub body: String,
}

impl StatusPage {
    /// What to send beside the content type.
    pub const HEADERS: [(&str, &str); 2] = [
        ("Cache-Control", "no-store"),
        ("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; script-src 'self'"),
    ];
}

/// All the figures at one moment.
pub(crate) struct Status {
    pub totals: Totals,
    pub slowest: Vec<(String, Duration)>,
    pub profiles: Vec<StoredProfile>,
    /// The rest covers this process alone.
    pub process: u32,
    pub caches: Vec<cache::Statistics>,
    pub pools: Vec<PoolStatistics>,
}

/// The answer to a query such as `format=json` or `profile=12`. An unknown format has none.
pub fn status_page(scoreboard: Scoreboard<'_>, query: &str) -> Option<StatusPage> {
    let field = |name: &str| query.split('&').find_map(|field| field.strip_prefix(name)?.strip_prefix('='));
    let status = Status {
        totals: scoreboard.totals(),
        slowest: scoreboard.slowest_pages(),
        profiles: scoreboard.recent_profiles(),
        process: std::process::id(),
        caches: cache::statistics(),
        pools: parser3_sql::pool_statistics(),
    };
    let (content_type, body) = match field("format").unwrap_or("html") {
        "html" => ("text/html; charset=utf-8", html::render(&status, field("profile").and_then(|id| id.parse().ok()))),
        "json" => ("application/json", json::render(&status)),
        "prometheus" => ("text/plain; version=0.0.4; charset=utf-8", prometheus::render(&status)),
        "script" => ("text/javascript", flame_graph::SCRIPT.to_owned()),
        _ => return None,
    };
    Some(StatusPage { content_type, body })
}
