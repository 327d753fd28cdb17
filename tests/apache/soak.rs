//! Every class that wraps a C library or a cache, from sixteen clients at once. Each request has an answer of its own,
//! so another request's data shows. `SOAK_SECONDS` says for how long; `make soak` runs ten minutes.

use std::env;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use parser3_testkit::{MariaDb, Memcached, Postgres};

use crate::site::{Site, in_parallel};

const CLIENTS: usize = 16;
const PARTS: u32 = 10;

/// A page, and what it answers to `?n=NUMBER`. In Parser pages that is `$n`, and `$odd` is its last bit.
type Case = (&'static str, String, fn(usize) -> String);

const SORTING: &str = r#"<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
    xmlns:dyn="http://exslt.org/dynamic" xmlns:str="http://exslt.org/strings" xmlns:crypto="http://exslt.org/crypto">
  <xsl:import href="imported.xsl"/>
  <xsl:output method="text"/>
  <xsl:param name="n"/><xsl:param name="order"/><xsl:param name="type"/>
  <xsl:key name="by-text" match="b" use="."/>
  <xsl:template match="a">
    <xsl:for-each select="str:tokenize(str:padding(100, 'x '))">
      <xsl:variable name="sorted">
        <xsl:for-each select="document('items.xml')//b">
          <xsl:sort select="." order="{$order}" data-type="{$type}" lang="{substring('en', $n mod 2)}"/>
          <xsl:value-of select="concat(., ',')"/>
        </xsl:for-each>
      </xsl:variable>
      <xsl:if test="position() mod 25 = 0"><xsl:value-of select="$sorted"/></xsl:if>
    </xsl:for-each>
    <xsl:value-of select="concat(count(key('by-text', $n)), ' ', dyn:evaluate(concat($n, '+1')), ' ')"/>
    <xsl:value-of select="substring(crypto:md5('a'), 1, 4)"/><xsl:apply-templates select="b"/>
  </xsl:template>
</xsl:stylesheet>"#;

const IMPORTED: &str = r#"<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="b[@fail]"><xsl:message>said <xsl:value-of select="."/></xsl:message></xsl:template>
  <xsl:template match="b"><xsl:number value="." format=" 1"/></xsl:template>
</xsl:stylesheet>"#;

/// One of four stylesheets that a page builds, which the process keeps by their text.
const BUILT: &str = r#"^xdoc::create{<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:import href="sorting.xsl"/><xsl:output method="text"/>
  <xsl:template match="b">/^eval($n % 4)</xsl:template>
</xsl:stylesheet>}"#;

/// What [`SORTING`] writes before it comes to `<b>`.
fn sorted(n: usize) -> String {
    let mut items = if n.is_multiple_of(3) { ["2,", "9,", "10,"] } else { ["10,", "2,", "9,"] };
    if n % 2 == 1 {
        items.reverse();
    }
    format!("{}1 {} 0cc1", items.concat().repeat(2), n + 1)
}

fn xml_cases() -> Vec<Case> {
    let transform = |stylesheet: &str, attributes: &str| {
        format!(
            "$x[^xdoc::create{{<a><b {attributes}>$n</b></a>}}]$y[^x.transform[{stylesheet};$.n[$n]\
             $.order[^if($odd){{de}}{{a}}scending]$.type[^if($n % 3){{text}}{{number}}]]]^y.string[]"
        )
    };
    let caught = |code: &str, pattern: &str| {
        format!("^try{{{code}}}{{$exception.handled(true)$m[^exception.comment.match[{pattern}]]$m.1}}")
    };
    vec![
        ("sort.html", transform("sorting.xsl", ""), |n| format!("{} {n}", sorted(n))),
        ("built.html", transform(BUILT, ""), |n| format!("{}/{}", sorted(n), n % 4)),
        ("message.html", caught(&transform("sorting.xsl", "fail=''"), r"said (\d+)"), |n| n.to_string()),
        ("malformed.html", caught("$x[^xdoc::create{<a$n></b>}]", r"mismatch: a(\d+)"), |n| n.to_string()),
        (
            "tree.html",
            "$x[^xdoc::load[items.xml]]^if($odd){^x.documentElement.setAttribute[n;$n]}\
             ^x.selectString[concat(/a/@n, '/', sum(//b) + $n)]"
                .into(),
            |n| format!("{}/{}", if n % 2 == 1 { n.to_string() } else { String::new() }, n + 21),
        ),
    ]
}

