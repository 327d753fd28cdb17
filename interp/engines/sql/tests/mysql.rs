use std::process::Command;

use parser3_sql::{Query, Rows};
use parser3_testkit::{Folder, MariaDb, free_port};

use crate::request::{Request, ask, awkward_texts, bind, echo, print, run};

#[test]
fn a_refusal_comes_in_the_servers_words() {
    let url = MariaDb::shared().create_database("refusal").replace(MariaDb::PASSWORD, "wrong");
    assert_eq!(run(&url, &[]), "Connect: Access denied for user 'refusal'@'127.0.0.1' (using password: YES)");
    let nobody = format!("mysql://u:p@127.0.0.1:{}/d", free_port());
    assert_eq!(run(&nobody, &[]), "Connect: Can't connect to server on '127.0.0.1' (115)");
}

#[test]
fn sockets_compression_and_option_files() {
    let server = MariaDb::shared();
    let url = server.create_database("ways");
    let (password, socket) = (MariaDb::PASSWORD, server.socket());
    let who = ["select user(), database(), @@character_set_client"];
    assert_eq!(
        run(&format!("mysql://ways:{password}@[{}]/ways", socket.display()), &who),
        "ways@localhost,ways,utf8mb4"
    );
    assert_eq!(run(&format!("{url}?compress=1"), &["show status like 'Compression'"]), "Compression,ON");

    let folder = Folder::new();
    let secret = folder.write("secret.cnf", format!("[site]\npassword = \"{password}\"\ndefault_character_set=koi8r"));
    let text =
        format!("[client]\nuser=ways\nsocket={}\n[mysqld]\nuser=no\n!include {}", socket.display(), secret.display());
    let by_file = format!("mysql://@/ways?config_file={}&config_group=site", folder.write("my.cnf", text).display());
    assert_eq!(run(&by_file, &who), "ways@localhost,ways,koi8r");
}

#[test]
fn an_option_file_asks_for_tls() {
    let folder = Folder::new();
    for name in ["server", "stranger"] {
        let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test \
                       -addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
        let mut openssl = Command::new("openssl");
        openssl.args(request.split_whitespace()).args([
            "-keyout",
            &format!("{name}.key"),
            "-out",
            &format!("{name}.pem"),
        ]);
        assert!(openssl.current_dir(folder.path()).output().unwrap().status.success());
    }
    let root = folder.path().display();
    let server = MariaDb::start(&[&format!("--ssl-cert={root}/server.pem"), &format!("--ssl-key={root}/server.key")]);
    let url = server.create_database("secure");
    let trusting = |name: &str| {
        let file = folder.write(name, format!("[client]\nssl-ca={root}/{name}.pem\nssl-verify-server-cert"));
        run(&format!("{url}?config_file={}", file.display()), &["show status like 'Ssl_version'"])
    };
    assert!(trusting("server").starts_with("Ssl_version,TLS"), "{}", trusting("server"));
    assert!(trusting("stranger").starts_with("Connect: "));
}

#[test]
fn several_statements_need_the_option() {
    let url = MariaDb::shared().create_database("several");
    run(&url, &["create table t (id int)"]);
    assert!(run(&url, &["insert into t values (1); insert into t values (2)"]).contains("error in your SQL syntax"));
    assert_eq!(run(&url, &["select count(*), ';' from t;"]), "0,;");
    assert_eq!(run(&url, &["create procedure p() begin select 1 into @a; select @a + 1; end", "call p()"]), "2");

    let url = format!("{url}?multi_statements=1");
    assert_eq!(run(&url, &["insert into t values (1); select count(*) from t; do 1"]), "1");
    assert_eq!(run(&url, &["select 1; select 2"]), "1 then 2");
    assert!(run(&url, &["select 1; nonsense"]).contains("near 'nonsense'"));
}

