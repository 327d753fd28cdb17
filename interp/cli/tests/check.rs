use serde_json::{Value, json};

use crate::program::{folder_with, run};

const BROKEN: &str = "^if(1){";
const AS_CGI: &str = "AddHandler parsed-html html\nAction parsed-html /cgi-bin/parser3.cgi\n";

/// The report on the folder `www`.
fn report(files: &[(&str, &str)]) -> Value {
    serde_json::from_str(&run(&folder_with(files), &["--check", "--json", "www"]).output).unwrap()
}

fn files_with<'a>(severity: &str, report: &'a Value) -> Vec<&'a str> {
    let findings = report["findings"].as_array().unwrap().iter();
    findings.filter(|one| one["severity"] == severity).map(|one| one["file"].as_str().unwrap()).collect()
}

fn skipped<'a>(words: &str, report: &'a Value) -> &'a Value {
    let mut reasons = report["skipped"].as_array().unwrap().iter();
    &reasons.find(|one| one["reason"].as_str().unwrap().contains(words)).unwrap()["items"]
}

/// The lines for Apache after `LoadModule`, without the comments.
fn directives(files: &[(&str, &str)]) -> Vec<String> {
    let lines: Vec<String> = serde_json::from_value(report(files)["sites"][0]["apache"].take()).unwrap();
    assert!(lines[0].starts_with("LoadModule parser3_module "));
    lines.into_iter().skip(1).filter(|line| !line.starts_with("# ")).collect()
}

#[test]
fn faults_are_listed_and_nothing_runs() {
    let folder = folder_with(&[
        ("site/index.html", "$s[x]^s.save[ran]"),
        ("site/classes/shop.p", "@CLASS\nshop\n\n@sell[]\n^if(1){never closed"),
        ("site/style.css", "^if("),
        ("site/.git/old.p", "^if("),
    ]);
    std::os::unix::fs::symlink("..", folder.join("site/classes/loop")).unwrap();
    let done = run(&folder, &["--check", "site", "missing"]);
    let lines: Vec<_> = done.output.lines().collect();
    assert!(
        lines[0].starts_with("site/classes/shop.p:5:") && lines[1].starts_with("missing:1:1: cannot be read"),
        "{done:?}"
    );
    assert_eq!((done.status, lines.len()), (1, 2));
    assert!(done.errors.starts_with("Checked 2 files: 2 errors, 0 warnings.\n"), "{done:?}");
    assert!(done.errors.contains("hidden files and folders: 1\n  site/.git\n") && done.errors.contains(" 1 .css\n"));
    assert!(!folder.join("ran").exists() && !folder.join("site/ran").exists());
}

#[test]
fn differences_are_warnings() {
    let page = "^if(1){\n ^connect[oracle://$user@x]{}}^rem{^amqp::create[]}oracle:// in prose\n$q[^amqp::create[]]";
    let done = run(&folder_with(&[("a.html", page)]), &["--json", "--check", "a.html"]);
    let report: Value = serde_json::from_str(&done.output).unwrap();
    assert_eq!((done.status, &report["errors"], &report["warnings"]), (0, &json!(0), &json!(2)));
    let expected =
        json!({ "file": "a.html", "line": 3, "column": 5, "severity": "warning", "message": "there is no amqp class" });
    assert_eq!(report["findings"][1], expected);
}

#[test]
fn each_kind_of_difference_is_seen() {
    let lines = [
        "$status:rusage.utime",
        "$MAIN:HTTPD.mode[threaded]",
        "$response:Content-Length(5)",
        "^if(def $env:PARSER_VERSION){}",
        "^memory:auto-compact(1)",
        "$h.[^reflection:uid[$s]]",
        "^xdoc::load[/data/big.xml.gz]",
        "^memcached::open[--SERVER=a --DISTRIBUTION=consistent]",
        "^curl:options[$.library[libcurl.so.3]]",
        "^curl:load[$.url[ftp://$host/file]]",
    ];
    let page = lines.join("\n") + "\n^curl:load[$.url[https://$host/]]^xdoc::load[a.xml]$response:content-length";
    let done = run(&folder_with(&[("a.html", &page)]), &["--check", "a.html"]);
    let warned: Vec<usize> = done.output.lines().map(|line| line.split(':').nth(1).unwrap().parse().unwrap()).collect();
    assert_eq!(warned, Vec::from_iter(1..=lines.len()), "{done:?}");
}

