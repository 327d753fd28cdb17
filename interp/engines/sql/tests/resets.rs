//! A MySQL connection that a request has changed is as new for the next, or is closed.

use parser3_testkit::{Folder, MariaDb, Postgres};

use crate::request::run;

#[test]
fn what_init_connect_sets_holds_for_every_request() {
    let server = MariaDb::start(&[]);
    let state = "select @@time_zone, @@sql_mode, @@character_set_client, @@collation_connection, @own, @@autocommit";
    for (name, init_connect, is_kept) in [
        ("zone", "set time_zone = ''+03:00'', sql_mode = ''ANSI_QUOTES''; set @own = 5", false),
        ("names", "SET NAMES cp1251 COLLATE cp1251_bin", true),
        ("manual", "set autocommit = 0", false),
    ] {
        server.query(&format!("set global init_connect = '{init_connect}'"));
        let url = server.create_database(name);
        let (at_first, id) = (run(&url, &[state]), run(&url, &["select connection_id()"]));
        run(&url, &["set names koi8r, @own = 1"]);
        assert_eq!(run(&url, &[state]), at_first);
        assert_eq!(run(&url, &["select connection_id()"]) == id, is_kept, "{name}");
    }
}

#[test]
fn a_transaction_that_the_server_began_is_not_pooled() {
    let server = MariaDb::start(&["--autocommit=0"]);
    let url = server.create_database("manual");
    run(&url, &["create table t (a int)"]);
    run(&url, &["insert into t values (1)"]);
    assert_eq!(run(&url, &["commit", "select count(*) from t"]), "0");
}

#[test]
fn a_role_and_an_accounts_limits_are_as_at_login() {
    let server = MariaDb::shared();
    let url = server.create_database("roles");
    server.query("create role boss; grant boss to roles");
    run(&url, &["create procedure promote() sql security invoker set role boss"]);
    for statement in ["set role boss", "call promote()", "execute immediate concat('set ro', 'le boss')"] {
        assert_eq!(run(&url, &[statement, "select current_role()"]), "boss");
        assert_eq!(run(&url, &["select current_role()"]), "NULL");
    }
    let url = server.create_database("hurried");
    server.query("alter user hurried with max_statement_time 70");
    run(&url, &["set @a = 1"]);
    assert_eq!(run(&url, &["select @@max_statement_time"]), "70.000000");

    let server = Postgres::shared();
    let url = server.create_database("roles");
    server.query("create role boss; grant boss to roles");
    for statement in ["set role boss", "select set_config('role', 'boss', false)"] {
        assert_eq!(run(&url, &[statement, "select current_user"]), "boss");
        assert_eq!(run(&url, &["select current_user"]), "roles");
    }
}

#[test]
fn every_init_command_runs_again() {
    let folder = Folder::new();
    let lines = "default-character-set=cp1251\ninit-command=set @a = 'x\\sy #z' # a comment\ninit_command=\"set names koi8r, @b = 2\"";
    let file = folder.write("my.cnf", format!("[client]\n{lines}"));
    let url = format!("{}?config_file={}", MariaDb::shared().create_database("commands"), file.display());
    let state = ["select @a, @b, @@character_set_client, connection_id()"];
    let at_first = run(&url, &state);
    assert!(at_first.starts_with("x y #z,2,koi8r,"), "{at_first}");
    run(&url, &["use information_schema", "set @a = 0, names latin1"]);
    assert_eq!(run(&url, &state), at_first);
}

#[test]
fn comments_and_a_repeated_charset_cost_no_round_trips() {
    let url = MariaDb::shared().create_database("frugal");
    let page = ["SET NAMES cp1251", "/* note */ select 1", "-- note\nshow session status like 'Questions'"];
    let questions = || run(&url, &page).strip_prefix("Questions,").unwrap().parse::<u32>().unwrap();
    let before = questions();
    assert_eq!([questions() - before, questions() - before], [2, 4]);
}

#[test]
fn a_request_meets_only_the_charset_that_it_chose() {
    let url = MariaDb::shared().create_database("chosen");
    let state = "select @@character_set_client, @@character_set_results, @@collation_connection";
    let (names, results) = ("set names koi8r", "set character_set_results = cp1251");
    let pages: [&[&str]; 8] = [
        &[],
        &[names],
        &[names, results],
        &[results, names],
        &[results],
        &[names, results, names],
        &["select 1", names],
        &["set names gbk", names],
    ];
    let answer = |url: &str, page: &[&str]| run(url, &[page, &[state]].concat());
    let alone = (1..).zip(pages).map(|(size, page)| answer(&format!("{url}?pool_size={size}"), page));
    let connection = run(&url, &["select connection_id()"]);
    for (page, expected) in pages.iter().zip(alone) {
        for earlier in pages {
            run(&url, earlier);
            assert_eq!(answer(&url, page), expected, "{page:?} after {earlier:?}");
        }
    }
    assert_eq!(run(&url, &["select connection_id()"]), connection);
}