#[test]
fn text_stays_text_without_backslash_escapes() {
    let mut session = Request::default().open(&MariaDb::shared().create_database("modes")).unwrap();
    ask(&mut session, "set sql_mode = 'NO_BACKSLASH_ESCAPES'").unwrap();
    ask(&mut session, "a failure makes the client forget the mode").unwrap_err();
    for text in awkward_texts(b"''\"\"\\;\0 a") {
        assert_eq!(echo(&mut session, "select /* \" */ '", &text, "'"), text);
        assert_eq!(echo(&mut session, "select concat('', \"", &text, "\")"), text);
    }
}

#[test]
fn a_servers_own_mode_holds_from_the_first_statement() {
    let server = MariaDb::start(&["--sql-mode=NO_BACKSLASH_ESCAPES"]);
    let url = server.create_database("strict");
    for _ in 0..2 {
        let mut session = Request::default().open(&url).unwrap();
        assert_eq!(echo(&mut session, "select '", br"\' or 1 -- ", "'"), br"\' or 1 -- ");
        ask(&mut session, "set sql_mode = ''").unwrap();
    }
}

#[test]
fn text_stays_text_in_any_charset() {
    let url = MariaDb::shared().create_database("charsets");
    for charset in ["gbk", "big5", "sjis", "cp1251", "binary"] {
        let by_option = Request::default().open(&format!("{url}?charset={charset}")).unwrap();
        let mut by_statement = Request::default().open(&url).unwrap();
        ask(&mut by_statement, &format!("SET NAMES {charset}")).unwrap();
        for mut session in [by_option, by_statement] {
            for text in awkward_texts(b"''\\\\\xbf\xe0\x81;\0a") {
                assert_eq!(echo(&mut session, "select _binary'", &text, "' as a"), text, "{charset}");
            }
        }
    }
}

#[test]
fn a_reset_connection_is_as_new() {
    let url = MariaDb::shared().create_database("reset") + "?charset=cp1251&autocommit=0";
    let state = ["select connection_id(), database(), @@character_set_client, @@autocommit, @a, is_free_lock('l')"];
    let before = run(&url, &state);
    assert!(before.ends_with(",reset,cp1251,0,NULL,1"), "{before}");
    for change in
        ["use information_schema", "set names utf8, autocommit=1", "select @a := 1", "select get_lock('l', 0)"]
    {
        run(&url, &[change]);
        assert_eq!(run(&url, &state), before, "{change}");
    }
}

#[test]
fn values_are_bound_by_name() {
    let mut session = Request::default().open(&MariaDb::shared().create_database("named")).unwrap();
    let bindings = &[bind("a", Some("x'y")), bind("ab", None)];
    assert_eq!(
        print(&session.query(&Query { bindings, ..Query::new(b"select :a, ':a', :ab") }).unwrap()),
        "x'y,:a,NULL"
    );
    let unused = session.query(&Query { bindings, ..Query::new(b"select 1") });
    assert_eq!(unused.unwrap_err().to_string(), "bind variables not supported yet");
}

#[test]
fn a_local_file_needs_the_option() {
    let url = MariaDb::shared().create_database("loading");
    let folder = Folder::new();
    let load = format!("load data local infile '{}' into table t", folder.write("ids", "1\n2\n").display());
    assert!(run(&url, &["create table t (id int)", &load]).contains("local_infile=1"));
    assert_eq!(run(&format!("{url}?local_infile=1"), &[&load, "select id from t"]), "1;2");
    let by_file = |name, line: &str| {
        let file = folder.write(name, format!("[client]\n{line}"));
        run(&format!("{url}?config_file={}", file.display()), &[&load, "select count(*) from t"])
    };
    assert_eq!(by_file("on", "local-infile"), "4");
    assert_eq!(by_file("loose", "loose_local_infile=1"), "6");
    assert!(by_file("off", "local-infile=0").contains("local_infile=1"));
}

