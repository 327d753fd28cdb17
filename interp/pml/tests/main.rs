//! PML pages, from source to answer.

mod expressions;
mod failures;
mod objects;
mod patterns;
mod tags;
mod visitors;

use parser3_testkit::http::Reply;
use parser3_testkit::{Folder, Visit};

fn visit(source: impl AsRef<[u8]>, prepare: impl FnOnce(&mut Visit)) -> Reply {
    let folder = Folder::new();
    let mut visit = Visit::to(&folder, "page.pml", source);
    prepare(&mut visit);
    visit.run(parser3_pml::serve)
}

#[track_caller]
fn asked(query: &str, source: &str) -> String {
    let reply = visit(source, |visit| visit.query = query.into());
    assert_eq!(reply.status, 200, "{source}\n{}", reply.text());
    String::from_utf8(reply.body).unwrap()
}

#[track_caller]
fn page(source: &str) -> String {
    asked("", source)
}

#[track_caller]
fn script(code: &str) -> String {
    page(&format!("<PML_SCRIPT>{code}</PML_SCRIPT>"))
}

/// Checks each expression after the statements `setup`.
#[track_caller]
fn assert_values(setup: &str, cases: &[(&str, &str)]) {
    for (expression, expected) in cases {
        let source = format!("<PML_SCRIPT>{setup}</PML_SCRIPT><PML_VAL>{expression}</PML_VAL>");
        assert_eq!(page(&source), *expected, "{expression}");
    }
}
