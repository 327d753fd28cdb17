//! The limits hold against databases and other servers that are slow, silent or say too much.

use std::fs;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::thread;
use std::time::Duration;

use parser3_testkit::{Folder, MariaDb, Postgres};

use crate::site::{Site, assert_has, built, expect, in_parallel};

/// Starts a server that hands each client to `serve`, and gives its address.
fn listen(serve: impl Fn(TcpStream) -> std::io::Result<()> + Clone + Send + 'static) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let serve = serve.clone();
            thread::spawn(move || serve(client));
        }
    });
    address
}

/// Says `start`, and then `part` again and again.
fn endless(start: &'static [u8], part: Vec<u8>, pause: Duration) -> String {
    listen(move |mut client| {
        client.write_all(start)?;
        loop {
            client.write_all(&part)?;
            thread::sleep(pause);
        }
    })
}

fn trickling(start: &'static [u8]) -> String {
    endless(start, b"x".into(), Duration::from_millis(100))
}

/// The connect string of a relay that passes the server's words on a byte at a time, once they hold a `~~~~`.
fn slowed(url: &str, port: u16) -> String {
    let relay = listen(move |mut client| {
        let mut server = TcpStream::connect(("127.0.0.1", port))?;
        let (mut from, mut to) = (client.try_clone()?, server.try_clone()?);
        thread::spawn(move || std::io::copy(&mut from, &mut to));
        let mut buffer = vec![0; 1 << 16];
        while let length @ 1.. = server.read(&mut buffer)? {
            let is_slow = buffer[..length].windows(4).any(|bytes| bytes == b"~~~~");
            for part in buffer[..length].chunks(if is_slow { 1 } else { length }) {
                client.write_all(part)?;
                thread::sleep(Duration::from_millis(if is_slow { 100 } else { 0 }));
            }
        }
        Ok(())
    });
    url.replace(&format!("127.0.0.1:{port}"), &relay)
}

fn query(url: &str, statement: &str) -> String {
    format!("^connect[{}]{{$t[^table::sql{{{statement}}}]}}", url.replace(';', "^;"))
}

fn site_of(pages: &[String], directives: &str) -> Site {
    let site = Site::default().showing_errors().directives(directives);
    pages.iter().enumerate().fold(site, |site, (number, page)| site.file(&format!("{number}.html"), page))
}

const COUNTING: &str = "with recursive n(i) as (select 1 union all select i + 1 from n)";
const ODBC: &str = "odbc://Driver=SQLite3;Database=:memory:";

#[test]
fn every_wait_ends_at_the_time_limit() {
    let (mariadb, postgres) = (MariaDb::shared(), Postgres::shared());
    let (mysql, pgsql) = (mariadb.create_database("trickle"), postgres.create_database("trickle"));
    let http = trickling(b"HTTP/1.0 200 OK\r\n\r\n");
    let stalled_handshake = listen(|mut client| {
        client.read_exact(&mut [0; 8])?;
        client.write_all(b"S")?;
        client.read_to_end(&mut Vec::new()).map(drop)
    });
    let pages = [
        query(&mysql, "select repeat('x', 20000), sleep(0.3) from seq_1_to_9999"),
        query(&pgsql, "select repeat('x', 20000), pg_sleep(0.3) from generate_series(1, 9999)"),
        query(&slowed(&mysql, mariadb.port()), "select repeat('~', 9999)"),
        query(&slowed(&pgsql, postgres.port()), "select repeat('~', 9999)"),
        query(&format!("mysql://u:p@{}/d", trickling(b"\xff\xff\0\0")), "select 1"),
        query(
            &format!("pgsql://u:p@{stalled_handshake}/d?sslmode=require&sslcert=/none&sslrootcert=/none"),
            "select 1",
        ),
        query("sqlite://:memory:", &format!("{COUNTING} select sum(length(randomblob(9e6 + i))) from n")),
        query(ODBC, &format!("{COUNTING} select count(*) from n")),
        format!("$f[^file::load[text;http://{http}/;$.timeout(999)]]"),
        format!("$f[^curl:load[$.url[http://{http}/]]]"),
        format!("$f[^curl:load[$.url[https://{}/]]]", trickling(b"\x16\x03\x03\x3f\xff")),
        format!("$m[^memcached::open[$.server[{}] $.skip-connect(true)]]$m.key", trickling(b"VALUE key 0 9999\r\n")),
        format!("$MAIL[$.SMTP[{}]]^mail:send[$.from[a@example.org] $.to[b@example.org] $.text[x]]", trickling(b"")),
    ];
    let httpd = site_of(&pages, "ParserTimeLimit 2").start();
    in_parallel(pages.len(), 1, |number| {
        let answer = expect(500, httpd.get(&format!("/{number}.html")));
        assert!(answer.contains("ParserTimeLimit"), "{}: {answer}", pages[number]);
    });
}

