use std::time::Duration;

use crate::{assert_fails, visit};

#[test]
fn an_error_names_its_file_and_line() {
    for (code, expected) in [
        ("\n: a\nDROP ;\na", "3: stack underflow"),
        ("R>", "1: return stack underflow"),
        ("\n5 @", "2: 5 is not a valid address"),
        ("-1 L@", "1: -1 is not a valid address of a local"),
        ("0 S.", "1: 0 is not a valid string"),
        ("0 TKN_?", "1: 0 is not a valid tokenizer"),
        ("\"a\" \"\" 0 2 S_SB", "1: 2 is not a valid length"),
        ("1 0 /", "1: division by zero"),
        ("\"a\nb\" nonsense", "2: unknown word NONSENSE"),
        (": a ;\n: A ;", "2: the word A is defined twice"),
        ("1 IF THEN", "1: IF works only inside a definition"),
        (": a %%> ;", "1: %%> inside a definition"),
        ("\n: a\n\n", "2: a definition lacks its ;"),
        (": a 1 2 DO THEN ;", "1: THEN without IF"),
        ("RASE", "1: RASE threw"),
        ("raise", "1: RAISE threw"),
        ("FS-FILENAME", "1: only a script"),
    ] {
        assert_fails(visit(code, |_| ()), &format!("page.fsp:{expected}"));
    }
}

#[test]
fn no_page_catches_a_broken_limit() {
    let guarded = |body: &str| format!(": t TRY {body} EXCEPT TRYEND ; t");
    for body in ["BEGIN 0 UNTIL", "100000 DELAY"] {
        assert_fails(
            visit(&guarded(body), |visit| visit.limits.time = Some(Duration::from_millis(50))),
            "ParserTimeLimit",
        );
    }
    for body in ["\"x\" BEGIN DUP S+ 0 UNTIL", "9000000 ALLOT", "9000 9000 0 IMG_CRT"] {
        assert_fails(visit(&guarded(body), |visit| visit.limits.memory = Some(4 << 20)), "ParserMemoryLimit");
    }
    assert_fails(visit(&guarded("t"), |_| ()), "endless recursion");
    assert_fails(visit("\"page.fsp\" PLAYFILE", |_| ()), "endless recursion");
    assert_fails(visit(": t BEGIN 1 0 UNTIL ; t", |_| ()), "stack overflow");
}

/// The documentation's tables name every word, so this also finds one that is documented but missing.
#[test]
fn every_word_survives_extreme_operands() {
    let rows =
        include_str!("../../../docs/fsp.md").lines().filter_map(|line| line.strip_prefix("| `")?.split(" | ").next());
    let is_word = |word: &&str| !word.chars().any(char::is_lowercase) && !word.starts_with("FSP_");
    let words: Vec<_> =
        rows.flat_map(|cell| cell.split(['`', ' '])).filter(|word| !word.is_empty()).filter(is_word).collect();
    assert!(words.len() > 150, "{}", words.len());
    for word in words {
        assert_eq!(visit(&format!("?FIND {word} ."), |_| ()).text(), "-1", "{word}");
        for operand in ["", "-1", "1", "$7FFFFFFFFFFFFFFF", "$8000000000000000", "\"\""] {
            for count in 1..=5 {
                let code = format!("4 4 0 IMG_CRT {} {word}", format!("{operand} ").repeat(count));
                let reply = visit(&code, |visit| visit.limits.time = Some(Duration::from_millis(20)));
                assert!(reply.status == 200 || reply.text().contains("page.fsp:1: "), "{code}: {}", reply.text());
            }
        }
    }
}
