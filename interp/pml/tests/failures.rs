use std::time::Duration;

use crate::{script, visit};

#[track_caller]
fn assert_fails(source: &str, expected: &str) {
    let reply = visit(source, |visit| visit.limits.memory = Some(8 << 20));
    assert_eq!(reply.status, 500, "{source}");
    assert!(reply.text().contains(&format!("page.pml:{expected}")), "{}", reply.text());
}

#[test]
fn an_error_names_its_file_and_line() {
    for (source, expected) in [
        ("\n<PML_VAL>1/0</PML_VAL>", "2: division by zero"),
        ("\n<PML_SCRIPT>\na := 1;\nb := * 2;</PML_SCRIPT>", "4: syntax error: unexpected '* 2;'"),
        ("<PML_SCRIPT>a := [];\na[5] := 1;</PML_SCRIPT>", "2: the index 5 is beyond"),
        ("<PML_VAL>[1][-1]</PML_VAL>", "1: the index -1 is negative"),
        ("<PML_VAL>[1]</PML_VAL>", "1: an object is used as a string"),
        ("\n<PML_IF COND=1>\n", "2: <PML_IF> is not closed"),
        ("<PML_IF COND=0></PML_IF>\n<PML_ELSIF COND=1/0></PML_ELSIF>", "2: division by zero"),
        ("<PML_VAL COLOR=1>1</PML_VAL>", "1: <PML_VAL> takes no attribute COLOR"),
        ("<PML_BREAK>", "1: a break outside a loop"),
        ("<PML_VAL>string.nope(1)</PML_VAL>", "1: string has no member 'nope'"),
        ("<PML_VAL>math.pow(1)</PML_VAL>", "1: math.pow takes 2"),
        ("<PML_VAL>string.match('', '(')</PML_VAL>", "1: bad pattern: missing closing parenthesis"),
        ("<PML_VAL>date.get('31/02-1999')</PML_VAL>", "1: '31/02-1999' is not a date"),
    ] {
        assert_fails(source, expected);
    }
}

#[test]
fn runaway_pages_meet_the_limits() {
    let endless = visit("<PML_FOR COND=true></PML_FOR>", |visit| visit.limits.time = Some(Duration::from_millis(50)));
    assert!(endless.text().ends_with("page.pml:1: the request took longer than ParserTimeLimit (0.05 s)"));
    for code in ["s:='x'; for(;;) s@=s;", "for(;;) a:=[a];", "out.width:=1e8; out.put(1);"] {
        assert_fails(&format!("<PML_SCRIPT>{code}</PML_SCRIPT>"), "1: the request needs more memory");
    }
}

#[test]
fn depth_never_overflows_the_stack() {
    for opener in ["(", "!", "if(1) ", "1?", "#", "{"] {
        assert_fails(&format!("<PML_SCRIPT>{}1</PML_SCRIPT>", opener.repeat(3000)), "1: the code is nested more");
    }
    assert_fails(&"<PML_IF COND=1>".repeat(3000), "1: the code is nested more");
    assert_eq!(script(&format!("out.put({}1{})", "(".repeat(90), ")".repeat(90))), "1");
    assert_eq!(script(&format!("out.put(0{})", "+1".repeat(3000))), "3000");
    assert_eq!(script("for (i:=0; i<100000; i++) a:=[a]; b.self:=b; out.put(#a)"), "1");
}

#[test]
fn any_part_of_a_page_compiles_or_fails_cleanly() {
    let source = include_str!("../../../examples/site/pml/index.pml").as_bytes();
    assert!(parser3_pml::check(source).is_ok());
    let failures = (0..source.len()).filter_map(|end| parser3_pml::check(&source[..end]).err());
    assert!(failures.inspect(|error| assert!(error.line().is_some(), "{error}")).count() > 100);
}
