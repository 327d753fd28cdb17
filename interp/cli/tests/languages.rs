//! PML and FSP files, which are told by their extensions.

use parser3_testkit::http::Request;

use crate::program::{folder_with, run};
use crate::server::serve;

#[test]
fn scripts_run() {
    let folder =
        folder_with(&[("a.pml", "<PML_VAL>6*7</PML_VAL>"), ("b.fsp", "<%% FS-SCRIPTNAME S. FS-STARTCOUNTER .")]);
    assert_eq!([run(&folder, &["a.pml"]).output, run(&folder, &["b.fsp"]).output], ["42", "b1"]);
}

#[test]
fn a_script_that_fails_exits_with_1() {
    let done = run(&folder_with(&[("a.fsp", "text\n<%% DROP")]), &["a.fsp"]);
    assert_eq!((done.status, &*done.output), (1, ""));
    assert!(done.errors.contains("a.fsp:2: stack underflow"), "{done:?}");
}

#[test]
fn they_are_checked() {
    let folder = folder_with(&[("s/a.fsp", "<%%\n: a IF ;"), ("s/b.pml", "\n\n<PML_BREAK>"), ("s/c.pml", "^if(")]);
    let done = run(&folder, &["--check", "s"]);
    assert_eq!(
        (done.status, &*done.output),
        (1, "s/a.fsp:2:8: IF is not closed\ns/b.pml:3:1: a break outside a loop\n")
    );
}

#[test]
fn they_are_served_with_or_without_a_configuration() {
    let folder =
        folder_with(&[("a/index.pml", "<PML_VAL>cgi.x</PML_VAL>"), ("b.fsp", "<%% x S."), ("conf.p", "@conf[f]")]);
    for options in [&[][..], &["-f", "conf.p"]] {
        let (_server, port) = serve(&folder, options);
        assert_eq!(["/a/", "/b.fsp"].map(|page| Request::form(page, "x=sent").send(port).text()), ["sent", "sent"]);
    }
}
