use serde_json::{Value, json};

use crate::program::{folder_with, run};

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
    assert_eq!((done.status, lines.len(), &*done.errors), (1, 2, "Checked 3 files: 2 errors, 0 warnings.\n"));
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
