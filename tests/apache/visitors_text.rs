//! What a visitor sends stays text, wherever a page puts it.

use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;

use parser3_testkit::http::{Reply, Request, encode};
use parser3_testkit::{Httpd, MariaDb, Postgres, free_port};

use crate::site::{Site, assert_has, expect};

/// Runs `page` with `text` in `$form:t`.
fn submit(httpd: &Httpd, page: &str, text: impl AsRef<[u8]>) -> Reply {
    httpd.folder().write("site/page.html", page);
    Request::form("/page.html", format!("t={}", encode(text))).send(httpd.port())
}

fn write_program(httpd: &Httpd, name: &str, script: &str) {
    let file = httpd.folder().write(&format!("site/{name}"), format!("#!/bin/sh\n{script}\n"));
    std::fs::set_permissions(file, PermissionsExt::from_mode(0o755)).unwrap();
}

#[test]
fn in_pages_patterns_and_code() {
    let httpd = Site::default().showing_errors().start();
    let run = |page, text| expect(200, submit(&httpd, page, text));
    assert_eq!(run("<a title='$form:t'>", "'><i x=\"&"), "<a title='&apos;&gt;&lt;i x=&quot;&amp;'>");
    assert_eq!(run("$s[a.*( abc]^s.match[$form:t][gn]", ".*("), "1");
    assert_eq!(run("$secret[7]^process{[$form:t]}", "$secret ^eval(1)"), "[$secret ^eval(1)]");
    assert_eq!(run("$s[^form:t.upper[]]$h[$.a[^s.mid(0;3)]]$h.a", "<b>"), "&lt;B&gt;");
}

#[test]
fn in_sql() {
    let mysql = MariaDb::shared().create_database("texts");
    let httpd = Site::default().showing_errors().start();
    let same = "^if(^string:sql{select '$form:t' as a} eq $form:t){same}";
    for (url, first) in [
        (mysql.clone(), "do 1"),
        (mysql.clone(), "set sql_mode = 'NO_BACKSLASH_ESCAPES'"),
        (Postgres::shared().create_database("texts"), "set standard_conforming_strings = on"),
        ("sqlite://:memory:".to_owned(), "create table t (a)"),
        ("odbc://Driver=SQLite3^;Database=:memory:".to_owned(), "create table t (a)"),
    ] {
        for text in ["' or '1'='1", r"\' union select 2 -- ", "\\", "\"; --\n'я"] {
            let page = format!("^connect[{url}]{{^void:sql{{{first}}}{same}}}");
            assert_eq!(expect(200, submit(&httpd, &page, text)), "same", "{url}: {text}");
        }
    }
    let page = format!(
        "$request:charset[windows-1251]$response:charset[windows-1251]^connect[{mysql}?charset=gbk]{{^string:sql{{select hex(_binary'$form:t')}}}}"
    );
    assert_eq!(expect(200, submit(&httpd, &page, b"\xbf' or 1")), "BF27206F722031");
    let page =
        format!("^connect[{mysql}?charset=cp1251&ClientCharset=windows-1251]{{^int:sql{{select '$form:t' = 'x'}}}}");
    assert_eq!(expect(200, submit(&httpd, &page, b"\xd0' or '1'='1")), "0");
}

#[test]
fn through_a_database_in_another_charset() {
    let server = MariaDb::shared();
    let url = server.create_database("cyrillic");
    server.query("create table cyrillic.t (word text, file blob)");
    let httpd = Site::default().showing_errors().file("bytes.bin", Vec::from_iter(0..=255)).start();
    let run = |options: &str, code: &str| {
        let page =
            format!("$request:charset[windows-1251]$response:charset[windows-1251]^connect[{url}?{options}]{{{code}}}");
        submit(&httpd, &page, b"\xff\xb8'").body
    };
    let store = "$f[^file::load[binary;bytes.bin]]^void:sql{insert into t values ('$form:t', '^f.sql-string[]')}";
    assert_eq!(run("charset=cp1251", store), b"");
    assert_eq!(server.query("select word from cyrillic.t"), "яё'");
    for options in ["charset=cp1251", "ClientCharset=UTF-8", "charset=koi8r&ClientCharset=koi8-r"] {
        assert_eq!(run(options, "^string:sql{select upper(word) from t where word = '$form:t'}"), b"\xdf\xa8&apos;");
        assert_eq!(run(options, "$response:body[^file::sql{select file from t}]"), Vec::from_iter(0..=255));
    }
}

