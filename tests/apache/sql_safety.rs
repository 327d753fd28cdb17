//! SQL gives no wrong answer with status 200, and one request's connections do not starve another.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;
use std::thread;

use parser3_testkit::http::Request;
use parser3_testkit::{MariaDb, Mpm, wait_until};

use crate::site::{Site, assert_has, built, expect, in_parallel};

#[test]
fn a_connection_lost_after_a_write_is_an_error() {
    let server = MariaDb::shared();
    let url = server.create_database("lost");
    server.query("create table lost.t (id serial, a int)");
    let (insert, id) = ("^void:sql{insert into t (a) values (1)}", "$id(^int:sql{select connection_id()})");
    let cut = format!("^connect[{url}?timeout=60]{{^void:sql{{kill $id}}}}^sleep(1.1)");
    let begin = format!("^connect[{url}]{{{id}^void:sql{{begin}}{insert}}}");
    let httpd = Site::default()
        .showing_errors()
        .file("id.html", format!("^connect[{url}]{{{id}{insert}{cut}^int:sql{{select last_insert_id()}}}}"))
        .file("halves.html", format!("{begin}{cut}^connect[{url}]{{{insert}^void:sql{{commit}}}}"))
        .start();
    for page in ["/id.html", "/halves.html"] {
        assert_has(&expect(500, httpd.get(page)), "sql.execute: ");
    }
    assert_eq!(server.query("select count(*) from lost.t"), "1");
}

#[test]
fn slow_downloads_hold_no_connection() {
    let url = MariaDb::shared().create_database("downloads") + "?pool_size=2&pool_timeout=2";
    let query = format!("^connect[{url}]{{$n(^int:sql{{select 1}})}}");
    let forth = format!(r#""{url}" "" "" "" DB_CONNECT DROP"#);
    let httpd = Site::default()
        .showing_errors()
        .directives("MaxRequestWorkers 16")
        .file("big.bin", vec![b'x'; 24 << 20])
        .file("text.html", format!("{query}$s[x]^for[i](1;24){{$s[$s$s]}}$s"))
        .file("file.html", format!("{query}$response:download[$.file[big.bin]]"))
        .file("text.fsp", format!("<%% {forth} %%>{}", "x".repeat(16 << 20)))
        .file("quick.html", format!("{query}$n"))
        .start();
    let stalled = ["/text.html", "/file.html", "/text.fsp"].repeat(2).into_iter().map(|page| {
        let (mut client, mut start) = (TcpStream::connect(("127.0.0.1", httpd.port())).unwrap(), [0; 12]);
        client.write_all(&Request::get(page).to_bytes()).unwrap();
        client.read_exact(&mut start).unwrap();
        assert_eq!(&start, b"HTTP/1.1 200", "{page}");
        client
    });
    let _stalled: Vec<_> = stalled.collect();
    assert_eq!(expect(200, httpd.get("/quick.html")), "1");
}

#[test]
fn a_server_with_few_connections_serves_every_request() {
    let server = MariaDb::start(&["--max-connections=10"]);
    let urls = ["first", "second"].map(|name| server.create_database(name) + "?pool_timeout=40");
    let block = |url: &str, inner: &str| format!("^connect[{url}]{{^int:sql{{select sleep(0.02)}}{inner}}}");
    for mpm in [Mpm::Event, Mpm::Prefork] {
        let httpd = Site::default()
            .showing_errors()
            .file("0.html", block(&urls[0], "") + &block(&urls[1], ""))
            .file("1.html", block(&urls[1], &block(&urls[0], "")))
            .start_under(mpm);
        in_parallel(24, 4, |number| assert_eq!(expect(200, httpd.get(&format!("/{}.html", number % 2))), "00"));
    }
}

#[test]
fn another_process_gives_up_its_idle_connections() {
    let server = MariaDb::start(&[]);
    let url = server.create_database("neighbours") + "?pool_timeout=30";
    server.query("alter user neighbours with max_user_connections 1");
    let start = || Site::default().file("index.html", format!("^connect[{url}]{{^int:sql{{select 1}}}}")).start();
    let sites = [start(), start()];
    sites.iter().for_each(|httpd| assert_eq!(expect(200, httpd.get("/")), "1"));
}

#[test]
fn a_backup_of_a_sqlite_file_drops_no_lock() {
    let write = |value: &str, then: &str| {
        let insert = format!("^void:sql{{insert into t values ('{value}')}}");
        format!("^connect[sqlite://site.db?autocommit=0&busy_timeout=100]{{{insert}{then}}}")
    };
    let back_up = "$f[^file::load[binary;site.db]]^f.save[binary;backup.db]^while(!-f 'go'){^sleep(0.02)}";
    let httpd = Site::default()
        .file("create.html", "^connect[sqlite://site.db]{^void:sql{create table t (a)}}")
        .file("slow.html", write("page", back_up))
        .file("other.p", format!("@main[]\n{}", write("program", "")))
        .file("read.html", "^connect[sqlite://site.db]{^string:sql{select group_concat(a) from t}}")
        .start();
    let site = httpd.folder().join("site");
    let other = || Command::new(built().join("parser3")).arg("other.p").current_dir(&site).output().unwrap();
    expect(200, httpd.get("/create.html"));
    let meanwhile = thread::scope(|scope| {
        scope.spawn(|| expect(200, httpd.get("/slow.html")));
        wait_until("the backup is made", || site.join("backup.db").exists());
        let meanwhile = other();
        httpd.folder().write("site/go", "");
        meanwhile
    });
    assert_has(&String::from_utf8_lossy(&[meanwhile.stdout, meanwhile.stderr].concat()), "database is locked");
    other();
    assert_eq!(expect(200, httpd.get("/read.html")), "page,program");
}

/// Otherwise another module's libsqlite3 could bind to our copy, or ours to it.
#[test]
fn the_bundled_libraries_share_no_symbol() {
    let symbols = Command::new("nm").arg("-D").arg(built().join("libmod_parser3.so")).output().unwrap().stdout;
    let symbols = String::from_utf8(symbols).unwrap();
    assert_has(&symbols, "parser3_module");
    assert!(!symbols.contains("sqlite3"), "{symbols}");
}
