//! Prometheus's text format. A figure of one child has `child` in its name and a `pid` label.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};

use parser3_host::cache::Statistics;
use parser3_sql::PoolStatistics;

use crate::scoreboard::BUCKETS;
use crate::status::Status;

/// A name, its help, and how to read it off a `T`.
type Metric<T> = (&'static str, &'static str, fn(&T) -> u64);

const CACHE_METRICS: [Metric<Statistics>; 5] = [
    ("hits_total", "Look-ups that a cache answered", |cache| cache.hits),
    ("misses_total", "Look-ups that a cache could not answer", |cache| cache.misses),
    ("evictions_total", "Entries dropped to make room", |cache| cache.evictions),
    ("entries", "Entries in a cache", |cache| cache.entries as u64),
    ("bytes", "Approximate size of a cache", |cache| cache.size as u64),
];

const POOL_METRICS: [Metric<PoolStatistics>; 6] = [
    ("busy", "Connections in use", |pool| pool.busy.into()),
    ("idle", "Connections waiting for a request", |pool| pool.idle.into()),
    ("checkouts_total", "Times that a request took a connection", |pool| pool.checkouts),
    ("opened_total", "Connections made", |pool| pool.opened),
    ("failed_total", "Failed attempts to connect", |pool| pool.failed),
    ("timeouts_total", "Requests that gave up on a full pool", |pool| pool.timeouts),
];

pub(crate) fn render(status: &Status) -> String {
    let totals = &status.totals;
    let mut text = String::new();
    family(
        &mut text,
        "uptime_seconds",
        "Time since the whole server's first request after a restart",
        [("", totals.uptime.as_secs())],
    );
    family(&mut text, "requests_total", "Pages run by the whole server", [("", totals.requests)]);
    family(
        &mut text,
        "errors_total",
        "Pages of the whole server that ended in an unhandled error",
        [("", totals.errors)],
    );

    let mut so_far = 0;
    let buckets = totals.histogram.iter().enumerate().map(|(bucket, count)| {
        so_far += count;
        let bound = BUCKETS.get(bucket).map_or("+Inf".to_owned(), |&bound| (bound as f64 / 1e6).to_string());
        (format!("_bucket{{le=\"{bound}\"}}"), so_far as f64)
    });
    let sums = [("_sum".to_owned(), totals.time.as_secs_f64()), ("_count".to_owned(), totals.requests as f64)];
    family(&mut text, "request_duration_seconds", "Time to run a page, in the whole server", buckets.chain(sums));

    let slowest: BTreeMap<_, _> = status
        .slowest
        .iter()
        .rev()
        .map(|(page, time)| (format!("{{page={}}}", quote(page)), time.as_secs_f64()))
        .collect();
    family(&mut text, "slowest_page_seconds", "Longest run of the slowest pages, in the whole server", slowest);

    of_child(&mut text, status.process, "cache", &CACHE_METRICS, &status.caches, |cache| cache.name.to_owned());
    of_child(&mut text, status.process, "pool", &POOL_METRICS, &status.pools, |pool| {
        String::from_utf8_lossy(&pool.url).into()
    });
    text
}

fn of_child<T>(text: &mut String, pid: u32, group: &str, metrics: &[Metric<T>], items: &[T], name: fn(&T) -> String) {
    for (metric, help, read) in metrics {
        // Pools that differ only in their users have one name.
        let mut samples = BTreeMap::<String, u64>::new();
        for item in items {
            *samples.entry(format!("{{pid=\"{pid}\",{group}={}}}", quote(&name(item)))).or_default() += read(item);
        }
        family(text, &format!("child_{group}_{metric}"), &format!("{help}, in one child"), samples);
    }
}

fn family(text: &mut String, name: &str, help: &str, samples: impl IntoIterator<Item = (impl Display, impl Display)>) {
    let kind = match name {
        _ if name.ends_with("_total") => "counter",
        _ if name.ends_with("_duration_seconds") => "histogram",
        _ => "gauge",
    };
    let _ = writeln!(text, "# HELP parser3_{name} {help}.\n# TYPE parser3_{name} {kind}");
    for (suffix, value) in samples {
        let _ = writeln!(text, "parser3_{name}{suffix} {value}");
    }
}

fn quote(label: &str) -> String {
    format!("\"{}\"", label.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n"))
}