#[test]
fn in_headers_cookies_and_the_log() {
    let httpd = Site::default().start();
    let text = "a\r\nX-Forged: 1; domain=other\n\nbody";
    let reply = submit(&httpd, "$response:x-note[$form:t]$response:location[/?$form:t]$cookie:c[$form:t]ok", text);
    assert_eq!((reply.status, reply.header("X-Forged"), &*reply.text()), (302, None, "ok"));
    assert!(!reply.header("Set-Cookie").unwrap().contains("; domain"));
    assert_eq!(submit(&httpd, "$response:[$form:t][1]$cookie:[$form:t][1]", text).header("X-Forged"), None);

    expect(500, submit(&httpd, "^throw[mine;$form:t]", "first\n[forged] \x1b[2J"));
    assert_has(&httpd.error_log(), r"first\n[forged] \x1b[2J");
}

#[test]
fn in_file_names_programs_and_mail() {
    let httpd = Site::default().showing_errors().directives("ParserConfig ${ROOT}/site/config.p").start();
    let folder = httpd.folder();
    folder.write(
        "site/config.p",
        format!("@conf[file]\n$MAIL[$.sendmail[{} -t]]", folder.join("site/sendmail").display()),
    );
    write_program(&httpd, "sendmail", &format!("cat >{}", folder.join("letter").display()));
    write_program(&httpd, "count", "echo $# \"$1\"");

    expect(200, submit(&httpd, "$s[x]^s.save[/saved/$form:t]", "a*b|c"));
    assert_eq!(folder.read("site/saved/a_2Ab_7Cc"), "x");
    let page = "$f[^file::exec[count;;$form:t]]^taint[as-is][$f.text]";
    assert_eq!(expect(200, submit(&httpd, page, "a b; $(id)")), "1 a b; $(id)");

    let page = "^mail:send[$.from[a@site.test] $.to[b@site.test] $.subject[$form:t] $.text[hello]]";
    expect(200, submit(&httpd, page, "hi\r\nBcc: c@site.test"));
    assert_has(&folder.read("letter"), "hello");
    assert!(!folder.read("letter").lines().any(|line| line.starts_with("Bcc")));
}

#[test]
fn in_xml() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let site = Site::default().showing_errors().file("private.txt", "PRIVATE").file("own.dtd", "<!ENTITY name 'ours'>");
    let httpd = site.file("own.xml", "<!DOCTYPE a SYSTEM 'own.dtd'><a>&name;</a>").start();
    let page = "$x[^xdoc::create{^taint[as-is][$form:t]}]^x.selectString[string(/)]";
    let private = httpd.folder().join("site/private.txt");
    for place in [
        format!("file://{}", private.display()),
        "private.txt".to_owned(),
        format!("http://{}/", listener.local_addr().unwrap()),
    ] {
        let reply =
            submit(&httpd, page, format!("<?xml version='1.0'?><!DOCTYPE a [<!ENTITY e SYSTEM '{place}'>]><a>&e;</a>"));
        assert!(!reply.text().contains("PRIVATE"), "{place}");
    }
    assert!(listener.accept().is_err());
    assert_eq!(expect(200, submit(&httpd, "$x[^xdoc::load[own.xml]]^x.selectString[string(/)]", "")), "ours");
}

#[test]
fn no_error_shows_a_password() {
    let good = MariaDb::shared().create_database("passwords");
    let closed = format!("u:{}@127.0.0.1:{}/d", MariaDb::PASSWORD, free_port());
    let httpd = Site::default().directives("ParserDebug On").start();
    for url in [
        good.clone(),
        format!("{good}?colour=red"),
        format!("{good}?ClientCharset=none"),
        format!("mysql://{closed}"),
        format!("pgsql://{closed}"),
        format!("oracle://{closed}"),
        format!("unknown://{closed}"),
        format!("mysql:/{closed}"),
        format!("odbc://DSN=none^;PWD={}", MariaDb::PASSWORD),
    ] {
        let page = expect(500, submit(&httpd, &format!("^connect[{url}]{{^void:sql{{nonsense}}}}"), ""));
        assert!(!page.contains(MariaDb::PASSWORD) && !httpd.error_log().contains(MariaDb::PASSWORD), "{url}\n{page}");
    }
}
