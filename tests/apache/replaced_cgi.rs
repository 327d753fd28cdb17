//! `ParserReplaceCGI`: a site that runs as CGI gives the same answers when the module takes the program's place.

use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};

use parser3_testkit::http::{Reply, Request};
use parser3_testkit::{Httpd, Mpm};

use crate::site::{Site, assert_has, built, expect, in_parallel};

const HTACCESS: &str = "AddHandler parsed-html html\nAction parsed-html /cgi-bin/parser3.cgi
ErrorDocument 404 /missing.html\nRewriteEngine On\nRewriteRule ^item/(\\d+)$ /variables.html?id=$1 [L,QSA]";

const VARIABLES: &str = "$all[$env:fields]^all.sort[name;]{$name}\
    ^all.foreach[name;value]{^if(!^name.match[_PORT^$][n]){$name=$value}}[^#0A]
    $request:uri|$request:query|$request:method|$request:document-root|^request:argv.foreach[;word]{$word,}|$form:a";

const PAGES: [(&str, &str); 16] = [
    ("variables.html", VARIABLES),
    ("missing.html", "not found: $env:REDIRECT_URL $env:REDIRECT_STATUS"),
    ("config.html", "$configured $status:mode $status:log-filename"),
    ("other/.htaccess", "SetEnv CGI_PARSER_CONFIG other/auto.p"),
    ("other/config.html", "$configured ^used:word[] $status:log-filename"),
    ("inside.html", "$response:location[/variables.html?from=inside]$cookie:a[1]dropped"),
    ("outside.html", "$response:location[http://example.org/]$cookie:a[1]$response:x-own[1]dropped"),
    ("moved.html", "$response:location[/new/]$response:status(301)kept"),
    ("status.html", "$response:status[$form:status]text"),
    ("dated.html", "$response:last-modified[^date::unix-timestamp(1000000000)]text"),
    ("download.html", "$response:download[$.file[data.txt] $.mdate[^date::unix-timestamp(0)]]"),
    ("data.txt", "0123456789"),
    ("printed.html", "$console:line[Content-Type: text/plain]$console:line[]$console:line[line]dropped"),
    (
        "zone.html",
        "$d[^date::unix-timestamp(0)]$d.hour [$d.TZ] ^date:roll[TZ;UTC]^date:roll[TZ;]$d[^date::unix-timestamp(0)]$d.hour",
    ),
    ("usage.html", "^if($status:rusage.maxrss && $status:memory.used && $status:pid == $status:tid){measured}"),
    ("fails.html", "^throw[own;here;it failed]"),
];

