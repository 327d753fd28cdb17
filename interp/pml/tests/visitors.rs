use crate::{asked, visit};

#[test]
fn fields_come_from_the_query_and_the_body() {
    let source =
        "<PML_SCRIPT>foreach(i; cgi) {\n out.put(cgi{i} @ '=' @ cgi[i] @ ';');\n} out.put(cgi.A);</PML_SCRIPT>";
    let reply = visit(source, |visit| (visit.query, visit.form) = ("a=1&b=%E6".into(), "a=%C3%B8".into()));
    assert_eq!(reply.text(), "a=1;b=æ;a=ø;1");
}

#[test]
fn their_text_is_escaped_unless_the_page_asks_otherwise() {
    for (source, expected) in [
        ("<PML_VAL>'<b>' @ cgi.x @ '</b>'</PML_VAL>", "<b>&lt;i&gt;&quot;</b>"),
        ("<PML_VAL>cgi{1}</PML_VAL>", "&lt;"),
        ("<PML_VAL>string.toUpper(cgi.x)</PML_VAL>", "&lt;I&gt;&quot;"),
        ("<PML_VAL>string.replace('a', 'a', cgi.x)</PML_VAL>", "&lt;i&gt;&quot;"),
        ("<PML_VAL>string.join(string.split(cgi.x, 'i'), '<br>')</PML_VAL>", "&lt;<br>&gt;&quot;"),
        ("<PML_VAL>string.HTMLencode(cgi.x)</PML_VAL>", "&lt;i&gt;&quot;"),
        ("<a PML_title=\"cgi.x\">", "<a title=\"&lt;i&gt;&quot;\">"),
        ("<PML_VAL ENCODING=none>cgi.x</PML_VAL><PML_VAL>string.raw(cgi.x)</PML_VAL>", "<i>\"<i>\""),
    ] {
        assert_eq!(asked("x=%3Ci%3E%22&%3C=1", source), expected, "{source}");
    }
}

#[test]
fn their_text_cannot_add_a_header() {
    let reply = visit("<PML_META redirect=cgi.to>", |visit| visit.query = "to=/%0ASet-Cookie:a".into());
    assert_eq!((reply.status, reply.header("Location")), (500, None));
}
