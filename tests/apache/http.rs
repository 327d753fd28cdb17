//! HTTP as sites use it, under each MPM.

use std::io::Write;
use std::process::{Command, Stdio};

use parser3_testkit::http::{Connection, Request};
use parser3_testkit::{Httpd, Mpm};

use crate::site::{Site, assert_has, expect};

const DIRECTIVES: &str = "
    RewriteEngine On
    RewriteRule ^/article/([0-9]+)$ /where.html?id=$1 [QSA]
    AddOutputFilterByType DEFLATE text/html
    SetEnv COLOUR teal
    LimitRequestBody 1000000
    <Location /shop>
        ErrorDocument 404 /lost.html
    </Location>
    <Files included.shtml>
        Options +Includes
        SetOutputFilter INCLUDES
    </Files>";

fn large_file() -> Vec<u8> {
    (0..3_000_000_u32).map(|number| (number % 251) as u8).collect()
}

#[test]
fn under_event() {
    everything_works(Mpm::Event);
}

#[test]
fn under_worker() {
    everything_works(Mpm::Worker);
}

#[test]
fn under_prefork() {
    everything_works(Mpm::Prefork);
}

fn everything_works(mpm: Mpm) {
    let httpd = Site::default()
        .modules(&["rewrite", "filter", "deflate", "include"])
        .directives(DIRECTIVES)
        .file("index.html", "Hello, $form:name!")
        .file("echo.html", "$request:method ^request:body.length[] ^request:body.right(3) $form:a")
        .file("upload.html", "$form:note $form:file.name $form:file.size")
        .file(
            "where.html",
            "$request:uri|$request:query|$form:id|$env:COLOUR|$env:PATH_INFO|$env:REMOTE_ADDR|$env:HTTP_X_A",
        )
        .file("cookies.html", "$cookie:a[1]$cookie:b[2]$cookie:old")
        .file("gone.html", "$response:status(410)$response:x-reason[sold]gone")
        .file("moved.html", "$response:location[/new/]^if(def $form:forever){$response:status(301)}")
        .file("stream.html", "$response:download[$.file[/large.bin]]")
        .file("loaded.html", "$response:body[^file::load[binary;/digits.txt]]")
        .file("lost.html", "lost $request:uri")
        .file("broken.html", "before\n^nothing[]")
        .file("long.html", "^for[i](1;2000){line $i }")
        .file("included.shtml", "[<!--#include virtual='/index.html?name=part' -->]")
        .file("counter.p", "@CLASS\ncounter\n@static:next[]\n$count($count + 1)$count")
        .file("fresh.html", "^use[counter.p]^counter:next[] [$left] $left[behind]")
        .file("table.cfg", "secret")
        .file("digits.txt", "0123456789")
        .file("large.bin", large_file())
        .start_under(mpm);
    for check in [methods, bodies, headers, files, other_modules, errors, fresh_state] {
        check(&httpd);
    }
}

fn methods(httpd: &Httpd) {
    let mut connection = Connection::open(httpd.port()).unwrap();
    let head = connection.send(&Request::new("HEAD", "/?name=you")).unwrap();
    assert_eq!((head.status, head.header("Content-Length")), (200, Some("11")));
    for _ in 0..3 {
        let reply = connection.send(&Request::get("/?name=%3Cb%3E")).unwrap();
        assert_eq!(reply.header("Content-Type"), Some("text/html; charset=UTF-8"));
        assert_eq!(expect(200, reply), "Hello, &lt;b&gt;!");
    }
    assert_eq!(expect(200, connection.send(&Request::get("/?name=again").body("unread")).unwrap()), "Hello, again!");
    assert_eq!(expect(200, connection.send(&Request::get("/")).unwrap()), "Hello, !");
}

fn bodies(httpd: &Httpd) {
    let send = |request: Request| request.send(httpd.port());
    assert_eq!(expect(200, send(Request::form("/echo.html", "a=1+2"))), "POST 5 1+2 1 2");
    let long = "x".repeat(300_000) + "end";
    for method in ["POST", "PUT", "PATCH", "DELETE", "PROPFIND"] {
        let request = Request::new(method, "/echo.html").header("Content-Type", "text/plain");
        assert_eq!(expect(200, send(request.clone().body(&long))), format!("{method} 300003 end"));
        assert_eq!(expect(200, send(request.chunked_body(&long, 7001))), format!("{method} 300003 end"));
    }
    let parts = format!(
        "--b\r\nContent-Disposition: form-data; name=note\r\n\r\nhi\r\n\
         --b\r\nContent-Disposition: form-data; name=file; filename=\"a.txt\"\r\n\r\n{long}\r\n--b--\r\n"
    );
    let upload = Request::new("POST", "/upload.html").header("Content-Type", "multipart/form-data; boundary=b");
    assert_eq!(expect(200, send(upload.chunked_body(parts, 999))), "hi a.txt 300003");
    expect(413, send(Request::new("POST", "/echo.html").chunked_body(vec![b'x'; 1_000_100], 100_000)));
}

