use parser3_testkit::{Folder, MariaDb, Postgres};

use crate::{assert_fails, assert_prints, output_in, visit};

fn keeps_and_finds_rows(url: &str, user: &str, password: &str) {
    let folder = Folder::new();
    let with_database = |code: &str| {
        let start =
            format!(r#""{url}" "{user}" "{password}" "Cp1251" DB_CONNECT VARIABLE db : update db @ SWAP DB_EXU ;"#);
        output_in(&folder, &format!("{start} {code}"))
    };
    let changes = r#""create table t (id int, name text)" update DROP
        "insert into t values (1, '" "Д'\\" S2SQL S+ "'), (null, null)" S+ update .
        db @ 8 DB_TRANS db @ 0 DB_AUTOCOMMIT
        "delete from t" update . db @ DB_ROLLBACK
        "update t set id = 7 where id = 1" update . db @ DB_COMMIT
        "delete from t" update ."#;
    assert_eq!(with_database(changes), "2212");
    let reading = r#""" VARIABLE s db @ "select id, name from t order by coalesce(id, 9)" DB_EXQ VARIABLE r
        r @ DB_NEXT . r @ 1 DB_GETINT . r @ "NAME" s @ DB_NGETSTR s @ S.
        2 SETINPSTREAM r @ 1 DB_GETBLOB 0 RD_BYTE EMIT r @ "name" DB_NGETBLOB 0 RD_BYTE .
        r @ DB_NEXT . r @ "id" DB_NGETINT . r @ 2 s @ DB_GETSTR s @ S. r @ DB_NEXT . r @ DB_RSCLOSE db @ DB_CLOSE"#;
    assert_eq!(with_database(reading), "-17Д'\\7208-100");
}

#[test]
fn on_sqlite() {
    keeps_and_finds_rows("sqlite://site.db", "", "");
}

#[test]
fn on_mariadb() {
    let url = MariaDb::shared().create_database("forth");
    keeps_and_finds_rows(&format!("mysql://{}", url.rsplit_once('@').unwrap().1), "forth", MariaDb::PASSWORD);
    let early = format!(r#""select '" "\\" S2SQL S+ "'" S+ "{url}" "" "" "" DB_CONNECT SWAP DB_EXQ"#);
    assert_fails(visit(&early, |_| ()), "use it after DB_CONNECT");
}

#[test]
fn a_connection_lost_after_a_write_is_not_replaced() {
    let server = MariaDb::shared();
    let url = server.create_database("forth_loss");
    let other = server.create_database("forth_admin");
    server.query("create table forth_loss.t (id serial); grant connection admin on *.* to forth_admin");
    let page = format!(
        r#""{url}" "" "" "" DB_CONNECT DUP "insert into t values ()" DB_EXU DROP DB_CLOSE
        "{other}" "" "" "" DB_CONNECT DUP "kill user forth_loss" DB_EXU DROP "do sleep(0.3)" DB_EXU DROP
        "{url}" "" "" "" DB_CONNECT "select last_insert_id()" DB_EXQ"#
    );
    assert_fails(visit(&page, |_| ()), "Lost connection");
}

#[test]
fn on_postgres() {
    keeps_and_finds_rows(&Postgres::shared().create_database("forth"), "", "");
}

#[test]
fn a_database_may_be_named_by_an_alias() {
    let code = r#""shop" "" "" "" DB_CONNECT "select 7" DB_EXQ DUP DB_NEXT DROP 1 DB_GETINT ."#;
    assert_eq!(
        visit(code, |visit| visit.variables.push(("FSP_DATABASE_SHOP", "sqlite://:memory:".into()))).text(),
        "7"
    );
    assert_fails(visit(code, |_| ()), "FSP_DATABASE_SHOP is not set");
}

#[test]
fn careless_pages_are_forgiven() {
    let code = r#"VARIABLE unset "sqlite://:memory:" "" "" "" DB_CONNECT "select 'a'" DB_EXQ DUP DB_NEXT DROP
        DUP 1 unset @ DB_GETSTR unset @ S. DUP DB_RSCLOSE DB_RSCLOSE"#;
    assert_prints(&[(code, "a")]);
}

#[test]
fn failures() {
    assert_prints(&[
        (r#""org.postgresql.Driver" DB_LOAD . "nothing" DB_LOAD ."#, "-10"),
        (r#": t TRY "nothing" "" "" "" DB_CONNECT EXCEPT . TRYEND ; t"#, "1"),
    ]);
    let query =
        |rest: &str| visit(&format!(r#""sqlite://:memory:" "" "" "" DB_CONNECT "select 1" DB_EXQ {rest}"#), |_| ());
    assert_fails(query("1 DB_GETINT"), "not on a row");
    assert_fails(query("DUP DB_NEXT DROP 2 DB_GETINT"), "2 is not a valid column");
    assert_fails(query("DUP DB_RSCLOSE DB_NEXT"), "not a valid result set");
}