#[test]
fn faults_of_classes_are_those_that_loading_finds() {
    for (source, fault) in [
        ("@CLASS\na\n@BASE\na\n", "@CLASS equals @BASE"),
        ("@CLASS\nb\n@CLASS\na\n@BASE\nb\n@BASE\nb\n", "class already have a base 'b'"),
        ("@CLASS\na\n@m[]\n^BASE:m[]", "no base class declared"),
        ("@CLASS\na\n@m[]\n@OPTIONS\npartial\n", "'partial' option should be used straight after @CLASS"),
    ] {
        let folder = folder_with(&[("a.p", source)]);
        let checked = run(&folder, &["--check", "a.p"]);
        assert!(checked.status == 1 && checked.output.contains(fault), "{checked:?}");
        assert!(run(&folder, &["a.p"]).output.contains(fault));
    }
}

#[test]
fn what_the_project_ships_is_clean() {
    let shipped = ["examples", "apache-conf"].map(|name| format!("{}/../../{name}", env!("CARGO_MANIFEST_DIR")));
    let done = run(&folder_with(&[]), &["--check", &shipped[0], &shipped[1]]);
    assert_eq!((done.status, &*done.output), (0, ""));
}

#[test]
fn htaccess_says_which_files_are_pages() {
    let top = "# AddHandler parsed-html css\nAddHandler parsed-html \\\n .HTM\nAction parsed-html /cgi-bin/parser3.cgi\n\
               <IfModule !mod_actions.c>\nAddHandler parsed-html css\n</IfModule>\n\
               <FilesMatch \"^feed\\d$\">\nSetHandler parsed-html\n</FilesMatch>\n\
               <Files _*.htm>\nRequire all denied\n</Files>";
    let mut files = vec![
        ("www/.htaccess", top),
        ("www/static/.htaccess", "RemoveHandler .htm"),
        ("www/static/again/.htaccess", "addhandler parsed-html htm"),
        ("www/php/.htaccess", "AddHandler application/x-httpd-php htm"),
        ("www/type/.htaccess", "AddType text/x-page tpl\nAction text/x-page /cgi-bin/parser3.cgi"),
        ("www/forced/.htaccess", "ForceType text/x-page\nAction text/x-page /cgi-bin/parser3.cgi"),
    ];
    let pages = [
        "www/a.htm",
        "www/deep/a.htm.ru",
        "www/forced/a",
        "www/static/again/a.htm",
        "www/static/feed1",
        "www/type/a.tpl",
    ];
    let others = ["www/_part.htm", "www/a.css", "www/a.html", "www/feed", "www/php/a.htm", "www/static/a.htm"];
    files.extend(pages.iter().chain(&others).map(|name| (*name, BROKEN)));
    let report = report(&files);
    assert_eq!(files_with("error", &report), pages);
    assert_eq!(files_with("warning", &report), ["www/_part.htm"]);
    let unhandled = json!([{ "file": "www/a.html" }, { "file": "www/php/a.htm" }, { "file": "www/static/a.htm" }]);
    assert_eq!(*skipped("does not give to Parser", &report), unhandled);
}

#[test]
fn a_folder_inherits_from_the_site_around_it() {
    let folder = folder_with(&[
        ("www/.htaccess", "AddHandler parser3-handler inc"),
        ("www/news/a.inc", "^use[/lib.p]"),
        ("www/lib.p", BROKEN),
    ]);
    assert!(run(&folder, &["--check", "www/news"]).output.starts_with("www/lib.p:1:7: the bracket"));
}

