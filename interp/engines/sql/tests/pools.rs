use std::thread;

use parser3_sql::{ErrorKind, pool_statistics};
use parser3_testkit::{Folder, MariaDb, Postgres};

use crate::request::{Request, ask, run};

#[test]
fn a_pooled_statement_costs_one_round_trip() {
    let url = MariaDb::shared().create_database("trips");
    let commands = "select sum(variable_value), connection_id() from information_schema.session_status \
                    where variable_name in ('Questions', 'Com_admin_commands')";
    let count = || run(&url, &[commands]).split_once(',').map(|(sum, id)| (sum.parse::<u32>().unwrap(), id.to_owned()));
    let (first, connection) = count().unwrap();
    assert_eq!(count().unwrap(), (first + 1, connection));
}

#[test]
fn many_threads_share_few_connections() {
    let url = Postgres::shared().create_database("sharing") + "?pool_size=3";
    thread::scope(|scope| {
        for _ in 0..8 {
            scope.spawn(|| (0..25).for_each(|_| assert_eq!(run(&url, &["select 1"]), "1")));
        }
    });
    let pools = pool_statistics();
    let pool = pools.iter().find(|pool| pool.url.ends_with(b"/sharing?pool_size=3")).unwrap();
    assert!(pool.url.starts_with(b"pgsql://****@127.0.0.1:"));
    assert!((1..=3).contains(&pool.opened), "{pool:?}");
    assert_eq!((pool.checkouts, pool.busy, pool.failed), (200, 0, 0));
}

#[test]
fn a_full_pool_says_so_but_lets_blocks_nest() {
    let url = MariaDb::shared().create_database("crowded") + "?pool_size=1&pool_timeout=0.2";
    let mut request = Request::default();
    let (mut outer, mut inner) = (request.open(&url).unwrap(), request.open(&url).unwrap());
    assert_ne!(ask(&mut outer, "select connection_id()"), ask(&mut inner, "select connection_id()"));
    assert!(run(&url, &[]).starts_with("Connect: all 1 connections of the pool stayed busy for 0.2 s"));
    assert_eq!(Request::limited_to(20).block(&url, &[]).unwrap_err().kind, ErrorKind::OutOfTime);
    drop(outer);
    assert_eq!(run(&url, &["select 1"]), "1");
}

#[test]
fn a_waiting_request_takes_the_place_of_a_closed_connection() {
    let folder = Folder::new();
    let url = format!("sqlite://{}?pool_size=1&pool_timeout=30", folder.join("one.db").display());
    thread::scope(|scope| {
        for _ in 0..4 {
            // After a pragma, SQLite's connection is closed rather than kept.
            scope.spawn(|| (0..10).for_each(|_| assert_eq!(run(&url, &["pragma foreign_keys"]), "0")));
        }
    });
}

#[test]
fn nesting_is_bounded() {
    let mut request = Request::default();
    let sessions: Vec<_> = (0..100).map_while(|_| request.open("sqlite://:memory:").ok()).collect();
    assert_eq!(sessions.len(), 32);
}

#[test]
fn a_full_server_is_waited_for() {
    // On a shared server, other tests would lose their idle connections.
    let (mariadb, postgres) = (MariaDb::start(&[]), Postgres::start());
    let urls = [mariadb.create_database("scarce"), postgres.create_database("scarce")];
    mariadb.query("alter user scarce with max_user_connections 2");
    postgres.query("alter user scarce connection limit 2");
    for url in urls {
        let patient = |number: usize| format!("{url}?pool_timeout={}", 60 + number % 3);
        thread::scope(|scope| {
            for number in 0..6 {
                let patient = &patient;
                scope.spawn(move || {
                    let mut request = Request::default();
                    let mut outer = request.open(&patient(number)).unwrap();
                    assert_eq!(request.block(&patient(number + 1), &["select 1"]).unwrap(), "1");
                    assert_eq!(ask(&mut outer, "select 2").unwrap(), "2");
                });
            }
        });
        // A connection that a request depends on is never taken from it.
        let mut holders = [0, 1].map(|number| Request::default().open(&patient(number)).unwrap());
        holders.iter_mut().for_each(|holder| _ = ask(holder, "begin").unwrap());
        let refusal = run(&format!("{url}?pool_timeout=0.5"), &[]);
        assert!(refusal.starts_with("Connect: ") && refusal.contains("connections"), "{refusal}");
        holders.iter_mut().for_each(|holder| _ = ask(holder, "commit").unwrap());
    }
}
