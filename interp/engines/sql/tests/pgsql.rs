use parser3_sql::Query;
use parser3_testkit::Postgres;

use crate::request::{Request, ask, awkward_texts, bind, echo, run};

#[test]
fn errors_come_in_the_servers_words() {
    let url = Postgres::shared().create_database("errors");
    assert_eq!(run(&url, &["select 1/0"]), "Execute: ERROR:  division by zero\n");
    assert_eq!(run(&url, &[""]), "Execute: no query");
    assert!(run(&url, &["copy (select 1) to stdout"]).contains("COPY"));
    assert!(run(&url.replace(Postgres::PASSWORD, "wrong"), &[]).contains("password authentication failed"));
    let named = Query { bindings: &[bind("name", None)], ..Query::new(b"select $1") };
    assert_eq!(Request::default().open(&url).unwrap().query(&named).unwrap_err().to_string(), "bad bind parameter key");
}

#[test]
fn options_outlive_a_reset() {
    let url = Postgres::shared().create_database("options") + "?charset=win1251&datestyle=German&application_name=shop";
    for _ in 0..2 {
        let mut session = Request::default().open(&url).unwrap();
        assert_eq!(echo(&mut session, "select ascii('", b"\xff", "')"), b"1103");
        let settings = "select '2020-01-31'::date, current_setting('application_name')";
        assert_eq!(ask(&mut session, settings).unwrap(), "31.01.2020,shop");
        assert_eq!(ask(&mut session, "set datestyle = ISO; select 1; select 2").unwrap(), "2");
    }
}

#[test]
fn text_stays_text_where_backslashes_escape() {
    let mut session = Request::default().open(&Postgres::shared().create_database("backslashes")).unwrap();
    ask(&mut session, "set standard_conforming_strings = off").unwrap();
    for text in awkward_texts(b"''\\\\;a") {
        assert_eq!(echo(&mut session, "select '", &text, "'"), text);
    }
}

#[test]
fn a_marked_literal_is_a_large_object() {
    let mut session = Request::default().open(&Postgres::shared().create_database("objects")).unwrap();
    ask(&mut session, "create table t (body oid)").unwrap();
    let text = b"it's /**body**/'\\ \0\xff";
    assert_eq!(echo(&mut session, "insert into t values (/**body**/'", text, "') returning body"), text);
    assert_eq!(echo(&mut session, "select $$'$$ || '", b"/**body**/'x'", "'"), b"'/**body**/'x'");
}
