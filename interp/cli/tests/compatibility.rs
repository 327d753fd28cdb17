//! `--compatibility` and `CGI_PARSER_COMPATIBILITY`

use crate::program::{finish, folder_with, parser3};

const VARIABLE: &str = "CGI_PARSER_COMPATIBILITY";
const PAGE: &str = "^env:PARSER_VERSION.left(3)";

#[test]
fn the_option_comes_before_the_variable() {
    let folder = folder_with(&[("a.p", PAGE)]);
    let run = |arguments: &[&str], variable| finish(parser3(&folder, arguments).env(VARIABLE, variable), "");
    assert_eq!(run(&["a.p"], "").output, "3.5");
    assert_eq!(run(&["a.p"], "3.4").output, "3.4");
    assert_eq!(run(&["--compatibility", "3.4", "a.p"], "").output, "3.4");
    assert_eq!(run(&["--compatibility", "3.5", "a.p"], "3.4").output, "3.5");
    for done in [run(&["a.p"], "3.3"), run(&["--compatibility", "3", "a.p"], "")] {
        assert!(done.status == 22 && done.errors.contains("3.4 or 3.5"), "{done:?}");
    }
}

#[test]
fn a_cgi_program_reads_the_variable_after_a_redirect_too() {
    let folder = folder_with(&[("a.html", PAGE)]);
    let call = |name: &str, value| {
        let mut command = parser3(&folder, &[]);
        command
            .env("SERVER_SOFTWARE", "test")
            .env("PATH_INFO", "/a.html")
            .env("PATH_TRANSLATED", folder.join("a.html"));
        finish(command.env(name, value), "").output
    };
    assert!(call(VARIABLE, "3.4").ends_with("\n3.4"));
    assert!(call(&format!("REDIRECT_{VARIABLE}"), "3.4").ends_with("\n3.4"));
    let refusal = call(VARIABLE, "old");
    assert!(refusal.starts_with("Status: 500") && refusal.contains("takes 3.4 or 3.5"), "{refusal}");
}