#[test]
fn templates_beside_a_site_are_not_its_pages() {
    let report = report(&[("www/public/.htaccess", AS_CGI), ("www/public/a.html", ""), ("www/parts/b.html", BROKEN)]);
    assert_eq!((files_with("warning", &report), &report["errors"]), (vec!["www/parts/b.html"], &json!(0)));
    assert_eq!(report["sites"].as_array().unwrap().len(), 1);
    assert_eq!(report["sites"][0]["root"], "www/public");
}

#[test]
fn without_htaccess_pages_are_guessed() {
    let report = report(&[("www/a.htm", BROKEN), ("www/b.html", "$"), ("www/c.htm", "<p>$5 ^_^")]);
    assert_eq!(files_with("error", &report), ["www/a.htm", "www/b.html"]);
    assert_eq!((&report["sites"][0]["pages"], &report["sites"][0]["pages_guessed"]), (&json!(2), &json!(true)));
}

#[test]
fn what_is_loaded_is_followed_out_of_the_root() {
    let report = report(&[
        ("www/.htaccess", AS_CGI),
        ("cgi-bin/parser3.cgi", ""),
        ("cgi-bin/auto.p", "@conf[f]\n$CLASS_PATH[^table::create{path\n/../lib}]\n@autouse[c]\n^use[${c}.p]"),
        ("www/auto.p", "@auto[]\n^MAIN:CLASS_PATH.append{/../more}"),
        ("www/index.html", "@USE\nfirst.p\ngone.p\n@main[]\n^cart::new[]^use[${form:part}_view.p]^include[/part.p]"),
        ("lib/first.p", "@m[]\n^use[sub/second.inc]"),
        ("lib/sub/second.inc", BROKEN),
        ("lib/unused.p", BROKEN),
        ("more/cart.p", BROKEN),
        ("www/news_view.p", BROKEN),
        ("www/old.p", BROKEN),
        ("www/part.p", BROKEN),
    ]);
    assert_eq!(files_with("error", &report), ["lib/sub/second.inc", "more/cart.p", "www/news_view.p", "www/part.p"]);
    assert_eq!(files_with("warning", &report), ["lib/unused.p", "www/old.p"]);
    assert_eq!(
        *skipped("^use that were not found", &report),
        json!([{ "file": "www/index.html", "line": 3, "name": "gone.p" }])
    );
    assert_eq!(skipped("can work out", &report)[0], json!({ "file": "cgi-bin/auto.p", "line": 5, "name": "*.p" }));
}

#[test]
fn the_configuration_file_is_checked() {
    let with = |htaccess: &str| {
        report(&[("www/.htaccess", htaccess), ("www/a.html", ""), ("cgi-bin/parser3.cgi", ""), ("conf.p", BROKEN)])
    };
    assert_eq!(files_with("error", &with(&format!("{AS_CGI}SetEnv CGI_PARSER_CONFIG ../conf.p"))), ["conf.p"]);
    assert_eq!(files_with("error", &with("ParserConfig ../conf.p")), ["conf.p"]);
    assert_eq!(skipped("configuration files", &with("ParserConfig none.p"))[0]["name"], "none.p");

    let files = [("www/a.html", "^use[b.p]"), ("conf.p", "@conf[f]\n$CLASS_PATH[/../lib]"), ("lib/b.p", BROKEN)];
    assert!(run(&folder_with(&files), &["-f", "conf.p", "--check", "www"]).output.starts_with("lib/b.p:1:7: the"));
}

