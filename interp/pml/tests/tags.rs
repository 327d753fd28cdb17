use crate::{page, visit};

#[test]
fn attributes() {
    let with =
        |id: u32, tag: &str| page(&format!("<PML_ASSIGN NAME=i VALUE={id}><PML_ASSIGN NAME=\"id\" VALUE=\"i\">{tag}"));
    assert_eq!(with(42, r#"<INPUT TYPE=button PML_NAME="'number'@i">"#), r#"<INPUT TYPE=button NAME="number42">"#);
    assert_eq!(with(42, r#"<INPUT TYPE=checkbox PML_CHECKED="id=42">"#), "<INPUT TYPE=checkbox CHECKED>");
    assert_eq!(with(7, r#"<INPUT TYPE=checkbox PML_CHECKED="id=42">"#), "<INPUT TYPE=checkbox>");
    assert_eq!(with(7, r#"<a id="<PML_VAL>i</PML_VAL>" pml_rel="i>1">"#), r#"<a id="7" rel>"#);
    let plain = r#"<p title="a PML_X=1"> PML_X=1"#;
    assert_eq!(page(plain), plain);
}

#[test]
fn val_and_assign() {
    assert_eq!(
        page(
            r#"<PML_ASSIGN NAME="o.a" VALUE="1"><PML_ASSIGN NAME="o.a" VALUE="2" COND="false"><PML_VAL ITEM="o">a</PML_VAL>"#
        ),
        "1"
    );
    assert_eq!(
        page(r#"<PML_VAL PRECISION="2" WIDTH="6">2/3</PML_VAL>|<pml_val width=-3>'æ'</pml_val>|"#),
        "  0.67|æ  |"
    );
    assert_eq!(page("<PML_VAL ENCODING=html>'æ<ÿ'</PML_VAL><PML_VAL COND=false>1</PML_VAL>"), "&aelig;&lt;&yuml;");
    assert_eq!(page("<PML_VAL ENCODING=url>'æ &'</PML_VAL>"), "%C3%A6%20%26");
    assert_eq!(visit(b"\xE6<PML_VAL ENCODING=url>'\xE6'</PML_VAL>", |_| ()).body, b"\xE6%E6");
}

#[test]
fn loops() {
    let list = |items: &str| {
        page(&format!(
            "<PML_ASSIGN NAME=a VALUE=\"{items}\"><PML_FOR COUNTER=i ITEM=a><PML_HEADER>[</PML_HEADER><PML_VAL>a[i]</PML_VAL>\
             <PML_SEPARATOR>,</PML_SEPARATOR><PML_FOOTER>]</PML_FOOTER></PML_FOR>"
        ))
    };
    assert_eq!([list("[]"), list("['']"), list("[0,2,3]")], ["", "[]", "[0,2,3]"]);
    let nested = r#"<PML_FOR NAME="outer" INIT="i:=0" COND="true" INCR="i++"><PML_FOR INIT="j:=0" COND="true" INCR="j:=j+1"><PML_IF COND="j>i"><PML_BREAK></PML_IF><PML_IF COND="i=2"><PML_BREAK NAME="outer"></PML_IF><PML_VAL>i@j</PML_VAL> </PML_FOR><PML_FOOTER>.</PML_FOOTER></PML_FOR>"#;
    assert_eq!(page(nested), "00 10 11 .");
}

#[test]
fn choices() {
    let each = |body: &str| page(&format!(r#"<PML_FOR INIT="i:=1" COND="i<4" INCR="i++">{body}</PML_FOR>"#));
    assert_eq!(
        each("<PML_IF COND=i=1>a</PML_IF>\n<PML_ELSIF COND=i=2>b</PML_ELSIF> <PML_ELSE>c</PML_ELSE> "),
        "a b c "
    );
    assert_eq!(
        each("<PML_SWITCH EXPR=i> <PML_CASE VALUE=1>a<PML_CASE VALUE='2'>b</PML_CASE> <PML_DEFAULT>c</PML_SWITCH>"),
        "abc"
    );
    assert_eq!(page("a<PML_COMMENT><PML_NONSENSE></PML_COMMENT>b"), "ab");
}

#[test]
fn modes() {
    assert_eq!(page("<PML_META nospace=true>a \n<PML_VAL>'b c'</PML_VAL><PML_META nospace=false> d"), "abc d");
    assert_eq!(page("<PML_META verbose=true>\n<PML_VAL>1</PML_VAL>"), "\n<!-- PML_VAL, line 2 -->1");
    let debugged = "<PML_META debug=true><PML_VAL>x</PML_VAL><PML_VAL>1+</PML_VAL>ok";
    assert_eq!(page(debugged), "<!-- null --><!-- line 1: syntax error: the code ends too early -->ok");
    assert!(parser3_pml::check(debugged.as_bytes()).is_err());
    let moved = visit("<PML_META redirect=\"'/new?a='@1\"><PML_VAL>1/0</PML_VAL>", |_| ());
    assert_eq!((moved.status, moved.header("Location")), (302, Some("/new?a=1")));
}