fn headers(httpd: &Httpd) {
    let reply = Request::get("/cookies.html").header("Cookie", "old=jar").send(httpd.port());
    let cookies: Vec<_> = reply.all_headers("Set-Cookie").iter().map(|cookie| &cookie[..4]).collect();
    assert_eq!((cookies, reply.text()), (vec!["a=1;", "b=2;"], "jar".to_owned()));

    let gone = httpd.get("/gone.html");
    assert_eq!(
        (gone.status, gone.header("X-Reason"), gone.header("Status"), &*gone.text()),
        (410, Some("sold"), None, "gone")
    );
    for (query, status) in [("", 302), ("?forever=1", 301)] {
        let moved = httpd.get(&format!("/moved.html{query}"));
        assert_eq!((moved.status, moved.header("Location")), (status, Some("/new/")));
    }
}

fn files(httpd: &Httpd) {
    let whole = httpd.get("/stream.html");
    assert_has(whole.header("Content-Disposition").unwrap(), "attachment; filename=\"large.bin\"");
    assert!(whole.body == large_file());

    let part = Request::get("/stream.html").header("Range", "bytes=2000000-2000009").send(httpd.port());
    assert_eq!((part.status, part.header("Content-Range")), (206, Some("bytes 2000000-2000009/3000000")));
    assert_eq!(part.body, large_file()[2_000_000..2_000_010]);
    expect(416, Request::get("/stream.html").header("Range", "bytes=4000000-").send(httpd.port()));

    assert_eq!(httpd.get("/loaded.html").header("Content-Type"), Some("text/plain"));
    assert_eq!(expect(206, Request::get("/loaded.html").header("Range", "bytes=-3").send(httpd.port())), "789");
}

fn other_modules(httpd: &Httpd) {
    assert_eq!(expect(200, httpd.get("/article/7?a=b")), "/article/7?a=b|id=7&amp;a=b|7|teal||127.0.0.1|");
    let with_path = Request::get("/where.html/more").header("X-A", "b").send(httpd.port());
    assert_eq!(expect(200, with_path), "/where.html/more|||teal|/more|127.0.0.1|b");
    assert_eq!(expect(200, httpd.get("/included.shtml")), "[Hello, part!]");

    let packed = Request::get("/long.html").header("Accept-Encoding", "gzip").send(httpd.port());
    assert_eq!(packed.header("Content-Encoding"), Some("gzip"));
    let mut gzip = Command::new("gzip").arg("-d").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    gzip.stdin.take().unwrap().write_all(&packed.body).unwrap();
    assert_eq!(gzip.wait_with_output().unwrap().stdout, httpd.get("/long.html").body);
}

fn errors(httpd: &Httpd) {
    expect(404, httpd.get("/missing.html"));
    assert_eq!(expect(404, httpd.get("/shop/missing.html")), "lost /shop/missing.html");
    for private in ["/counter.p", "/table.cfg"] {
        expect(403, httpd.get(private));
    }
    let page = expect(500, httpd.get("/broken.html"));
    assert!(!page.contains(httpd.folder().path().to_str().unwrap()) && !page.contains("before"), "{page}");
    assert_has(&httpd.error_log(), "[parser3:error]");
    assert_has(&httpd.error_log(), "broken.html(2:2): 'nothing' undefined method [parser.runtime]");
}

fn fresh_state(httpd: &Httpd) {
    let mut connection = Connection::open(httpd.port()).unwrap();
    let mut get = |page| expect(200, connection.send(&Request::get(page)).unwrap());
    for step in 1..=9 {
        httpd
            .folder()
            .write("site/counter.p", format!("@CLASS\ncounter\n@static:next[]\n$count($count + {step})$count"));
        httpd.folder().write("site/edited.html", format!("version {step}"));
        for _ in 0..2 {
            assert_eq!([get("/fresh.html"), get("/edited.html")], [format!("{step} []"), format!("version {step}")]);
        }
    }
}

#[test]
fn the_uri_has_no_origin_and_follows_cgivar() {
    let rules = "RewriteEngine On\nRewriteRule ^/old$ /current/uri.html [PT]\n\
        <Location /current>\nCGIVar REQUEST_URI current-uri\n</Location>";
    let site = Site::default().file("uri.html", "$request:uri").file("current/uri.html", "$request:uri");
    let httpd = site.modules(&["rewrite"]).directives(rules).start();
    assert_eq!(expect(200, httpd.get("http://localhost/uri.html?a=1")), "/uri.html?a=1");
    assert_eq!(expect(200, httpd.get("/old?a=1")), "/current/uri.html");
}

#[test]
fn a_status_is_read_by_its_digits_and_is_never_200_by_mistake() {
    let httpd = Site::default().file("status.html", "$response:status[$form:status]text").start();
    for (written, status) in
        [("404+Not+Found", 404), ("403.5", 403), ("gone", 500), ("99999", 500), ("42", 500), ("", 200)]
    {
        assert_eq!(httpd.get(&format!("/status.html?status={written}")).status, status, "{written}");
    }
}