#[test]
fn plain_html_and_text_for_process_are_no_errors() {
    let script = "<html><script>$(function() {}); /^a[0-9]/</script>";
    let report = report(&[
        ("www/demo.html", script),
        ("www/page.html", &format!("{script}^menu[]")),
        ("www/index.html", "^process{@run^[^]^#0A$text}"),
        ("www/block.p", "^show[]\n@show[]\nsound"),
    ]);
    assert_eq!(files_with("error", &report), ["www/page.html"]);
    assert_eq!(files_with("warning", &report), ["www/demo.html"]);
}

#[test]
fn a_kind_of_warning_is_given_once() {
    let folder = folder_with(&[("www/a.html", "^amqp::a[]\n^amqp::b[]"), ("www/b.html", "^amqp::c[]")]);
    let done = run(&folder, &["--check", "www"]);
    assert_eq!(done.output, "www/a.html:1:2: warning: there is no amqp class (3 places in 2 files)\n");
}

#[test]
fn the_report_ends_with_the_lines_for_apache() {
    let cgi = |program, page| {
        directives(&[("www/.htaccess", AS_CGI), ("cgi-bin/parser3.cgi", program), ("www/a.html", page)])
    };
    let (replace, status) = ("ParserReplaceCGI parser3.cgi", "ParserStatusAllowed On");
    assert_eq!(cgi("\x003.4.6 (compiled on x86_64)\0", "$status:rusage"), [replace, "ParserCompatibility 3.4"]);
    assert_eq!(cgi("\x003.5.0 (compiled on x86_64)\0", "$status:sql"), [replace, status]);
    assert_eq!(cgi("", ""), [replace, "#ParserCompatibility 3.4"]);

    let renamed =
        [("www/.htaccess", "Action text/html /run"), ("www/run", "3.5.0 (compiled on x)"), ("www/a.html", "")];
    assert_eq!(directives(&renamed), ["ParserReplaceCGI run"]);
    let module = [("www/.htaccess", "ParserConfig auto.p"), ("www/a.html", "$status:memory")];
    assert_eq!(directives(&module), [status, "#ParserCompatibility 3.4"]);

    let done = run(&folder_with(&[("www/a.html", "")]), &["--check", "www"]);
    assert!(done.errors.contains("  #ParserReplaceCGI ") && done.errors.ends_with("#ParserCompatibility 3.4\n"));
}

#[test]
fn every_broken_method_is_blamed_at_its_open_bracket() {
    let class = "@curly[]\n^if(1){\n  ^if(2){\n    a\n  ^if(3){\n    b\n  }\n}\n\
                 @sound[]\n\
                 @square[]\n$h[\n  $.a[1\n  $.b[2]\n]\n\
                 @round[]\n$n(1 + 2\n$m(3)\n\
                 @other[]\n[ ^if(1 2){}";
    let folder = folder_with(&[("a.p", class)]);
    let done = run(&folder, &["--check", "a.p"]);
    let places: Vec<_> = done.output.lines().map(|line| line.split(": ").next().unwrap()).collect();
    assert_eq!(places, ["a.p:3:9", "a.p:12:6", "a.p:16:3", "a.p:19:9"]);
    assert!(done.output.contains("a run reports 2:7"));
    assert!(run(&folder, &["a.p"]).output.contains("(2:7)"));
}

#[test]
fn options_and_paths_come_in_any_order() {
    let folder = folder_with(&[("www/a.html", BROKEN), ("echo.p", "$request:argv.1")]);
    for line in
        ["--check --json www", "--check www --json", "--json --check www", "--json www --check", "www --check --json"]
    {
        let done = run(&folder, &Vec::from_iter(line.split(' ')));
        assert_eq!((done.status, &serde_json::from_str::<Value>(&done.output).unwrap()["errors"]), (1, &json!(1)));
    }
    for wrong in [&["--check"][..], &["--check", "--json"], &["--json", "echo.p"]] {
        assert_eq!(run(&folder, wrong).status, 22);
    }
    assert_eq!(run(&folder, &["echo.p", "--check"]).output.trim(), "--check");
}
