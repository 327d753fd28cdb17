use std::time::Duration;

use parser3_host::profile::Kind;

use crate::flame_graph::for_page;
use crate::markup::{escape, share, size, time};
use crate::scoreboard::{BUCKETS, StoredProfile, Totals};
use crate::status::Status;
use crate::timings::{sql_totals, timings, whole_time};

const STYLE: &str = include_str!("status.css");
const TIMINGS_SHOWN: usize = 15;

/// Shows the profile `chosen`, or else the newest.
pub(crate) fn render(status: &Status, chosen: Option<u64>) -> String {
    let server = "whole server";
    let child = &format!("one child, process {}", status.process);
    let sections = [
        section("Requests", server, &requests(&status.totals)),
        section("Profile", "one request", &profile(&status.profiles, chosen)),
        section("Recent profiles", server, &recent_profiles(&status.profiles)),
        section("Slowest pages", server, &slowest(status)),
        section("Caches", child, &caches(status)),
        section("SQL pools", child, &pools(status)),
    ];
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>Parser status</title><style>{STYLE}</style>\n<header><h1>Parser status</h1><nav>mod_parser3 {} · \
         <a href=\"?format=json\">JSON</a> · <a href=\"?format=prometheus\">Prometheus</a></nav></header>\n{}</html>\n",
        env!("CARGO_PKG_VERSION"),
        sections.concat()
    )
}

fn requests(totals: &Totals) -> String {
    let mean = Duration::from_secs_f64(totals.time.as_secs_f64() / totals.requests.max(1) as f64);
    let figures = [
        ("requests", totals.requests.to_string()),
        ("errors", totals.errors.to_string()),
        ("mean time", time(mean)),
        ("counted for", time(totals.uptime)),
    ];
    let figures = figures.map(|(name, value)| format!("<p><b>{value}</b>{name}</p>")).concat();
    let tallest = totals.histogram.iter().copied().max().unwrap_or(0).max(1);
    let bars = totals.histogram.iter().enumerate().map(|(bucket, &count)| {
        let bound = BUCKETS.get(bucket).map(|&bound| time(Duration::from_micros(bound)).replace(".0", ""));
        let (bound, height) = (bound.unwrap_or("more".to_owned()), (count * 40).div_ceil(tallest));
        format!("<li>{count}<i style=\"height:{height}px\"></i>{bound}</li>")
    });
    format!(
        "<div class=\"figures\">{figures}<ol title=\"Requests that took up to this long\">{}</ol></div>",
        String::from_iter(bars)
    )
}

fn profile(profiles: &[StoredProfile], chosen: Option<u64>) -> String {
    let Some(stored) = profiles.iter().find(|stored| chosen.is_none_or(|id| id == stored.id)) else {
        return note(if chosen.is_some() {
            "Newer profiles have taken this one’s place."
        } else {
            "None yet. Set <code>ParserProfile On</code> and <code>ParserStatusAllowed</code> for a page, and request it."
        });
    };
    let whole = whole_time(&stored.profile);
    let rows = timings(&stored.profile).into_iter().take(TIMINGS_SHOWN).map(|timing| {
        let class = if timing.kind == Kind::Sql { "sql" } else { "method" };
        let place = timing.place.map(|place| format!(" <small class=\"place\">{}</small>", escape(place.to_string())));
        let name = format!("<code class=\"{class}\">{}</code>{}", escape(timing.name), place.unwrap_or_default());
        [
            name,
            timing.calls.to_string(),
            time(timing.own),
            share(timing.own.as_secs_f64(), whole.as_secs_f64()),
            time(timing.total),
        ]
    });
    let table = table(["Method or statement", "Calls", "Own time", "Share", "With callees"], rows);
    format!(
        "<p><code>{}</code> took {}. <span class=\"note\">Click a box to zoom in, and the top one to zoom out.</span></p>\
         {}<script src=\"?format=script\"></script>{table}",
        escape(&stored.request),
        time(whole),
        for_page(&stored.profile)
    )
}

fn recent_profiles(profiles: &[StoredProfile]) -> String {
    let rows = profiles.iter().map(|stored| {
        let (statements, sql_time) = sql_totals(&stored.profile);
        let link = format!("<a href=\"?profile={}\">{}</a>", stored.id, escape(&stored.request));
        [
            link,
            time(whole_time(&stored.profile)),
            statements.to_string(),
            time(sql_time),
            format!("{} s", stored.age.as_secs()),
        ]
    });
    table(["Request", "Time", "Statements", "Time in SQL", "Age"], rows)
}

fn slowest(status: &Status) -> String {
    table(["Page", "Longest run"], status.slowest.iter().map(|(page, longest)| [escape(page), time(*longest)]))
}

fn caches(status: &Status) -> String {
    let rows = status.caches.iter().map(|cache| {
        let rate = share(cache.hits as f64, (cache.hits + cache.misses) as f64);
        let [hits, misses, evictions, entries] =
            [cache.hits, cache.misses, cache.evictions, cache.entries as u64].map(|n| n.to_string());
        [
            escape(cache.name),
            rate,
            hits,
            misses,
            evictions,
            entries,
            format!("{} of {}", size(cache.size), size(cache.max_size)),
        ]
    });
    table(["Cache", "Hit rate", "Hits", "Misses", "Evictions", "Entries", "Size"], rows)
}

fn pools(status: &Status) -> String {
    let rows = status.pools.iter().map(|pool| {
        let [idle, uses, opened, failed, timeouts] =
            [pool.idle.into(), pool.checkouts, pool.opened, pool.failed, pool.timeouts].map(|n| n.to_string());
        [escape(&pool.url), format!("{} of {}", pool.busy, pool.size_limit), idle, uses, opened, failed, timeouts]
    });
    table(["Connect string", "Busy", "Idle", "Uses", "Connects", "Failures", "Timeouts"], rows)
}

fn section(title: &str, scope: &str, content: &str) -> String {
    format!("<section><h2>{title} <small>{scope}</small></h2>\n{content}</section>\n")
}

fn table<const N: usize>(titles: [&str; N], rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: String = rows.map(|cells| format!("<tr><td>{}\n", cells.join("<td>"))).collect();
    if rows.is_empty() {
        return note("None yet.");
    }
    // On a narrow screen, each cell shows its column's title.
    let labels: String =
        (1..).zip(titles).skip(1).map(|(column, title)| format!("--title{column}:'{title}';")).collect();
    format!("<table style=\"{labels}\"><tr><th>{}\n{rows}</table>", titles.join("<th>"))
}

fn note(text: &str) -> String {
    format!("<p class=\"note\">{text}</p>")
}
