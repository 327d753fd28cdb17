//! A connection is lost between two statements of a request.

use parser3_sql::{Ending, ErrorKind};
use parser3_testkit::{MariaDb, Postgres, wait_until};

use crate::request::{Request, ask, run};

/// Gives each server's connect string, the question for the newest id, and a way to cut the user's connections.
fn on_each(name: &str, test: impl Fn(&str, &str, &dyn Fn())) {
    let (mariadb, postgres) = (MariaDb::shared(), Postgres::shared());
    let url = mariadb.create_database(name);
    run(&url, &["create table t (id serial, a int)"]);
    test(&url, "select last_insert_id()", &|| {
        mariadb.query(&format!("kill user {name}"));
        wait_until("the connections are gone", || mariadb.connections(name) == 0);
    });
    let url = postgres.create_database(name);
    run(&url, &["create table t (id serial, a int)"]);
    test(&url, "select lastval()", &|| {
        postgres
            .query(&format!("select pg_terminate_backend(pid, 60000) from pg_stat_activity where usename = '{name}'"));
    });
}

const INSERT: &str = "insert into t (a) values (1)";
const COUNT: &str = "select count(*) from t";

#[test]
fn a_request_that_has_only_read_goes_on() {
    on_each("reader", |url, _, cut| {
        let mut request = Request::default();
        request.block(url, &[COUNT]).unwrap();
        cut();
        assert_eq!(request.block(url, &[INSERT, COUNT]).unwrap(), "1");
    });
}

#[test]
fn a_new_id_is_never_asked_of_another_connection() {
    on_each("writer", |url, new_id, cut| {
        let mut request = Request::default();
        let mut session = request.open(url).unwrap();
        ask(&mut session, INSERT).unwrap();
        cut();
        for statement in [new_id, COUNT] {
            assert_eq!(ask(&mut session, statement).unwrap_err().kind, ErrorKind::Execute);
        }
        request.close(session, Ending::Commit);
        // The page has been told, so its next block gets a connection, but not a made-up id.
        assert_eq!(request.block(url, &[COUNT]).unwrap(), "1");
        assert!(request.block(url, &[new_id]).unwrap_err().to_string().contains("connection was lost"));
        assert_eq!(request.block(url, &[INSERT, new_id]).unwrap(), "2");
    });
}

#[test]
fn a_loss_between_blocks_is_reported() {
    on_each("gap", |url, _, cut| {
        for first in [INSERT, "create temporary table own (a int)"] {
            let mut request = Request::default();
            request.block(url, &[first]).unwrap();
            cut();
            assert_eq!(request.block(url, &["select 1"]).unwrap_err().kind, ErrorKind::Execute);
        }
    });
}

#[test]
fn no_part_of_a_transaction_across_blocks_is_committed() {
    on_each("across", |url, _, cut| {
        let mut request = Request::default();
        request.block(url, &["begin", INSERT]).unwrap();
        cut();
        for statement in [INSERT, INSERT, "commit"] {
            assert_eq!(request.block(url, &[statement]).unwrap_err().kind, ErrorKind::Execute);
        }
        request.block(url, &["rollback"]).unwrap();
        assert_eq!(request.block(url, &[COUNT]).unwrap(), "0");
    });
}

#[test]
fn a_transaction_outlasts_many_other_connect_strings() {
    on_each("outlasting", |url, _, _| {
        let mut request = Request::default();
        request.block(url, &["begin", INSERT]).unwrap();
        (1..=20).for_each(|size| _ = request.block(&format!("{url}?pool_size={size}"), &[]).unwrap());
        request.block(url, &["commit"]).unwrap();
        assert_eq!(run(url, &[COUNT]), "1");
    });
}

#[test]
fn the_next_request_does_not_see_a_new_id() {
    on_each("forgetting", |url, new_id, _| {
        let at_first = run(url, &[new_id]);
        run(url, &[INSERT]);
        assert_eq!(run(url, &[new_id]), at_first);
    });
}
