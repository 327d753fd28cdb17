use std::thread;

use crate::{assert_fails, assert_prints, visit};

#[test]
fn a_field_is_a_word_that_shadows_nothing() {
    let code = r#": own 1 ; own DUP . . Name S. b S. "missing" SFIND . FSP-QUERY S. FSP-POSTBODY S."#;
    let reply = visit(code, |visit| (visit.query, visit.form) = ("dup=x&own=y&name=a".into(), "b=%21".into()));
    assert_eq!(reply.text(), "11a!0dup=x&own=y&name=ab=%21");
}

#[test]
fn information_variables() {
    let code = "FSP-AUTHSCHEME S. FSP-AUTHSTR S. FSP-AUTHNAME S. FSP-AUTHPSSWD S. FSP-USERAGENT S. FSP-CNM S.
                FSP-CIP0 . FSP-CIP1 . FSP-CIP2 . FSP-CIP3 . \"image/gif\" FSP-CNTTYPE S!";
    let variables =
        [("HTTP_AUTHORIZATION", "Basic YTpiOmM="), ("HTTP_USER_AGENT", " Lynx "), ("REMOTE_ADDR", "127.2.3.4")];
    let reply = visit(code, |visit| visit.variables = variables.map(|(name, value)| (name, value.into())).into());
    assert_eq!(
        (&*reply.text(), reply.header("Content-Type")),
        ("Basica:b:cab:c Lynx 127.2.3.4432127", Some("image/gif"))
    );
    assert_fails(visit(r#""a\r\nSet-Cookie: b" FSP-CNTTYPE S!"#, |_| ()), "HTTP forbids");
}

#[test]
fn server_variables_outlive_a_request() {
    assert_prints(&[
        (r#""n" GV? . -5 "n" GVI! "text" "s" GVS!"#, "0"),
        (r#""n" GV? . "n" GVI@ . "" DUP "s" GVS@ S."#, "-1-5text"),
    ]);
    assert_fails(visit(r#"1 "s" GVI!"#, |_| ()), "'s' is of another type");
    assert_fails(visit(r#""none" GVI@"#, |_| ()), "'none' does not exist");
}

#[test]
fn a_server_string_is_never_read_half_written() {
    thread::scope(|scope| {
        for letter in ["a", "b", "c"] {
            let check = r#""" DUP "race" GVS@ 0 S_AT SWAP 499 S_AT SWAP DROP <> IF RASE THEN"#;
            let code = format!(r#": t 1 300 DO "{}" "race" GVS! {check} LOOP 1 . ; t"#, letter.repeat(500));
            scope.spawn(move || assert_prints(&[(&code, "1")]));
        }
    });
}
