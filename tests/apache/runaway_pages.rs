//! A page that would never end, or never stop growing, costs only its own request.

use std::net::TcpListener;

use parser3_testkit::{Httpd, MariaDb};

use crate::site::{Site, expect, in_parallel, under_load};

const NO_LIMITS: &str = "@conf[file]\n$LIMITS[$.max_loop(0) $.max_recursion(0) $.lock_wait_timeout(1000)]";

fn start(directives: &str) -> Httpd {
    let site = Site::default().showing_errors().file("config.p", NO_LIMITS).file("fine.html", "fine");
    site.directives("ParserConfig ${ROOT}/site/config.p\nThreadStackSize 131072").directives(directives).start()
}

/// Runs pages that must each fail with a message that has a given word, while others are served by the same children.
fn all_fail(httpd: &Httpd, pages: &[(&str, &str)]) {
    let children = || (expect(200, httpd.get("/fine.html")), httpd.children());
    let (_, before) = children();
    let neighbour = |_| {
        assert_eq!(expect(200, httpd.get("/fine.html")), "fine");
        std::thread::sleep(std::time::Duration::from_millis(10));
    };
    under_load(neighbour, |_| {
        in_parallel(pages.len(), 1, |index| {
            let (page, word) = pages[index];
            httpd.folder().write(&format!("site/{index}.html"), page);
            let reply = httpd.get(&format!("/{index}.html"));
            let (page, text) = (&page[..page.len().min(150)], reply.text());
            assert!(reply.status == 500 && text.contains(word), "{page}\ngave {} {:.300}", reply.status, text);
        });
    });
    let (_, after) = children();
    assert!(before.iter().all(|child| after.contains(child)));
}

#[test]
fn endless_recursion() {
    all_fail(
        &start(""),
        &[
            ("@main[]\n^main[]", "recursion"),
            ("@main[]\n$a\n@GET_a[]\n$result[$a]", "recursion"),
            ("$code[^^process{^$code}]^process{$code}", "recursion"),
            ("@main[]\n$t[^table::create{a\n1}]^t.sort{^main[]}", "recursion"),
            ("@main[]\n$s[a]^s.match[a][]{^main[]}", "recursion"),
            ("$h[^hash::create[]]$h.self[$h]^json:string[$h]", "recursion"),
        ],
    );
}

#[test]
fn deep_nesting() {
    let nested = |open: &str, close: &str| open.repeat(100_000) + &close.repeat(100_000);
    let httpd = start("");
    httpd.folder().write("site/deep.json", nested("[", "]"));
    httpd.folder().write("site/deep.xml", nested("<a>", "</a>"));
    all_fail(
        &httpd,
        &[
            (&nested("^if(1){", "}"), "nested"),
            (&format!("^eval({})", nested("(", ")")), "nested"),
            ("$f[^file::load[text;deep.json]]$j[^json:parse[^taint[as-is][$f.text]]]", "json.parse"),
            ("$x[^xdoc::load[deep.xml]]", "nested"),
        ],
    );
}

#[test]
fn a_long_chain_and_a_cycle_are_freed() {
    let httpd = start("");
    httpd
        .folder()
        .write("site/chain.html", "$first[$.a[]]$h[$first]^for[i](1;200000){$h[$.next[$h]]}$first.next[$h]done");
    assert_eq!(expect(200, httpd.get("/chain.html")), "done");
    assert_eq!(expect(200, httpd.get("/fine.html")), "fine");
}

#[test]
fn endless_work() {
    all_fail(
        &start("ParserTimeLimit 1"),
        &[
            ("^while(true){}", "ParserTimeLimit"),
            ("^while(true){^try{^while(true){}}{$exception.handled(true)}}", "ParserTimeLimit"),
            ("@main[]\n^f(99)\n@f[n]\n^if($n){^f($n - 1)^f($n - 1)}", "ParserTimeLimit"),
            ("$s[^for[i](1;60){a}b]^s.match[^^(a|aa)+(?=\\1)^$][n]", "limit"),
        ],
    );
}

#[test]
fn endless_waits() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", silent.local_addr().unwrap());
    let database = MariaDb::shared().create_database("waits");
    let httpd = start("ParserTimeLimit 1");
    let lock = std::fs::File::open(httpd.folder().write("site/held.lock", "")).unwrap();
    lock.lock().unwrap();
    std::os::unix::fs::symlink("/bin/sleep", httpd.folder().join("site/sleep")).unwrap();
    let pages = [
        "^sleep(1000)",
        &format!("^connect[{database}]{{^void:sql{{do sleep(1000)}}}}"),
        &format!("$f[^file::load[text;{url};$.timeout(1000)]]"),
        &format!("$f[^curl:load[$.url[{url}]]]"),
        "^file:lock[held.lock]{}",
        "$f[^file::exec[sleep;;1000]]",
    ];
    all_fail(&httpd, &pages.map(|page| (page, "ParserTimeLimit")));
}

#[test]
fn endless_growth() {
    let endless_rows =
        "with recursive n(i) as (select 1 union all select i + 1 from n) select i, zeroblob(999) || '' from n";
    all_fail(
        &start("ParserMemoryLimit 32M"),
        &[
            ("$s[x]^while(true){$s[${s}$s]}", "ParserMemoryLimit"),
            ("$h[^hash::create[]]^while(true){$h.[^eval($h)][^for[i](1;9){0123456789}$h.0]}", "ParserMemoryLimit"),
            ("$s[^for[i](1;1000){0123456789}]^while(true){$s}", "ParserMemoryLimit"),
            ("$s[^for[i](1;10000){x}]^s.replace[x;$s]", "ParserMemoryLimit"),
            (&format!("^connect[sqlite://:memory:]{{$t[^table::sql{{{endless_rows}}}]}}"), "ParserMemoryLimit"),
        ],
    );
}

#[test]
fn one_huge_value() {
    all_fail(
        &start(""),
        &[
            ("$a[^array::create[]]$a.2000000000[x]", "parser.runtime"),
            ("$i[^image::create(1000000;1000000)]", "limit"),
            ("$n(1)^n.format[%2000000000d]", "parser.runtime"),
        ],
    );
}
