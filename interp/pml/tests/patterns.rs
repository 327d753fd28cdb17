use std::time::Duration;

use crate::{assert_values, visit};

#[test]
fn back_references_and_look_around() {
    assert_values(
        "s := 'Ål ål is is 1234567 kr';",
        &[
            (r"string.join(string.match(s, '\b(\w+) \1\b'), '|')", "is is"),
            (r"string.replace(s, '\b(\w+) \1\b', '$1', 'ig')", "Ål is 1234567 kr"),
            (r"string.replace(s, '(?<=\d)(?=(\d{3})+\b)', '.', 'g')", "Ål ål is is 1.234.567 kr"),
            (r"string.replace(s, '(?<=\d)(?=(\d{3})+\b)', '.')", "Ål ål is is 1.234567 kr"),
            (r"string.substring(s, '\d+(?= kr)')", "1234567"),
            (r"string.search(s, '(?<!l )is')", "is 1234567 kr"),
            (r"string.search(s, 'kr(?!$)') = null", "true"),
            (r"string.replace('ab', '(x)?(?<n>a)(?=b)(y)?', '[$1$2$3]')", "[a]b"),
            ("string.join(string.split('OneTwoÆg', '(?=[A-ZÆ])'), '|')", "One|Two|Æg"),
            ("string.join(string.split('a,b,', '(?<=,)'), '|')", "a,|b,"),
        ],
    );
}

#[test]
fn both_engines_read_a_pattern_as_perl_does() {
    assert_values(
        "",
        &[
            ("#string.match('a\nb', 'a.b') + #string.match('a\nb', '(?=a)a.b')", "0"),
            ("#string.match('a\nb', '(?s)(?=a)a.b')", "1"),
            (r"string.replace('a<b>c', '\<b\>', '-')", "a-c"),
            ("#string.match('aaa', 'a++a')", "0"),
            (r"string.substring('a.b{', '\Q.b\E{')", ".b{"),
            (r"string.substring('1+2', '[*+]\d')", "+2"),
        ],
    );
}

#[test]
fn only_a_pattern_that_needs_backtracking_can_run_away() {
    let search = |pattern: &str| {
        let code = format!("s := 'a'; for (i:=0; i<12; i++) s @= s; out.put(#string.match(s @ '!', '{pattern}'));");
        visit(format!("<PML_SCRIPT>{code}</PML_SCRIPT>"), |visit| visit.limits.time = Some(Duration::from_secs(5)))
    };
    assert_eq!(search("^(a+)+$").text(), "0");
    let runaway = search(r"^(a+)+\1$");
    let names_cause = ["backtracks too much", "ParserTimeLimit"].iter().any(|cause| runaway.text().contains(cause));
    assert!(runaway.status == 500 && names_cause, "{}", runaway.text());
}
