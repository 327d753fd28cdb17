//! Forth Server Pages.

use parser3_testkit::Mpm;
use parser3_testkit::http::Request;

use crate::site::{Site, assert_has, expect, in_parallel};

fn site() -> Site {
    Site::default().directives("AddHandler fsp-handler fsp")
}

#[test]
fn the_example_multiplies() {
    for mpm in Mpm::ALL {
        let httpd = site().file("index.fsp", include_str!("../../examples/site/fsp/index.fsp")).start_under(mpm);
        let post = |fields| expect(200, Request::form("/index.fsp", fields).send(httpd.port()));
        assert_has(&expect(200, httpd.get("/index.fsp")), "<li>10 × 7 = 70</li>");
        let answer = post("name=%3CIgor%3E&number=12");
        ["Hello, &lt;Igor&gt;!", "<li>3 × 12 = 36</li>", "Visit 2 "].iter().for_each(|part| assert_has(&answer, part));
        assert_has(&post("number=twelve"), "That is not a number.");
    }
}

#[test]
fn all_children_share_the_server_variables() {
    let site = site().file("set.fsp", "<%% value name GVS!").file("get.fsp", "<%% 30 DELAY \"\" DUP name GVS@ S.");
    let httpd = site.start_under(Mpm::Prefork);
    expect(200, httpd.get("/set.fsp?name=motto&value=onward"));
    // A child of this MPM serves one request at a time.
    in_parallel(4, 3, |_| assert_eq!(expect(200, httpd.get("/get.fsp?name=motto")), "onward"));
    assert!(httpd.children().len() > 1);
}

#[test]
fn a_page_knows_its_request_and_writes_its_own_headers() {
    let page =
        r#"<%% 1 SETOUTSTREAM "HTTP/1.0 403 No\r\nX-Name: " S. FSP-AUTHNAME S. "\r\n\r\n" S. FSP-CIP3 . FSP-CIP0 ."#;
    let httpd = site().file("a.fsp", page).directives("<Files a.fsp>\nCGIPassAuth On\n</Files>").start();
    let reply = Request::get("/a.fsp").header("Authorization", "Basic YW5uOnNlY3JldA==").send(httpd.port());
    assert_eq!((reply.status, reply.header("X-Name"), &*reply.text()), (403, Some("ann"), "1271"));
}

#[test]
fn failures_go_to_the_log() {
    let httpd = site().file("a.fsp", "<%%\n: spin BEGIN 0 UNTIL ; spin").directives("ParserTimeLimit 0.2").start();
    assert!(!expect(500, httpd.get("/a.fsp")).contains("a.fsp"));
    assert_has(&httpd.error_log(), "a.fsp:2: the request took longer than ParserTimeLimit");
}

#[test]
fn an_included_login_check_guards_its_page() {
    let check = r#"( Asks who is there. )
        : refuse 1 SETOUTSTREAM "HTTP/1.1 401 Who\n\rWWW-Authenticate: Basic realm=\"club\"\n\r\n\rSign in" S. QUIT ;
        : guard FSP-AUTHSTR "ann:secret" S= NOT IF refuse THEN ; guard"#;
    let site = site().file("login.fsp", check).file("a.fsp", r#"<%% "login.fsp" LOAD %%>Members only"#);
    let httpd = site.directives("<Files a.fsp>\nCGIPassAuth On\n</Files>").start();
    let refused = httpd.get("/a.fsp");
    assert_eq!(refused.header("WWW-Authenticate"), Some(r#"Basic realm="club""#));
    assert_eq!(expect(401, refused), "Sign in");
    let signed = Request::get("/a.fsp").header("Authorization", "Basic YW5uOnNlY3JldA==").send(httpd.port());
    assert_eq!(expect(200, signed), "Members only");
}
