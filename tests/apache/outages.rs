//! The database or Apache goes away for a moment.

use std::collections::HashSet;
use std::sync::Mutex;
use std::thread;

use parser3_testkit::{Httpd, MariaDb, Mpm, free_port, wait_until};

use crate::site::{Site, assert_has, expect, in_parallel, under_load};

fn start(url: &str, mpm: Mpm) -> Httpd {
    let page = |body| format!("^connect[{url}]{{{body}}}");
    let httpd = Site::default()
        .showing_errors()
        .directives("ParserMemoryLimit 4M")
        .file("create.html", page("^void:sql{create table visits (id int)}"))
        .file("write.html", page("^void:sql{insert into visits values ($form:id)}"))
        .file("fail.html", page("^void:sql{insert into visits values (-1)}^throw[mine;failed]"))
        .file("id.html", page("^int:sql{select connection_id()}"))
        .start_under(mpm);
    expect(200, httpd.get("/create.html"));
    httpd
}

fn connections(server: &MariaDb, user: &str) -> Vec<String> {
    let ids = server.query(&format!("select id from information_schema.processlist where user = '{user}'"));
    ids.lines().map(str::to_owned).collect()
}

#[test]
fn requests_share_connections_but_not_transactions() {
    let server = MariaDb::shared();
    let httpd = start(&(server.create_database("reuse") + "?autocommit=0"), Mpm::Event);
    let seen = Mutex::new(HashSet::new());
    in_parallel(4, 30, |number| {
        expect(500, httpd.get("/fail.html"));
        expect(200, httpd.get(&format!("/write.html?id={number}")));
        seen.lock().unwrap().insert(expect(200, httpd.get("/id.html")));
    });
    let open = connections(server, "reuse");
    assert!(open.len() <= 16 && seen.into_inner().unwrap().iter().all(|id| open.contains(id)), "{open:?}");
    assert_eq!(server.query("select count(*), min(id) from reuse.visits"), "120\t0");
}

#[test]
fn the_database_restarts_under_load() {
    let mut server = MariaDb::start(&[]);
    let httpd = start(&server.create_database("site"), Mpm::Event);
    let confirmed = Mutex::new(Vec::new());
    let write = |number: usize| match httpd.get(&format!("/write.html?id={number}")) {
        reply if reply.status == 200 => confirmed.lock().unwrap().push(number.to_string()),
        reply => {
            assert!(expect(500, reply).starts_with("sql."));
            thread::sleep(std::time::Duration::from_millis(20));
        }
    };
    under_load(write, |_| {
        server.stop();
        server.resume();
        in_parallel(4, 5, |_| _ = expect(200, httpd.get("/id.html")));
    });
    let stored = server.query("select id from site.visits");
    let distinct: HashSet<_> = stored.lines().collect();
    assert_eq!(distinct.len(), stored.lines().count(), "a write was sent twice");
    assert!(confirmed.into_inner().unwrap().iter().all(|id| distinct.contains(&**id)));
}

#[test]
fn idle_connections_are_dropped_and_a_host_is_down() {
    let server = MariaDb::shared();
    let httpd =
        start(&server.create_database("idle").replace('@', &format!("@127.0.0.1:{},", free_port())), Mpm::Worker);
    for _ in 0..3 {
        in_parallel(4, 5, |_| _ = expect(200, httpd.get("/write.html?id=1")));
        server.query("kill user idle");
        wait_until("the connections are gone", || connections(server, "idle").is_empty());
    }
    assert_eq!(server.query("select count(*) from idle.visits"), "60");
}

#[test]
fn a_full_pool_says_so() {
    let server = MariaDb::shared();
    let url = server.create_database("crowd") + "?pool_size=1&pool_timeout=0.3";
    let site = Site::default().showing_errors().directives("MaxRequestWorkers 16");
    let httpd = site.file("index.html", format!("^connect[{url}]{{^int:sql{{select sleep($form:seconds)}}}}")).start();
    thread::scope(|scope| {
        scope.spawn(|| httpd.get("/?seconds=60"));
        wait_until("the connection is taken", || connections(server, "crowd").len() == 1);
        let refused = httpd.get("/?seconds=0");
        server.query("kill user crowd");
        assert_has(&expect(500, refused), "sql.connect: all 1 connections of the pool stayed busy");
    });
    assert_eq!(expect(200, httpd.get("/?seconds=0")), "0");
}

#[test]
fn graceful_restarts_lose_no_request_and_leak_no_connection() {
    for mpm in Mpm::ALL {
        let (server, name) = (MariaDb::shared(), format!("graceful_{mpm:?}"));
        let httpd = start(&server.create_database(&name), mpm);
        let mut old = Vec::new();
        let visits = under_load(
            |number| _ = expect(200, httpd.get(&format!("/write.html?id={number}"))),
            |some_visits| {
                for restart in 2..=3 {
                    old.extend(connections(server, &name));
                    httpd.restart_gracefully();
                    wait_until("Apache is back", || httpd.error_log().matches("resuming normal").count() == restart);
                    some_visits();
                }
            },
        );
        assert_eq!(
            server.query(&format!("select count(*), count(distinct id) from {name}.visits")),
            format!("{visits}\t{visits}")
        );
        wait_until("the old children's connections close", || {
            !connections(server, &name).iter().any(|id| old.contains(id))
        });
    }
}