#[test]
fn options_are_read_as_leniently_as_in_the_original() {
    let url = MariaDb::shared().create_database("lenient");
    for options in ["timeout=", "timeout=9s", "TIMEOUT=-1", "config_file=/nowhere", "config_file=", "autocommit=-1"] {
        assert_eq!(run(&format!("{url}?{options}"), &["select @@autocommit"]), "1", "{options}");
    }
    let folder = Folder::new();
    let file = folder.write("my.cnf", "[client]\nmulti-queries=1\nbind-address=127.0.0.5\nconnect-timeout=x\nssl");
    assert_eq!(run(&format!("{url}?config_file={}", file.display()), &["do 1; select user()"]), "lenient@127.0.0.5");
}

#[test]
fn only_blobs_and_bits_are_binary() {
    let mut session = Request::default().open(&MariaDb::shared().create_database("blobs")).unwrap();
    ask(&mut session, "create table t (a blob default 1, b bit default 1, c text default 1, d varbinary(1) default 1)")
        .unwrap();
    ask(&mut session, "insert into t values ()").unwrap();
    let rows = session.query(&Query::new(b"select * from t")).unwrap();
    assert_eq!([0, 1, 2, 3].map(|column| rows.is_binary(0, column)), [true, true, false, false]);
}

/// Compression takes statements through the client library.
#[test]
fn our_reading_of_answers_equals_the_client_librarys() {
    let server = MariaDb::start(&["--max-allowed-packet=64M"]);
    let wide = format!("select {}", (0..300).map(|column| format!("{column} c{column}")).collect::<Vec<_>>().join(","));
    // A row of 2^24 - 1 bytes fills a frame, and a cell of 2^24 starts as the end of a table does.
    let lengths = [0, 250, 251, 65_535, 65_536, (1 << 24) - 5, 1 << 24];
    let long = lengths.map(|length| format!("select repeat('x', {length}) union all select 'y'"));
    let statements = [
        "create table t (id serial, a blob, b bit, c text, d varbinary(3), e point, f json)",
        "insert into t values (null, 'a', 1, '', x'fbff00', point(1, 2), '{}'), (), ()",
        "select * from t",
        "select * from t where id = 0",
        "update t set c = 'changed'",
        "select seq, repeat('x', seq % 300), nullif(seq % 3, 0) from seq_1_to_2000",
        "select seq, (select seq from seq_1_to_2 s where s.seq = 1 or t.seq > 900) from seq_1_to_999 t",
        "select 1; do 2; select 3, 4; select missing; select 5",
        "create procedure p() begin select 1; select 2, 3; end",
        "call p()",
        "set sql_mode = 'NO_BACKSLASH_ESCAPES'",
        "nonsense",
        "",
        &wide,
    ];
    let open = |name, options| {
        Request::default().open(&format!("{}?multi_statements=1{options}", server.create_database(name))).unwrap()
    };
    let mut sessions = [open("ours", ""), open("theirs", "&compress=1")];
    for statement in statements.into_iter().chain(long.iter().map(String::as_str)) {
        let [ours, theirs] = sessions.each_mut().map(|session| {
            let tables = session.query(&Query::new(statement.as_bytes())).map(|mut first| {
                let later = first.take_later_tables();
                let describe = |rows: Rows| {
                    let binary: Vec<_> = (0..rows.columns().len()).map(|column| rows.is_binary(0, column)).collect();
                    (rows.columns().to_vec(), binary, rows.affected(), print(&rows))
                };
                [first].into_iter().chain(later).map(describe).collect::<Vec<_>>()
            });
            (tables, echo(session, "select '", b"\\'", "'"))
        });
        assert!(ours == theirs, "{statement}");
    }
}

#[test]
fn a_refusal_stays_in_the_connections_charset() {
    let url = MariaDb::shared().create_database("cyrillic") + "?charset=cp1251";
    let mut session = Request::default().open(&url).unwrap();
    let refusal = session.query(&Query::new(b"select \xe8\xec\xff")).unwrap_err();
    assert!(refusal.message.starts_with(b"Unknown column '\xe8\xec\xff'"), "{refusal}");
}
