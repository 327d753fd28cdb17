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
fn what_the_project_ships_is_clean() {
    let shipped = ["examples", "apache-conf"].map(|name| format!("{}/../../{name}", env!("CARGO_MANIFEST_DIR")));
    let done = run(&folder_with(&[]), &["--check", &shipped[0], &shipped[1]]);
    assert_eq!((done.status, &*done.output), (0, ""));
}
