//! A broken request gets a short answer, and the next one is served.

use parser3_testkit::http::{Connection, Request};
use parser3_testkit::{Httpd, wait_until};

use crate::site::{Site, assert_has, expect};

fn start() -> Httpd {
    Site::default()
        .directives("ParserConfig ${ROOT}/site/config.p\nTimeout 2")
        .file("config.p", "@conf[file]\n$LIMITS[$.post_max_size(2000000)]")
        .file("index.html", "^form:fields.count[] ^form:a.upper[] ^form:a.length[]")
        .file("large.html", "$s[0123456789]^for[i](1;21){$s[${s}$s]}^s.save[made]^taint[as-is][$s]")
        .start()
}

fn raw(httpd: &Httpd, bytes: &str, then_leave: bool) -> u16 {
    let mut connection = Connection::open(httpd.port()).unwrap();
    connection.write(format!("POST / HTTP/1.1\r\nHost: localhost\r\n{bytes}").as_bytes()).unwrap();
    if then_leave {
        connection.finish_writing().unwrap();
    }
    connection.read_reply().unwrap().status
}

#[test]
fn a_body_over_the_limit() {
    let httpd = start();
    assert_eq!(raw(&httpd, "Content-Length: 900000000\r\n\r\n", false), 413);
    expect(413, Request::new("POST", "/").chunked_body(vec![b'a'; 2_000_001], 50_000).send(httpd.port()));
    assert_has(&httpd.error_log(), "post_max_size");
    expect(200, Request::form("/", vec![b'a'; 2_000_000]).send(httpd.port()));
}

#[test]
fn a_body_that_is_short_or_broken() {
    let httpd = start();
    assert_eq!(raw(&httpd, "Content-Length: 10\r\n\r\na=1", true), 400);
    assert_eq!(raw(&httpd, "Content-Length: 10\r\n\r\na=1", false), 408);
    assert_eq!(raw(&httpd, "Transfer-Encoding: chunked\r\n\r\n3\r\na=1\r\nzz\r\n", false), 400);
    assert_eq!(raw(&httpd, "Transfer-Encoding: chunked\r\n\r\n3\r\na=1\r\n", true), 400);
}

#[test]
fn broken_fields() {
    let httpd = start();
    for fields in ["a=%", "a=%zz%4", "a=%ff%fe%c0", "a=%u12", "a=%ud800", "a=%00", "=&&=%", "%ff=1"] {
        expect(200, httpd.get(&format!("/?{fields}")));
        expect(200, Request::form("/", fields).header("Cookie", fields).send(httpd.port()));
    }
    let part = "--b\r\nContent-Disposition: form-data; name=\"a";
    for (parameter, body) in
        [("", "--b--"), ("boundary=b", part), ("boundary=b", "--b\r\nno header"), ("boundary=", "--\r\n\r\n--")]
    {
        let request = Request::new("POST", "/").header("Content-Type", &format!("multipart/form-data; {parameter}"));
        let status = request.body(body).send(httpd.port()).status;
        assert_eq!(status, 500, "{body:?}");
    }
    assert_has(&httpd.error_log(), "no boundary attribute");
}

#[test]
fn very_many_fields() {
    let httpd = start();
    let send = |count: usize| {
        Request::form("/", (0..count).map(|number| format!("f{number}=1&")).collect::<String>()).send(httpd.port())
    };
    assert_eq!(expect(200, send(50_000)), "50000 0");
    expect(500, send(100_000));
    assert_has(&httpd.error_log(), "more than 50000 form fields");
}

#[test]
fn a_client_that_leaves() {
    let httpd = start();
    Connection::open(httpd.port()).unwrap().write(&Request::get("/large.html").to_bytes()).unwrap();
    wait_until("the page has run", || httpd.folder().join("site/made").exists());
    assert_eq!(httpd.get("/large.html").body.len(), 10 << 21);
}