fn service_cases(memcached: &Memcached) -> Vec<Case> {
    let stored = |url: &str| {
        format!(
            "^connect[{url}]{{^void:sql{{create temporary table own (n int)}}^void:sql{{insert into own values ($n)}}\
             ^int:sql{{select sum(n) from own}}^void:sql{{drop table own}}}}"
        )
    };
    let same = |n: usize| n.to_string();
    vec![
        ("mariadb.html", stored(&MariaDb::shared().create_database("soak")), same),
        ("postgres.html", stored(&Postgres::shared().create_database("soak")), same),
        ("sqlite.html", stored("sqlite://soak.db"), same),
        ("odbc.html", "^connect[odbc://Driver=SQLite3^;Database=:memory:]{^int:sql{select $n}}".into(), same),
        (
            "memcached.html",
            format!("$m[^memcached::open[{}]]$m.k$n[$n]$m.k$n^m.delete[k$n]", memcached.address()),
            same,
        ),
        ("curl.html", "$f[^curl:load[$.url[http://127.0.0.1:$form:port/echo.html?n=$n]]]$f.text".into(), same),
        ("http.html", "$f[^file::load[text;http://127.0.0.1:$form:port/echo.html?n=$n]]$f.text".into(), same),
        ("exec.html", "$f[^file::exec[echo;;-n;$n]]$f.text".into(), same),
        ("inet.html", "$a[^inet:name2ip[localhost;$.ipv[4]]]$a $n".into(), |n| format!("127.0.0.1 {n}")),
    ]
}

fn other_cases() -> Vec<Case> {
    let same = |n: usize| n.to_string();
    vec![
        ("echo.html", "$n".into(), same),
        ("pattern.html", r"$s[^for[i](1;200){x }<$n>]$m[^s.match[<(\d+)>]]^m.1.match[^^${n}^$][]{$m.1}".into(), same),
        (
            "crypt.html",
            "$h[^math:crypt[$n;^$1^$]]^if(^math:crypt[$n;$h] eq $h && ^math:crypt[x;$h] ne $h){$n}".into(),
            same,
        ),
        ("hashfile.html", "$h[^hashfile::open[store]]$h.$n[$n]$h.$n^h.delete[$n]".into(), same),
        ("cache.html", "^cache[cached/^eval($n % 7)](1){^eval($n % 7)} $n".into(), |n| format!("{} {n}", n % 7)),
        ("table.html", "$t[^table::load[rows.cfg]]^t.append{$n}^t.menu{$t.id}[,]".into(), |n| format!("1,2,{n}")),
        ("process.html", "^process{^^eval(^eval($n % 50) + ^$n)}".into(), |n| (n % 50 + n).to_string()),
        ("class.html", "^use[counter.p]^counter:add($n)".into(), same),
        ("charset.html", "$response:charset[^if($odd){windows-1251}{koi8-r}]^taint[uri][я]$n".into(), |n| {
            format!("%{}{n}", if n % 2 == 1 { "FF" } else { "D1" })
        }),
        (
            "zone.html",
            "^date:roll[TZ;^if($odd){Asia/Tokyo}{Etc/UTC}]$d[^date::unix-timestamp(0)]$d.hour $n".into(),
            |n| format!("{} {n}", n % 2 * 9),
        ),
        ("image.html", "$i[^image::create($n % 90 + 1;2)]$m[^image::measure[^i.gif[a.gif]]]$m.width".into(), |n| {
            (n % 90 + 1).to_string()
        }),
        ("page.pml", r"<PML_VAL>string.substring('<' @ cgi.n @ '>', '\d+')</PML_VAL>".into(), same),
        ("page.fsp", "<%% n S.".into(), same),
    ]
}

#[test]
fn every_request_gets_its_own_answer() {
    let memcached = Memcached::start();
    let cases = [xml_cases(), service_cases(&memcached), other_cases()].concat();
    let site = cases.iter().fold(Site::default(), |site, (name, page, _)| site.file(name, page));
    let httpd = site
        .file("auto.p", "@auto[]\n$n(^form:n.int[])$odd($n % 2)")
        .file("sorting.xsl", SORTING)
        .file("imported.xsl", IMPORTED)
        .file("items.xml", "<a><b>9</b><b>10</b><b>2</b></a>")
        .file("rows.cfg", "id\n1\n2")
        .file("counter.p", "@CLASS\ncounter\n@add[n]\n$sum($sum + $n)$sum")
        .directives("AddHandler pml-handler pml\nAddHandler fsp-handler fsp")
        // One child, so that the clients share as much as they can. Some pages call on the server themselves.
        .directives("ServerLimit 1\nThreadsPerChild 48\nMaxRequestWorkers 48")
        .start();
    std::os::unix::fs::symlink("/bin/echo", httpd.folder().join("site/echo")).unwrap();

    let seconds = env::var("SOAK_SECONDS").map_or(4, |seconds| seconds.parse().unwrap());
    let requests = AtomicUsize::new(0);
    // The child's size after each part shows whether it levels off.
    for _ in 0..PARTS {
        let end = Instant::now() + Duration::from_secs(seconds) / PARTS;
        in_parallel(CLIENTS, 1, |_| {
            loop {
                // Many requests in a row are for one page, so that they meet in it.
                let n = requests.fetch_add(1, Ordering::Relaxed) + 1;
                let (round, (name, _, answer)) = (n / 64 / cases.len(), &cases[n / 64 % cases.len()]);
                if round > 0 && Instant::now() > end {
                    break;
                }
                let reply = httpd.get(&format!("/{name}?n={n}&port={}", httpd.port()));
                assert_eq!((reply.status, reply.text()), (200, answer(n)), "{name}?n={n}");
            }
        });
        let (count, size) = (requests.load(Ordering::Relaxed), httpd.megabytes("VmRSS"));
        println!("{count} requests to {} pages; the child holds {size} MB", cases.len());
    }
}