#[test]
fn no_answer_outgrows_the_memory_limit() {
    let (mariadb, postgres) = (MariaDb::start(&["--max-allowed-packet=1G"]), Postgres::shared());
    let (mysql, pgsql) = (mariadb.create_database("huge"), postgres.create_database("huge"));
    let flood = |start| endless(start, vec![b'x'; 1 << 16], Duration::ZERO);
    let (http, doubling) = (flood(b"HTTP/1.0 200 OK\r\n\r\n"), "select 'x' union all select s || s from d");
    let pages = [
        query("sqlite://:memory:", &format!("with recursive d(s) as ({doubling}) select max(length(s)) from d")),
        query("sqlite://:memory:", &format!("create table t as {COUNTING} select zeroblob(1e5) from n")),
        query("sqlite://:memory:", &format!("{COUNTING} select zeroblob(1e4) from n")),
        query(&mysql, "select repeat('x', 250e6)"),
        query(&mysql, "select repeat('x', 1e4) from seq_1_to_999999"),
        query(&pgsql, "select repeat('x', n) from unnest(array[1, 250000000]) n"),
        query(&pgsql, "select repeat('x', 10000), generate_series(1, 999999)"),
        query(&pgsql, "select null, null, null, null, null, null, null, null, generate_series(1, 9999999)"),
        query(&format!("{ODBC};StepAPI=1"), &format!("{COUNTING} select hex(zeroblob(1e4)) from n")),
        format!("$f[^file::load[binary;http://{http}/;$.timeout(999)]]"),
        format!("$f[^curl:load[$.url[http://{http}/]]]"),
        format!("$m[^memcached::open[$.server[{}] $.skip-connect(true)]]$m.key", flood(b"VALUE key 0 900000000\r\n")),
    ];
    let fitting =
        [&mysql, &pgsql].map(|url| query(url, "select concat(repeat('x', 20000000), 'y') a") + "^t.a.right(2)");
    for page in pages.iter().chain(&fitting) {
        let httpd = site_of(std::slice::from_ref(page), "ParserMemoryLimit 64M").start();
        let (reply, expected) = (httpd.get("/0.html"), if fitting.contains(page) { "xy" } else { "ParserMemoryLimit" });
        assert!(reply.text().contains(expected), "{page}: {}", reply.text());
        let peak = httpd.children().into_iter().filter_map(peak_megabytes).max().unwrap();
        assert!(peak < 200, "{page}: {peak} MB");
    }
}

fn peak_megabytes(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    Some(status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse::<u64>().ok()? >> 10)
}

/// Before it asks any server about a short name, the resolver reads the file of aliases, which here is a silent pipe.
#[test]
fn every_look_up_ends_at_the_time_limit() {
    let folder = Folder::new();
    assert!(Command::new("mkfifo").arg(folder.join("aliases")).status().unwrap().success());
    let pages = [
        "^inet:name2ip[stalled]",
        "^connect[mysql://u:p@stalled/d]{}",
        "^connect[pgsql://u:p@stalled/d]{}",
        "^file::load[text;http://stalled/;$.timeout(999)]",
        "^curl:load[$.url[http://stalled/] $.proxy[]]",
        "^memcached::open[stalled]",
        "$MAIL[$.SMTP[stalled]]^mail:send[$.from[a@example.org] $.to[b@example.org] $.text[x]]",
    ];
    in_parallel(pages.len(), 1, |number| {
        let mut program = Command::new(built().join("parser3"));
        program
            .args(["--time-limit", "1"])
            .arg(folder.write(&format!("{number}.p"), format!("@main[]\n{}", pages[number])));
        let done = program.env("HOSTALIASES", folder.join("aliases")).output().unwrap();
        assert_has(&String::from_utf8_lossy(&[done.stdout, done.stderr].concat()), "ParserTimeLimit");
    });
}
