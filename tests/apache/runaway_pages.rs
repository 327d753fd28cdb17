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
            // Whichever comes first: PCRE2's match limit or ParserTimeLimit.
            ("$s[^for[i](1;60){a}b]^s.match[^^(a|aa)+(?=\\1)^$][n]", "imit"),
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

/// Runs pages one at a time. Each must end in the named limit's exception, and no child may have grown to three times
/// the memory limit. `^grow[text](n)` doubles a text n times.
fn each_stops(limit: &str, pages: &[String]) {
    let httpd = start("ParserTimeLimit 2\nParserMemoryLimit 64M");
    let big = httpd.folder().write("site/big.bin", "");
    std::fs::File::options().write(true).open(big).unwrap().set_len(400 << 20).unwrap();
    std::os::unix::fs::symlink("/usr/bin/yes", httpd.folder().join("site/yes")).unwrap();
    httpd.folder().write("site/big.xml", format!("<a>{}</a>", "<b/>".repeat(4 << 20)));
    for page in pages {
        let doubling = "@grow[text;times]\n^for[i](1;$times){$text[${text}$text]}$result[$text]";
        httpd.folder().write("site/page.html", format!("@main[]\n{page}\n{doubling}"));
        let text = expect(500, httpd.get("/page.html"));
        // On a busy machine, the time may be up first.
        assert!(text.contains(limit) || text.contains("ParserTimeLimit"), "{page}\ngave {text:.300}");
        assert!(httpd.megabytes("VmHWM") < 200, "{page}\ntook {} MB", httpd.megabytes("VmHWM"));
    }
}

fn transforming(source: &str, rules: &str) -> String {
    let namespaces = "xmlns:xsl='http://www.w3.org/1999/XSL/Transform' xmlns:str='http://exslt.org/strings'";
    let sheet = format!("<xsl:stylesheet version='1.0' {namespaces}>{}</xsl:stylesheet>", rules.replace('$', "^$"));
    format!("$x[^xdoc::create{{<a>{source}</a>}}]$y[^x.transform[^xdoc::create{{{sheet}}}]]")
}

fn at_root(body: &str) -> String {
    format!("<xsl:template match='/'><r>{body}</r></xsl:template>")
}

#[test]
fn what_libraries_allocate_counts() {
    let doubling = "<xsl:template match='/' name='t'><xsl:param name='s' select='1'/><xsl:call-template name='t'>\
        <xsl:with-param name='s' select='concat($s, $s)'/></xsl:call-template></xsl:template>";
    each_stops(
        "ParserMemoryLimit",
        &[
            transforming(
                "^grow[<b/>](12)",
                &at_root("<xsl:for-each select='//b'><xsl:copy-of select='/'/></xsl:for-each>"),
            ),
            transforming("", doubling),
            transforming("", &at_root("<xsl:copy-of select=\"document('big.xml')\"/>")),
            transforming("^grow[a ](21)", &at_root("<xsl:copy-of select='str:tokenize(.)'/>")),
            transforming("^grow[a](16)", &at_root("<xsl:copy-of select=\"str:replace(., 'a', string(.))\"/>")),
            "$x[^xdoc::create{<a>^grow[<b/>](22)</a>}]".into(),
            "$x[^xdoc::load[big.xml]]".into(),
            "$x[^xdoc::create{<!DOCTYPE a [<!ENTITY e '^grow[<b/>](12)'>]><a>^grow[&e^;](9)</a>}]".into(),
            "$x[^xdoc::create{<a>^grow[<b/>](17)</a>}]$n[^x.importNode[$x.documentElement](true)]\
             ^while(true){$n[^n.cloneNode(true)]}"
                .into(),
            "$f[^file::load[binary;big.bin]]".into(),
            "$f[^file::load[binary;/../../../dev/zero]]".into(),
            "$t[^table::load[big.bin]]".into(),
            "$f[^file::exec[yes]]".into(),
            "^process{^grow[^$a^[1^]](21)}".into(),
            "$s[^apply-taint[html][^taint[^grow[^#22](24)]]]".into(),
            "^math:crypt[password;^$y^$jET^$salt]".into(),
            "$s[^grow[a](23)]^s.match[^^(?:(a)|b)*c?^$][n]".into(),
        ],
    );
}

#[test]
fn long_steps_end_in_time() {
    each_stops(
        "ParserTimeLimit",
        &[
            "$s[^grow[aaaaaaaaaaaaaaaaaaaaa ](12)c]^s.match[(a+)+c][g]".into(),
            "$s[^grow[a](22)!x]^s.match[^^a*?(?=a*x)][n]".into(),
            "$s[^grow[a](22)!@]^s.match[\\w+@][n]".into(),
            "$x[^xdoc::create{<a>^grow[<b/><c/>](16)</a>}]^while(true){^x.selectNumber[count(//b | //c)]}".into(),
            "$x[^xdoc::create{<a>^grow[<b/>](10)</a>}]^x.selectNumber[count(//b[//b[//b[//c]]])]".into(),
            transforming(
                "^grow[<b/><c/>](16)",
                &at_root("<xsl:for-each select='//b'><xsl:if test='//b | //c'/></xsl:for-each>"),
            ),
            "$s[^grow[0123456789abcdef](18)]^while(true){$d[^math:digest[sha512;$s]]}".into(),
            "^math:crypt[password;^$2b^$31^$abcdefghijklmnopqrstuu]".into(),
            "^math:crypt[password;^$6^$rounds=999999999^$salt]".into(),
            "$x[^xdoc::create{<a ^for[i](1;90000){ a$i='1'}/>}]".into(),
            "$s[^grow[a](23)]^s.trim[both;^grow[b](16)a]".into(),
            "$s[^grow[x](22)]$t[^table::create{a^#0A$s}]^for[i](1;17){^t.join[^table::create[$t]]}^t.sort{$t.a}".into(),
            "^math:convert[^grow[x](20)](256;10)".into(),
        ],
    );
}

#[test]
fn many_pairs_and_large_unions_are_not_quadratic() {
    let pairs: String = (0..50_000).map(|number| format!("word{number}.\t{number}\n")).collect();
    let httpd = start("ParserMemoryLimit 64M\nParserTimeLimit 30");
    httpd.folder().write("site/pairs.cfg", pairs);
    httpd.folder().write(
        "site/page.html",
        "$s[word49999. words ]^for[i](1;16){$s[${s}$s]}$s[^s.replace[^table::load[nameless;pairs.cfg]]]^s.left(18) \
         $s[<b/><c/>]^for[i](1;16){$s[${s}$s]}$x[^xdoc::create{<a>$s</a>}]$all[^x.select[//c | //b]]\
         ^all.count[] ${all.0.nodeName}$all.1.nodeName",
    );
    assert_eq!(expect(200, httpd.get("/page.html")), "49999 words 49999 131072 bc");
}
