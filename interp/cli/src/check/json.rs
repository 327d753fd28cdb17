//! The report for programs.

use parser3_analysis::{Finding, Report, Severity, Site, Skipped};
use serde_json::{Value, json};

pub fn of(report: &Report) -> Value {
    let kinds = report.kinds_of_warning().into_iter();
    let skipped = report.skipped.iter().map(|(reason, items)| {
        json!({ "reason": reason.text(), "count": items.len(), "items": Value::from_iter(items.iter().map(skipped)) })
    });
    json!({
        "files": report.files,
        "errors": report.count(Severity::Error),
        "warnings": report.count(Severity::Warning),
        "findings": Value::from_iter(report.findings.iter().map(finding)),
        "warning_kinds": Value::from_iter(kinds.map(|kind| json!({ "message": kind[0].message, "count": kind.len() }))),
        "skipped": Value::from_iter(skipped),
        "sites": Value::from_iter(report.sites.iter().map(site)),
    })
}

fn finding(Finding { file, line, column, severity, message }: &Finding) -> Value {
    let severity = if *severity == Severity::Error { "error" } else { "warning" };
    json!({ "file": file.to_string_lossy(), "line": line, "column": column, "severity": severity, "message": message })
}

fn skipped(Skipped { file, mention }: &Skipped) -> Value {
    match mention {
        Some((line, name)) => json!({ "file": file.to_string_lossy(), "line": line, "name": name }),
        None => json!({ "file": file.to_string_lossy() }),
    }
}

fn site(Site { root, pages, is_described, apache }: &Site) -> Value {
    json!({ "root": root.to_string_lossy(), "pages": pages, "pages_guessed": !is_described, "apache": apache })
}
