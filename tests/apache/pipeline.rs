//! Parser, PML and FSP answer, fail and are measured in one way.

use parser3_testkit::Httpd;
use parser3_testkit::http::Request;

use crate::site::{Site, assert_has, expect};

const LANGUAGES: [&str; 3] = ["html", "pml", "fsp"];

fn start(site: Site) -> Httpd {
    site.directives("AddHandler pml-handler pml\nAddHandler fsp-handler fsp")
        .directives("<Location /status>\nSetHandler parser3-status\nParserStatusAllowed\n</Location>")
        .file("fails.html", "@main[]\n^share[]\n@share[]\n\t^eval(1/0) <b>")
        .file("fails.pml", "<p>\n<PML_SCRIPT>a := 0;\n\tb := 1; c := b / a; // <b>\n</PML_SCRIPT>")
        .file("fails.fsp", b"<%% : share\n\t\"\xFF\" 1 0 / ( <b>) ;\nshare")
        .start()
}

#[test]
fn the_error_page_shows_the_source_and_a_caret() {
    let httpd = start(Site::default().directives("ParserDebug On"));
    let page = |language| expect(500, httpd.get(&format!("/fails.{language}")));
    assert_has(&page("html"), "4 | ^eval(1/0) &lt;b&gt;\n<b>  |");
    assert_has(&page("pml"), "3 | b := 1; c := b / a; // &lt;b&gt;\n<b>  |         ^</b>");
    assert_has(&page("fsp"), "2 | &quot;я&quot; 1 0 / ( &lt;b&gt;) ;\n<b>  |         ^</b>");
    assert_has(&page("fsp"), "<strong>SHARE</strong>");
}

#[test]
fn visitors_get_one_message_and_the_status_page_counts_it() {
    let httpd = start(Site::default());
    let replies = LANGUAGES.map(|language| httpd.get(&format!("/fails.{language}")));
    for reply in &replies {
        assert_eq!((reply.status, reply.text()), (500, replies[0].text()));
        assert_eq!(reply.header("Content-Type"), replies[0].header("Content-Type"));
    }
    let figures = expect(200, httpd.get("/status?format=prometheus"));
    assert_has(&figures, "parser3_errors_total 3\n");
}

#[test]
fn the_configuration_limits_every_body() {
    let site = LANGUAGES.iter().fold(Site::default(), |site, language| site.file(&format!("a.{language}"), "read"));
    let httpd = start(site.directives("ParserConfig ${ROOT}/limit.p"));
    for (limit, size, status) in [(1000, 1000, 200), (1000, 1001, 413), (12 << 20, 11 << 20, 200)] {
        httpd.folder().write("limit.p", format!("@conf[file]\n$LIMITS[$.post_max_size({limit})]"));
        for language in LANGUAGES {
            expect(status, Request::form(&format!("/a.{language}"), "x".repeat(size)).send(httpd.port()));
        }
    }
}

#[test]
fn tags_words_and_statements_are_profiled() {
    let site = Site::default()
        .file("a.pml", "\n<PML_FOR INIT=i:=0 COND=i<9 INCR=i++><PML_VAL>i</PML_VAL></PML_FOR>")
        .file("a.fsp", "<%% : fails 0 0 / ; : tries TRY fails EXCEPT TRYEND ; : later ; tries later")
        .directives("ParserStatusAllowed\nParserProfile On");
    let httpd = start(site);
    for (page, outer, inner) in [("/a.pml", "PML_FOR:2", "PML_VAL:2"), ("/a.fsp", "TRIES", "FAILS")] {
        assert_has(httpd.get(page).header("Server-Timing").unwrap(), outer);
        assert_has(&expect(200, httpd.get("/status")), inner);
    }
}

#[test]
fn the_error_page_shows_a_marked_source_of_a_windows_1251_site() {
    let site = Site::default().directives("ParserDebug On").file("auto.p", "@auto[]\n$request:charset[windows-1251]");
    let page = expect(500, site.file("index.html", "\u{FEFF}мир ^nothing[]").start().get("/"));
    assert_has(&page, "1 | мир ^nothing[]\n<b>  |      ^");
}
