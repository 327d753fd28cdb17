//! PML pages.

use parser3_testkit::Mpm;
use parser3_testkit::http::Request;

use crate::site::{Site, assert_has, expect};

fn site() -> Site {
    Site::default().directives("AddHandler pml-handler pml")
}

#[test]
fn the_example_takes_an_order() {
    for mpm in Mpm::ALL {
        let httpd = site().file("index.pml", include_str!("../../examples/site/pml/index.pml")).start_under(mpm);
        assert_has(&expect(200, httpd.get("/index.pml")), "We are open");
        let order =
            expect(200, Request::form("/index.pml", "name=%3CS%C3%B8ren%3E&drink=latte&cups=3").send(httpd.port()));
        assert_has(&order, "Thank you, &lt;Søren&gt;. That is 115.50 kr.");
        assert_has(&order, "<option>espresso</option><option selected>latte</option>");
    }
}

#[test]
fn failures_go_to_the_log_and_edits_show_at_once() {
    let httpd = site().file("a.pml", "\n<PML_FOR COND=true></PML_FOR>").directives("ParserTimeLimit 0.2").start();
    assert!(!expect(500, httpd.get("/a.pml")).contains("a.pml"));
    assert_has(&httpd.error_log(), "a.pml:2: the request took longer than ParserTimeLimit");
    httpd.folder().write("site/a.pml", "<PML_META redirect='/b.pml'>");
    let moved = httpd.get("/a.pml");
    assert_eq!((moved.status, moved.header("Location")), (302, Some("/b.pml")));
    expect(404, httpd.get("/b.pml"));
}