fn start(mpm: Mpm, modules: &[&'static str], directives: &str) -> Httpd {
    let httpd = PAGES
        .iter()
        .fold(Site::default(), |site, (name, content)| site.file(name, content))
        .file(".htaccess", HTACCESS)
        .file("../bin/auto.p", "@conf[file]\n$configured[beside $file]")
        .file("../bin/other/auto.p", "@USE\nused.p\n@conf[file]\n$configured[named $file]")
        .file("../bin/other/used.p", "@CLASS\nused\n@word[]\nused")
        .modules(&["alias", "actions", "rewrite"])
        .modules(modules)
        .directives("ScriptAlias /cgi-bin/ ${ROOT}/bin/\n<Directory ${ROOT}/site>\nAllowOverride All\n</Directory>")
        .directives("SetEnv TZ Asia/Tokyo")
        .directives(directives)
        .start_bare(mpm);
    // The server's user may have no way into the build folder.
    let program = httpd.folder().join("bin/parser3.cgi");
    fs::hard_link(built().join("parser3"), &program)
        .or_else(|_| fs::copy(built().join("parser3"), &program).map(drop))
        .unwrap();
    httpd
}

fn requests() -> Vec<Request> {
    let pages = [
        "/variables.html?a=%D1%8F",
        "/variables.html/more/path?one+t%20wo;",
        "/item/7?a=1",
        "http://localhost/variables.html?a=1",
        "/nothing.html",
        "/config.html",
        "/other/config.html",
        "/inside.html",
        "/outside.html",
        "/moved.html",
        "/status.html?status=404+Not+Found",
        "/status.html?status=nonsense",
        "/status.html?status=",
        "/download.html",
        "/printed.html",
        "/zone.html",
        "/usage.html",
        "/fails.html",
        "/cgi-bin/parser3.cgi/config.html",
        "/cgi-bin/parser3.cgi",
    ];
    let others = [
        Request::form("/variables.html", "a=posted").header("Cookie", "c=1").header("X-Odd.Name", "1"),
        Request::new("POST", "/variables.html")
            .header("Content-Type", "application/x-www-form-urlencoded")
            .chunked_body("a=chunked", 2),
        Request::form("/inside.html", "a=lost"),
        Request::new("HEAD", "/config.html"),
        Request::get("/dated.html").header("If-Modified-Since", "Mon, 10 Sep 2001 00:00:00 GMT"),
        Request::get("/download.html").header("Range", "bytes=2-4"),
        Request::get("/config.html").header("Range", "bytes=2-4"),
    ];
    pages.map(Request::get).into_iter().chain(others).collect()
}

/// Without what differs from one server or one moment to the next, and the way that the body travelled.
fn essence(httpd: &Httpd, reply: &Reply) -> String {
    let is_essential = |name: &str| !["Date", "Content-Length", "Transfer-Encoding"].contains(&name);
    let headers = reply.headers.iter().filter(|(name, _)| is_essential(name));
    // A cookie expires so many days from now.
    let mut headers: Vec<_> =
        headers.map(|(name, value)| format!("{name}: {}", value.split("expires").next().unwrap())).collect();
    headers.sort();
    format!("{}\n{}\n{}", reply.status, headers.join("\n"), reply.text())
        .replace(httpd.folder().path().to_str().unwrap(), "ROOT")
}

#[test]
fn answers_equal_those_through_mod_cgi() {
    let real = start(Mpm::Prefork, &["cgi"], "");
    let expected: Vec<_> = requests().iter().map(|request| essence(&real, &request.send(real.port()))).collect();
    ["PATH_INFO=/variables.html", "/variables.html?a=%D1%8F|", "|я"]
        .iter()
        .for_each(|part| assert_has(&expected[0], part));
    assert_has(&expected[6], "named other/auto.p used other/parser3.log");
    assert_has(&expected[15], "9 [] 9");

    for (mpm, module) in [(Mpm::Event, "cgid"), (Mpm::Prefork, "cgi")] {
        let replaced = start(mpm, &[module], "ParserReplaceCGI parser3.cgi");
        // The program cannot run now, so every answer is the module's.
        fs::remove_file(replaced.folder().join("bin/parser3.cgi")).unwrap();
        replaced.folder().write("bin/parser3.cgi", "");
        let requests = requests();
        in_parallel(4, requests.len(), |number| {
            let (request, expected) = (&requests[number % requests.len()], &expected[number % requests.len()]);
            assert_eq!(essence(&replaced, &request.send(replaced.port())), *expected);
        });
        for httpd in [&real, &replaced] {
            assert_has(
                &httpd.folder().read("bin/parser3.log"),
                "'here' it failed [own] [uri=/fails.html, method=GET, cl=0]\n",
            );
            assert!(!httpd.error_log().contains("it failed"));
        }
    }
}

#[test]
fn the_group_may_write_to_new_files() {
    let page = "$s[text]^s.save[new/a/saved]^s.save[append;new/appended]^file:copy[data.txt;new/b/copied]\
        ^file:lock[new/lock]{}^cache[new/cached](60){1}$h[^hashfile::open[new/hash]]$h.a[1]\
        ^file:move[new/lock;new/c/moved]$f[^file::exec[touch;;new/touched]]^throw[logged;]";
    for directives in ["", "ParserReplaceCGI parser3.cgi"] {
        let httpd = start(Mpm::Event, &["cgid"], directives);
        httpd.folder().write("site/writes.html", page);
        symlink("/usr/bin/touch", httpd.folder().join("site/touch")).unwrap();
        expect(500, httpd.get("/writes.html"));
        let mode = |name: &str| fs::metadata(httpd.folder().join("site/new").join(name)).unwrap().mode() & 0o777;
        for file in
            ["a/saved", "appended", "b/copied", "c/moved", "cached", "hash.pag", "touched", "../../bin/parser3.log"]
        {
            assert_eq!(mode(file), 0o664, "{file} {directives}");
        }
        assert_eq!(["", "a", "b", "c"].map(mode), [0o775; 4]);
    }
}

#[test]
fn a_program_is_named_by_file_path_or_address_and_the_innermost_section_wins() {
    let in_folder =
        |line: &str| format!("ParserReplaceCGI parser3.cgi\n<Directory ${{ROOT}}/bin>\n{line}\n</Directory>");
    for (directives, is_replaced) in [
        ("ParserReplaceCGI other.cgi parser3.cgi\nParserReplaceCGI third.cgi", true),
        ("ParserReplaceCGI ${ROOT}/bin/parser3.cgi", true),
        ("<VirtualHost *>\nParserReplaceCGI /cgi-bin/parser3.cgi\n</VirtualHost>", true),
        ("ParserReplaceCGI parser3 /parser3.cgi", false),
        (&in_folder("ParserReplaceCGI Off"), false),
        (&in_folder("ParserTimeLimit 9"), true),
    ] {
        let httpd = start(Mpm::Event, &["cgid"], &format!("ParserStatusAllowed\nParserProfile On\n{directives}"));
        assert_eq!(httpd.get("/config.html").header("Server-Timing").is_some(), is_replaced, "{directives}");
    }
}

#[test]
fn the_limits_hold_and_the_server_stays_hidden() {
    let httpd = start(Mpm::Event, &["cgid"], "ParserReplaceCGI parser3.cgi\nParserTimeLimit 1");
    httpd.folder().write("site/sleeps.html", "^sleep(100)");
    httpd.folder().write(
        "site/pools.html",
        "^connect[sqlite://a.db]{^void:sql{create table if not exists t(a)}}^status:sql.cache.count[]",
    );
    expect(500, httpd.get("/sleeps.html"));
    assert_has(&httpd.folder().read("bin/parser3.log"), "ParserTimeLimit");
    assert_eq!([(); 2].map(|()| expect(200, httpd.get("/pools.html"))), ["0", "0"]);
}

#[test]
fn what_suexec_would_run_is_left_alone() {
    let httpd = start(Mpm::Prefork, &["suexec"], "SuexecUserGroup nobody nogroup\nParserReplaceCGI parser3.cgi");
    // No CGI module is loaded, so nothing else answers either.
    in_parallel(4, 4, |_| assert_ne!(httpd.get("/config.html").status, 200));
    assert_eq!(httpd.error_log().matches("suEXEC runs it as another user").count(), 1);
}

#[test]
fn an_action_named_like_the_modules_handler_stays_cgi() {
    for (directives, mode) in [
        ("", "cgi"),
        ("ParserReplaceCGI parser3.cgi", "cgi"),
        ("ParserReplaceCGI parser3.cgi\nParserConfig ${ROOT}/bin/auto.p", "cgi"),
        ("ParserStatusAllowed\nParserConfig ${ROOT}/bin/auto.p", "apache"),
    ] {
        let httpd = start(Mpm::Event, &["cgid"], directives);
        httpd.folder().write("site/.htaccess", HTACCESS.replace("parsed-html", "parser3-handler"));
        assert_has(&expect(200, httpd.get("/config.html")), &format!("/bin/auto.p {mode}"));
    }
}
