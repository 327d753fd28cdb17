use parser3_host::profile::Kind;
use serde_json::{Value, json};

use crate::scoreboard::{BUCKETS, StoredProfile};
use crate::status::Status;
use crate::timings::{timings, whole_time};

pub(crate) fn render(status: &Status) -> String {
    let totals = &status.totals;
    let latency = totals.histogram.iter().enumerate().map(|(bucket, count)| {
        json!({ "up_to_seconds": BUCKETS.get(bucket).map(|&bound| bound as f64 / 1e6), "requests": count })
    });
    let slowest = status.slowest.iter().map(|(page, time)| json!({ "page": page, "seconds": time.as_secs_f64() }));
    let caches = status.caches.iter().map(|cache| {
        let lookups = cache.hits + cache.misses;
        json!({
            "name": cache.name, "hits": cache.hits, "misses": cache.misses, "evictions": cache.evictions,
            "hit_rate": (lookups > 0).then(|| cache.hits as f64 / lookups as f64),
            "entries": cache.entries, "bytes": cache.size, "max_bytes": cache.max_size,
        })
    });
    let pools = status.pools.iter().map(|pool| {
        json!({
            "url": String::from_utf8_lossy(&pool.url), "busy": pool.busy, "idle": pool.idle, "limit": pool.size_limit,
            "checkouts": pool.checkouts, "opened": pool.opened, "failed": pool.failed, "timeouts": pool.timeouts,
        })
    });
    let all = json!({
        "version": env!("CARGO_PKG_VERSION"),
        "server": {
            "uptime_seconds": totals.uptime.as_secs(),
            "requests": totals.requests,
            "errors": totals.errors,
            "seconds": totals.time.as_secs_f64(),
            "latency": Value::from_iter(latency),
            "slowest_pages": Value::from_iter(slowest),
            "profiles": Value::from_iter(status.profiles.iter().map(profile)),
        },
        "child": { "pid": status.process, "caches": Value::from_iter(caches), "sql_pools": Value::from_iter(pools) },
    });
    format!("{all:#}\n")
}

fn profile(stored: &StoredProfile) -> Value {
    let calls = timings(&stored.profile).into_iter().map(|timing| {
        json!({
            "kind": if timing.kind == Kind::Sql { "sql" } else { "method" },
            "name": String::from_utf8_lossy(timing.name), "calls": timing.calls,
            "file": timing.place.map(|place| &place.file), "line": timing.place.map(|place| place.line),
            "own_seconds": timing.own.as_secs_f64(), "seconds": timing.total.as_secs_f64(),
        })
    });
    json!({
        "id": stored.id, "request": stored.request, "age_seconds": stored.age.as_secs(),
        "seconds": whole_time(&stored.profile).as_secs_f64(), "calls": Value::from_iter(calls),
    })
}
