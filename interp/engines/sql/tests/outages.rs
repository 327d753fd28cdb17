use std::net::TcpListener;
use std::thread;

use parser3_sql::ErrorKind;
use parser3_testkit::{MariaDb, Postgres, free_port, wait_until};

use crate::request::{Request, ask, run};

#[test]
fn the_first_request_after_a_restart_succeeds() {
    let (mut mariadb, mut postgres) = (MariaDb::start(&[]), Postgres::start());
    let urls = [mariadb.create_database("site"), postgres.create_database("site")];
    urls.iter().for_each(|url| assert_eq!(run(url, &["select 1"]), "1"));
    mariadb.stop();
    postgres.stop();
    mariadb.resume();
    postgres.resume();
    urls.iter().for_each(|url| assert_eq!(run(url, &["select 2"]), "2"));
}

#[test]
fn a_write_that_loses_its_connection_is_not_sent_again() {
    let server = MariaDb::shared();
    let url = server.create_database("once");
    run(&url, &["create table t (id int) engine=MyISAM"]);
    let id = run(&url, &["select connection_id()"]);
    let answer = thread::scope(|scope| {
        let writer = scope.spawn(|| run(&url, &["insert into t values (1), (sleep(30))"]));
        let state = format!("select state from information_schema.processlist where id = {id}");
        wait_until("the statement runs", || server.query(&state) == "User sleep");
        server.query(&format!("kill {id}"));
        writer.join().unwrap()
    });
    assert!(answer.starts_with("Execute: "), "{answer}");
    assert_eq!(run(&url, &["select count(*) from t where id = 1"]), "1");
}

#[test]
fn a_transaction_does_not_go_on_over_a_new_connection() {
    let server = MariaDb::shared();
    let url = server.create_database("halves");
    run(&url, &["create table t (id int)"]);
    let mut session = Request::default().open(&format!("{url}?autocommit=0")).unwrap();
    ask(&mut session, "insert into t values (1)").unwrap();
    server.query(&format!("kill {}", ask(&mut session, "select connection_id()").unwrap()));
    for _ in 0..2 {
        ask(&mut session, "insert into t values (2)").unwrap_err();
    }
    session.end_transaction(parser3_sql::Ending::Commit).unwrap_err();
    assert_eq!(run(&url, &["select count(*) from t"]), "0");
}

#[test]
fn a_host_list_passes_over_a_closed_port_and_a_silent_one() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let hosts = format!("@127.0.0.1:{}, {},", free_port(), silent.local_addr().unwrap());
    let url = MariaDb::shared().create_database("cluster").replace('@', &hosts) + "?timeout=1";
    assert_eq!(run(&url, &["select database()"]), "cluster");
}

#[test]
fn the_deadline_stops_a_statement_on_the_server_too() {
    let (mariadb, postgres) = (MariaDb::shared(), Postgres::shared());
    let endless = "with recursive n(i) as (select 1 union all select i + 1 from n) select count(*) from n";
    for (url, statement) in [
        (mariadb.create_database("slow"), "select benchmark(1e11, md5(rand()))"),
        (postgres.create_database("slow"), "select pg_sleep(600)"),
        ("sqlite://:memory:".to_owned(), endless),
        ("odbc://Driver=SQLite3;Database=:memory:".to_owned(), endless),
    ] {
        assert_eq!(Request::limited_to(700).block(&url, &[statement]).unwrap_err().kind, ErrorKind::OutOfTime, "{url}");
        assert_eq!(run(&url, &["select 1"]), "1");
    }
    wait_until("the servers give up", || {
        mariadb.query("select count(*) from information_schema.processlist where db = 'slow' and info is not null")
            == "0"
            && postgres.query("select count(*) from pg_stat_activity where datname = 'slow' and state = 'active'")
                == "0"
    });
}

#[test]
fn the_deadline_cuts_a_silent_server_short() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    for protocol in ["mysql", "pgsql"] {
        let url = format!("{protocol}://u:p@{}/d", silent.local_addr().unwrap());
        assert_eq!(Request::limited_to(200).block(&url, &[]).unwrap_err().kind, ErrorKind::OutOfTime);
    }
}
