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

#[test]
fn the_wait_for_a_lock_is_the_sites_to_set() {
    assert_eq!(run(MEMORY, &["pragma busy_timeout"]), "4000");
    assert_eq!(run("sqlite://:memory:?busy_timeout=700", &["pragma busy_timeout"]), "700");
    assert_eq!(run(MEMORY, &["pragma busy_timeout = 9000", "select 1", "pragma busy_timeout"]), "9000");
}

#[test]
fn no_pragma_reaches_another_request() {
    run(MEMORY, &["pragma hard_heap_limit = 1000"]);
    run(MEMORY, &["pragma temp_store_directory = '/tmp'"]);
    assert_eq!(run(MEMORY, &["select length(randomblob(100000))"]), "100000");
    assert_eq!(run(MEMORY, &["pragma temp_store_directory"]), "");
}

/// The ODBC driver has the system's SQLite, which takes POSIX locks as another program would.
#[test]
fn closing_the_file_elsewhere_drops_no_lock() {
    for journal in ["delete", "wal"] {
        let folder = Folder::new();
        let file = folder.join("site.db");
        let (ours, theirs) = (
            format!("sqlite://{}", file.display()),
            format!("odbc://Driver=SQLite3;Timeout=1;Database={}", file.display()),
        );
        run(&ours, &[&format!("pragma journal_mode = {journal}"), "create table t (a)"]);
        let mut writer = Request::default().open(&ours).unwrap();
        ask(&mut writer, "begin immediate").unwrap();
        std::fs::read_dir(folder.path()).unwrap().for_each(|entry| drop(std::fs::read(entry.unwrap().path())));
        assert_eq!(run(&ours, &["pragma user_version", "select count(*) from t"]), "0");
        assert!(run(&theirs, &["insert into t values (1)"]).contains("locked"));
        ask(&mut writer, "commit").unwrap();
        assert_eq!(run(&theirs, &["insert into t values (1)", "select count(*) from t"]), "1");
    }
}

#[test]
fn one_connection_releases_the_lock_that_another_took() {
    let folder = Folder::new();
    let url = format!("sqlite://{}?busy_timeout=0", folder.join("site.db").display());
    run(&url, &["create table t (a)"]);
    let mut readers = [(); 2].map(|()| Request::default().open(&url).unwrap());
    for statement in ["begin", "select * from t", "commit"] {
        readers.iter_mut().for_each(|reader| _ = ask(reader, statement).unwrap());
    }
    assert_eq!(run(&url, &["insert into t values (1)", "select count(*) from t"]), "1");
}
