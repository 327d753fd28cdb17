use parser3_sql::Query;
use parser3_testkit::Folder;

use crate::request::{Request, ask, bind, print, run};

const MEMORY: &str = "sqlite://:memory:";

#[test]
fn a_private_database_lasts_for_one_request() {
    for url in [MEMORY, "sqlite://:temporary:"] {
        let mut request = Request::default();
        request.block(url, &["create table t as select 5"]).unwrap();
        assert_eq!(run(url, &["select * from t"]), "Execute: no such table: t");
        assert_eq!(request.block(url, &["select * from t"]).unwrap(), "5");
    }
}

#[test]
fn a_file_is_found_from_the_document_root_and_noticed_when_replaced() {
    let (first, second) = (Folder::new(), Folder::new());
    let block =
        |site: &Folder, statement| Request::in_folder(site.path()).block("sqlite://site.db", &[statement]).unwrap();
    block(&first, "create table t as select 'first'");
    block(&second, "create table t as select 'second'");
    assert_eq!([block(&first, "select * from t"), block(&second, "select * from t")], ["first", "second"]);
    std::fs::rename(second.join("site.db"), first.join("site.db")).unwrap();
    assert_eq!(block(&first, "select * from t"), "second");
}

#[test]
fn it_answers_as_the_systems_sqlite_does() {
    assert_eq!(
        run(MEMORY, &["select 1.50, 1e100, 1.0/3, 0.1+0.2, \"text\""]),
        "1.5,1.0e+100,0.333333333333333,0.3,text"
    );
    assert_eq!(run(MEMORY, &["pragma foreign_keys"]), "0");
    assert_eq!(
        run(MEMORY, &["select floor(2.5), ceil(2), pow(2, '3'), sqrt(-1), ln(0), log(100)"]),
        "2.0,2,8.0,NULL,NULL,2.0"
    );
    assert_eq!(
        run(MEMORY, &[r"select 'я1' regexp '^.\d$', 'a' regexp 'A', null regexp 'a', 12 regexp '2'"]),
        "1,0,NULL,1"
    );
    assert_eq!(run(MEMORY, &["select 'a' regexp '('"]), "Execute: SQL logic error");
}

#[test]
fn several_statements_need_the_option() {
    assert!(run(MEMORY, &["select 1; select 2"]).contains("multi_statements=1"));
    let url = "sqlite://:memory:?multi_statements=1";
    assert_eq!(run(url, &["create table t (a); insert into t values (4); select a from t; -- done"]), "4");
    assert_eq!(run(url, &["select 1; select 2"]), "1 then 2");
}

#[test]
fn values_are_bound_by_name() {
    let mut session = Request::default().open(MEMORY).unwrap();
    let bindings = &[bind("a", Some("")), bind("b", Some("y"))];
    assert_eq!(print(&session.query(&Query { bindings, ..Query::new(b"select :b, @a") }).unwrap()), "y,");
    for text in ["select 1", "nonsense"] {
        let unused = session.query(&Query { bindings, ..Query::new(text.as_bytes()) });
        assert_eq!(unused.unwrap_err().to_string(), "bind variables not supported yet");
    }
    assert_eq!(ask(&mut session, "select 'a\0' || 'b'").unwrap_err().to_string(), "unrecognized token: \"'a\"");
}
