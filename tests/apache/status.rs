//! `$status:`, the status page and profiles.

use parser3_testkit::{MariaDb, Mpm, wait_until};
use serde_json::Value;

use crate::site::{Site, assert_has, expect, in_parallel, under_load};

const STATUS_PAGE: &str = "<Location /status>\nSetHandler parser3-status\nParserStatusAllowed\n</Location>";

#[test]
fn nothing_is_reached_without_the_directive() {
    let directives = "ParserProfile On
        <Location /allowed>
            ParserStatusAllowed On
        </Location>
        <Location /allowed/not>
            ParserStatusAllowed Off
        </Location>
        <Location /status>
            SetHandler parser3-status
        </Location>";
    let mut site = Site::default().showing_errors().directives(directives);
    for folder in ["", "allowed", "allowed/not"] {
        site = site.file(&format!("{folder}/index.html"), "$status:mode");
    }
    let httpd = site.start();
    assert_eq!(expect(200, httpd.get("/allowed/")), "apache");
    for path in ["/", "/allowed/not/"] {
        let reply = httpd.get(path);
        assert_eq!(reply.header("Server-Timing"), None);
        assert_has(&expect(500, reply), "class not found");
    }
    assert_has(&httpd.error_log(), "ParserStatusAllowed");
    expect(403, httpd.get("/status"));
}

#[test]
fn a_requests_figures_leave_out_its_neighbours() {
    let httpd = Site::default()
        .directives("ParserStatusAllowed\nMaxRequestWorkers 16")
        .file(
            "busy.html",
            "$s[0123456789]^for[i](1;19){$s[${s}$s]}$s[^s.upper[]]^for[i](1;9999){}^if($status:memory.used > 5000){1}",
        )
        .file(
            "idle.html",
            "^sleep(1)^if($status:rusage.utime < 0.3){1} ^if($status:memory.ever_allocated_since_start < 2000){1}",
        )
        .start();
    under_load(
        |_| assert_eq!(httpd.get("/busy.html").text(), "1"),
        |_| assert_eq!(httpd.get("/idle.html").text(), "1 1"),
    );
}

#[test]
fn the_page_counts_for_all_the_children() {
    let site = Site::default().directives(STATUS_PAGE).file("index.html", "ok").file("broken.html", "^nothing[]");
    let httpd = site.file("slow.html", "^sleep(1.5)").start_under(Mpm::Prefork);
    in_parallel(4, 10, |number| _ = httpd.get(if number < 3 { "/broken.html" } else { "/" }));
    httpd.get("/slow.html");
    let server = || serde_json::from_slice::<Value>(&httpd.get("/status?format=json").body).unwrap()["server"].take();
    wait_until("the last request is counted", || server()["requests"] == 41);
    assert_eq!(server()["errors"], 3);
    assert_has(server()["slowest_pages"][0]["page"].as_str().unwrap(), "slow.html");

    let metrics = expect(200, httpd.get("/status?format=prometheus"));
    assert_has(&metrics, "# TYPE parser3_requests_total counter\nparser3_requests_total 41\n");
    assert_has(&metrics, "parser3_request_duration_seconds_bucket{le=\"+Inf\"} 41\n");
    let page = expect(200, httpd.get("/status"));
    ["<b>41</b>requests", "whole server", "one child, process"].iter().for_each(|part| assert_has(&page, part));
    expect(400, httpd.get("/status?format=xml"));
}

#[test]
fn a_profile_names_methods_and_statements_but_no_secrets() {
    let url = MariaDb::shared().create_database("profiled");
    let page =
        format!("@main[]\n^for[i](1;3){{^load[]}}\n@load[]\n^connect[{url}]{{^int:sql{{select 1 < '$form:secret'}}}}");
    let site = Site::default().directives(STATUS_PAGE).directives("ParserStatusAllowed\nMaxRequestWorkers 16");
    let httpd = site
        .directives("<Files on.html>\nParserProfile On\n</Files>")
        .file("on.html", &page)
        .file("off.html", &page)
        .start();
    assert_eq!(httpd.get("/off.html").header("Server-Timing"), None);
    let reply = httpd.get("/on.html?secret=hunter2");
    ["total;dur=", "desc=\"SQL (3)\"", "load"]
        .iter()
        .for_each(|part| assert_has(reply.header("Server-Timing").unwrap(), part));

    let status: Value = serde_json::from_slice(&httpd.get("/status?format=json").body).unwrap();
    let profiles = status["server"]["profiles"].as_array().unwrap();
    assert_eq!((profiles.len(), &profiles[0]["request"]), (1, &"GET /on.html".into()));
    let statement = profiles[0]["calls"].as_array().unwrap().iter().find(|call| call["kind"] == "sql").unwrap();
    assert_eq!((&statement["name"], &statement["calls"]), (&"select 1 < '?'".into(), &3.into()));
    assert_eq!(status["child"]["sql_pools"][0]["checkouts"], 2);
    assert!(status["child"]["caches"].as_array().unwrap().iter().any(|cache| cache["hits"].as_u64() > Some(0)));

    let page = expect(200, httpd.get("/status?profile=1"));
    ["<svg", "select 1 &lt; &#39;?&#39;", "mysql://****@127.0.0.1"].iter().for_each(|part| assert_has(&page, part));
    for format in ["html", "json", "prometheus"] {
        let text = httpd.get(&format!("/status?format={format}")).text();
        assert!(!text.contains("hunter2") && !text.contains(MariaDb::PASSWORD));
    }
}

#[test]
fn a_closed_class_is_logged_once_by_a_child() {
    let page = "^for[i](1;20){^try{$status:pid}{$exception.handled(true)}}";
    let httpd = Site::default().file("tries.html", page).directives("ServerLimit 1\nMaxRequestWorkers 16").start();
    (0..3).for_each(|_| drop(expect(200, httpd.get("/tries.html"))));
    assert_eq!(httpd.error_log().matches("asked for the status class").count(), 1);
}
