//! What holds for all four drivers.

use parser3_sql::{Driver, Ending, ErrorKind, Query};
use parser3_testkit::{Folder, MariaDb, Postgres};

use crate::request::{Request, ask, awkward_texts, bind, echo, print, run};

fn on_each(database: &str, test: impl Fn(&str)) {
    let folder = Folder::new();
    test(&MariaDb::shared().create_database(database));
    test(&Postgres::shared().create_database(database));
    test(&format!("sqlite://{}", folder.join("direct.db").display()));
    test(&format!("odbc://Driver=SQLite3;Database={}", folder.join("odbc.db").display()));
}

#[test]
fn rows_nulls_and_paging() {
    on_each("paging", |url| {
        run(url, &["create table t (id int, name varchar(9))", "insert into t values (1, 'ёж'), (2, null), (3, '')"]);
        let mut session = Request::default().open(url).unwrap();
        let all = Query::new(b"select id, name from t order by id");
        assert_eq!(session.query(&all).unwrap().columns(), [b"id".to_vec(), b"name".to_vec()]);
        for (offset, limit, rows) in [
            (0, None, "1,ёж;2,NULL;3,"),
            (0, Some(1), "1,ёж"),
            (1, Some(1), "2,NULL"),
            (2, None, "3,"),
            (0, Some(0), ""),
        ] {
            assert_eq!(print(&session.query(&Query { offset, limit, ..all }).unwrap()), rows, "{url}");
        }
        assert_eq!(session.query(&Query::new(b"update t set id = 9 where id > 1")).unwrap().affected(), 2);
        assert_eq!(ask(&mut session, "select nothing from t").unwrap_err().kind, ErrorKind::Execute);
        assert_eq!(ask(&mut session, "select count(*) from t").unwrap(), "3");
    });
}

#[test]
fn escaped_text_comes_back_unchanged() {
    on_each("escaping", |url| {
        let mut session = Request::default().open(url).unwrap();
        for text in awkward_texts(b"''\\\\\";-/* \n\r\x1a?:a") {
            assert_eq!(echo(&mut session, "select '", &text, "' as a"), text, "{url}");
        }
        let long = "long'".repeat(5000).into_bytes();
        assert_eq!(echo(&mut session, "select '", &long, "' as a"), long);
    });
}

#[test]
fn values_are_bound_by_position() {
    on_each("binding", |url| {
        run(url, &["create table t (a varchar(9), b varchar(9))"]);
        let places = if url.starts_with("pgsql") { "$1, $2" } else { "?, ?" };
        let text = format!("insert into t values ({places})");
        let query = Query { bindings: &[bind("2", None), bind("1", Some("it's ?"))], ..Query::new(text.as_bytes()) };
        Request::default().open(url).unwrap().query(&query).unwrap();
        assert_eq!(run(url, &["select * from t"]), "it's ?,NULL", "{url}");
    });
}

#[test]
fn a_block_without_autocommit_is_one_transaction() {
    on_each("transactions", |url| {
        run(url, &["create table t (id int)"]);
        let manual = format!("{url}?autocommit=0");
        let mut request = Request::default();
        for (id, ending) in [(1, Ending::Commit), (2, Ending::Rollback), (3, Ending::Commit), (4, Ending::Rollback)] {
            let mut session = request.open(&manual).unwrap();
            ask(&mut session, &format!("insert into t values ({id})")).unwrap();
            request.close(session, ending);
        }
        ask(&mut request.open(&manual).unwrap(), "insert into t values (5)").unwrap();
        drop(request);
        assert_eq!(run(&manual, &["select id from t order by id"]), "1;3", "{url}");
    });
}

#[test]
fn nothing_passes_to_the_next_request() {
    on_each("isolation", |url| {
        run(url, &["create table t (id int)"]);
        let mut request = Request::default();
        request.block(url, &["create temporary table mine (id int)", "insert into mine values (7)"]).unwrap();
        assert_eq!(request.block(url, &["select id from mine"]).unwrap(), "7");
        request.block(url, &["begin", "insert into t values (1)"]).unwrap();
        drop(request);
        assert_eq!(run(url, &["select count(*) from t"]), "0", "{url}");
        assert!(run(url, &["select id from mine"]).starts_with("Execute: "), "{url}");
    });
}

#[test]
fn a_result_is_bounded() {
    on_each("bounded", |url| {
        let text = b"with recursive n(i) as (select 1 union all select i + 1 from n where i < 900) select i from n";
        let mut session = Request::default().open(url).unwrap();
        assert_eq!(session.query(&Query { max_size: 1000, ..Query::new(text) }).unwrap_err().kind, ErrorKind::TooLarge);
        assert_eq!(session.query(&Query::new(text)).unwrap().len(), 900, "{url}");
    });
}

#[test]
fn bad_connect_strings_are_named() {
    assert_eq!(run("sqlite://x?colour=red", &[]), "Connect: unknown connect option");
    assert_eq!(run("mysql://u@127.0.0.1:1/d?colour", &[]), "Connect: connect option without =value");
    assert_eq!(run("mysql://u@127.0.0.1:port/d", &[]), "Connect: the port must be a number up to 65535");
    assert!(run("odbc://DSN=none of ours", &[]).contains("Data source name not found"));
    assert!(run("oracle://u:p@service", &[]).contains("odbc://"));
}

#[test]
fn a_library_of_the_original_picks_the_driver() {
    assert_eq!(Driver::for_library(b"/opt/sqlite/libparser3mysql8.so"), Some(Driver::Mysql));
    assert_eq!(Driver::for_library(b"C:\\parser\\Parser3ODBC.dll"), Some(Driver::Odbc));
    assert_eq!(Driver::for_library(b"/opt/mysql/libparser3db2.so"), None);
}
