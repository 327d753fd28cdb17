//! What `--check` says of calls.

use crate::program::{folder_with, run};

const CLASSES: &str = "@two[a;b]\n@rest[*all]\n@CLASS\nCart\n@create[owner]\n@add[price]";

fn findings(page: &str) -> String {
    run(&folder_with(&[("auto.p", CLASSES), ("index.html", page)]), &["--check", "."]).output
}

#[test]
fn a_call_that_is_sure_to_fail_is_an_error() {
    for (page, message) in [
        ("^math:sqr(2)", "1:7: the class math has no method 'sqr'. Did you mean 'sqrt'?"),
        ("^math:pow(2)", "'pow' needs at least 2 arguments, but is given 1. Write ^math:pow(base;power)"),
        ("^eval(1;2;3)", "'eval' takes at most 2 arguments, but is given 3"),
        ("$now[^date:now[]]", "'now' cannot be called with ':'. Write ^date::now(days)"),
        ("$id[^math:uuid[$.lowr(true)]]", "1:18: 'uuid' has no option 'lowr'. Did you mean 'lower'?"),
        ("^json:string[1;$.indnt(true)]", "has no option 'indnt'"),
        ("$t[^table::create{a}]^t.mneu{}", "the class table has no method 'mneu'. Did you mean 'menu'?"),
        ("$t[^table::create{a}]$u[^t.select(1)[$.limt(1)]]", "has no option 'limt'"),
        ("$s[text]^s.left[]", "'left' needs at least 1 argument"),
        ("^two[1;2;3]", "'two' takes at most 2 arguments, but is given 3"),
        ("$cart[^Cart::create[a]]^cart.add(1;2)", "'add' takes at most 1 argument,"),
    ] {
        let (found, folder) = (findings(page), folder_with(&[("auto.p", CLASSES), ("index.html", page)]));
        assert!(found.lines().count() == 1 && found.contains(message) && !found.contains("warning"), "{page}: {found}");
        assert_eq!(run(&folder, &["--fail", "index.html"]).status, 1, "{page}");
    }
}

#[test]
fn a_call_that_may_work_is_left_alone() {
    for page in [
        "^two[]^rest[1;2;3;4]^rem{^math:sqr(2)}",
        "@main[]\n^eval(1;2;3)\n@eval[a;b;c]",
        "@main[]\n$a[^array::make[]]\n@CLASS\narray\n@make[]",
        "@main[]\n$h[^hash::create[]]$h.run[$two]^h.run[]",
        "@main[]\n$t[^table::create{a}]^swap[]^t.add(1)\n@swap[]\n$t[^Cart::create[]]",
        "$item[text]$carts[$.a[^Cart::create[]]]^carts.foreach[;item]{^item.add(1)}",
        "@main[]\n^json:string[1;$.Cart[$write]]\n@write[key;value;options]",
        "$name[lower]^math:uuid[$.$name(true)]",
        "$user[Ann]<script>alert(`Hello, ${user} ^${x}`)</script>",
    ] {
        assert_eq!(findings(page), "", "{page}");
        assert_eq!(
            run(&folder_with(&[("auto.p", CLASSES), ("index.html", page)]), &["--fail", "index.html"]).status,
            0,
            "{page}"
        );
    }
}

#[test]
fn a_tried_call_and_a_lost_template_are_warnings() {
    assert!(findings("^try{^math:sqr(2)}{$exception.handled(true)}").contains("warning: the class math has no method"));
    assert!(
        findings("@main[]\n<script>alert(`Hello, ${name}`)</script>")
            .contains("2:25: warning: Parser takes this ${...}")
    );
}
