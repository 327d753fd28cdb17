//! Forth Server Pages, from source to answer.

mod databases;
mod failures;
mod images;
mod language;
mod requests;
mod streams;

use parser3_testkit::http::Reply;
use parser3_testkit::{Folder, Visit};

fn run(visit: &mut Visit) -> Reply {
    visit.run(|exchange| parser3_fsp::serve(exchange, None))
}

fn visit_in(folder: &Folder, code: &str, prepare: impl FnOnce(&mut Visit)) -> Reply {
    let mut visit = Visit::to(folder, "page.fsp", format!("<%% {code}"));
    prepare(&mut visit);
    run(&mut visit)
}

fn visit(code: &str, prepare: impl FnOnce(&mut Visit)) -> Reply {
    visit_in(&Folder::new(), code, prepare)
}

#[track_caller]
fn output_in(folder: &Folder, code: &str) -> String {
    let reply = visit_in(folder, code, |_| ());
    assert_eq!(reply.status, 200, "{code}\n{}", reply.text());
    String::from_utf8(reply.body).unwrap()
}

#[track_caller]
fn assert_prints(cases: &[(&str, &str)]) {
    cases.iter().for_each(|(code, expected)| assert_eq!(output_in(&Folder::new(), code), *expected, "{code}"));
}

#[track_caller]
fn assert_fails(reply: Reply, expected: &str) {
    assert!(reply.status == 500 && reply.text().contains(expected), "no {expected:?} in: {}", reply.text());
}
