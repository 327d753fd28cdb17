use crate::{assert_values, script};

#[test]
fn literals() {
    let numbers = [("42", "42"), ("-42.0", "-42"), ("420e-1", "42"), ("+4.2E1", "42"), ("0.1+0.2", "0.3")];
    assert_values("", &numbers);
    assert_values("", &[("'it''s'", "it's"), ("TRUE", "true"), ("False", "false"), ("fAlSe", "false"), ("unset", "")]);
}

#[test]
fn operators_bind_as_in_c() {
    assert_values(
        "Total := 7;",
        &[
            ("1+2*3-4/8", "6.5"),
            ("10-2-3", "5"),
            ("(1+2)*-total", "-21"),
            ("TOTAL div 2 @ ' ' @ -7 mod 2", "3 -1"),
            ("'n' @ 1+2", "n3"),
            ("1<2 = 3>=3", "true"),
            ("true | false & false", "true"),
            ("false & 1/0", "false"),
            ("!(1!=1)", "true"),
            ("total>9 ? 'a' : total>5 ? 'b' : 'c'", "b"),
            ("1--1", "2"),
        ],
    );
}

/// `'' @ x` is a string, which takes the general way to the same answer.
#[test]
fn plain_numbers_give_what_converted_ones_do() {
    for operator in ["+", "-", "*", "/", "div", "mod", "=", "!=", "<", "<=", ">", ">="] {
        for (left, right) in [("7", "2"), ("-7", "2"), ("7.5", "2.5"), ("2", "2"), ("0", "-3"), ("5e9", "7")] {
            let with = |operand: &str| {
                let expression = format!("{operand} {operator} {right}");
                script(&format!("a := [{left}]; b := {expression}; out.put(b); if ({expression}) out.put('!');"))
            };
            assert_eq!(with("a[0]"), with("('' @ a[0])"), "{left} {operator} {right}");
        }
    }
}

#[test]
fn values_convert() {
    assert_values(
        "",
        &[("'4'*'2.5'", "10"), ("'42'=42", "true"), ("'x'=0", "false"), ("'9'<'10'", "true"), ("'b'>'a'", "true")],
    );
    assert_values("", &[("''=null", "false"), ("unset=null", "true"), ("true+1", "2"), ("!''", "true")]);
}

#[test]
fn objects_and_arrays() {
    assert_values(
        "product.type := 'tea'; product.price.net := 3; list := [1, ['a']]; list[2] := 'end';",
        &[
            ("product.TYPE @ product['type'] @ product['ty'@'pe'] @ product[0]", "teateateatea"),
            ("product{0}", "type"),
            ("product.price.net", "3"),
            ("#product @ #list @ #7", "230"),
            ("list{1} @ list[1][0] @ list['2']", "1aend"),
            ("list[3] = null", "true"),
        ],
    );
}

#[test]
fn assignments() {
    assert_eq!(script("a := 42;\nout.put(a);"), "42");
    assert_eq!(
        script("a:=1; a++; a++; a--; a*=5; s:='x'; t:=s; s@=a; o.n++; o.s@='y'; out.put(s@t@o.n@o.s)"),
        "x10x1y"
    );
}

#[test]
fn statements() {
    assert_eq!(script("for (i:=0; i<9; i++) { if (i=3) break; out.put(i); } // end"), "012");
    let choice = "if (i=0) out.put('a'); elseif (i=1) out.put('b'); else if (i=2) {out.put('c')} else out.put('d');";
    assert_eq!(script(&format!("foreach (i; [0,0,0,0]) /* it's ( */ {choice}")), "abcd");
    assert_eq!(
        script("switch (2) case (1) out.put('a'); case (2) out.put('b'); default out.put('c'); out.put('.');"),
        "b."
    );
    assert_eq!(script("switch (5) { case (1) out.put('a'); default: out.put('c'); out.put('d'); }"), "cd");
    assert_eq!(
        script("iffy := 1; elsewhere := 2; breaker := 3; format := 4; out.put(iffy+elsewhere+breaker+format);"),
        "10"
    );
}
