use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::os::unix::fs::symlink;
use std::thread;

use parser3_testkit::{Folder, Visit};

use crate::{assert_fails, output_in, run, visit, visit_in};

#[test]
fn the_buffer_the_client_and_the_console() {
    let code =
        r#"a<%% CLRBUF 2 SETOUTSTREAM "note" S. 0 SETOUTSTREAM 0 RD_BYTE EMIT 0 "" DUP >R RD_STR . R> S. 0 RD_BYTE ."#;
    let folder = Folder::new();
    let mut request = Visit::to(&folder, "a.fsp", code);
    request.form = "x=1".into();
    assert_eq!((run(&mut request).text(), request.log), ("x0=1-1".into(), vec!["note".into()]));

    let own = visit(r#"1 . 1 SETOUTSTREAM "wml" SENDHTTPHDR 2 ."#, |_| ());
    assert_eq!((&*own.text(), own.header("Content-Type")), ("2", Some("text/vnd.wap.wml; charset=utf-8")));
    assert_fails(visit(r#"1 SETOUTSTREAM "HTTP/1.0 200 OK\n2" S."#, |_| ()), "no empty line follows");
    let bare = visit("1 SETOUTSTREAM %%> <p>No: entry", |_| ());
    assert_eq!((&*bare.text(), bare.header("Content-Type")), ("<p>No: entry", Some("text/html; charset=utf-8")));
}

#[test]
fn a_header_may_end_in_any_of_three_ways() {
    for end in [r"\r\n", r"\n", r"\n\r"] {
        let reply = visit(&format!(r#"1 SETOUTSTREAM "HTTP/1.1 401 No{end}X-A: b{end}{end}\r\nc" S."#), |_| ());
        assert_eq!((reply.status, reply.header("X-A"), &*reply.body), (401, Some("b"), &b"\r\nc"[..]), "{end}");
    }
}

#[test]
fn files_are_written_read_listed_and_removed() {
    let folder = Folder::new();
    folder.write("d/sub/x", "");
    let write = |mode: u8, text: &str| format!(r#""" "d/a.txt" {mode} OPENFILE 3 SETOUTSTREAM "{text}" S. "#);
    output_in(&folder, &(write(0, "old") + &write(0, r"one\r\n") + "CLOSEOUTSTREAM " + &write(1, "two")));
    assert_fails(visit_in(&folder, &(write(0, "lost") + "RASE"), |_| ()), "RASE");
    assert_eq!(folder.read("d/a.txt"), "one\r\ntwo");

    let read = r#": line 0 "" DUP >R RD_STR . R> S. ; "data" "/a.txt" 2 OPENFILE 1 SETINPSTREAM line line line CLOSEINPSTREAM"#;
    assert_eq!(
        visit_in(&folder, read, |visit| visit.variables.push(("FSP_ALIAS_DATA", "d".into()))).text(),
        "0one0two-1"
    );
    let list = r#": name DUP "" DUP >R TKN_NXT R> S. ; "" "d" FILELIST name name TKN_? . "" "d/a.txt" 3 OPENFILE"#;
    assert_eq!(output_in(&folder, list), "/suba.txt0");
    assert!(!folder.join("d/a.txt").exists());
}

#[test]
fn file_words_stay_in_their_folder() {
    let (folder, outside) = (Folder::new(), Folder::new());
    outside.write("secret", "1");
    symlink(outside.path(), folder.join("link")).unwrap();
    symlink(outside.join("new"), folder.join("dangling")).unwrap();
    let climbing = format!("a/../../{}/secret", outside.path().file_name().unwrap().display());
    for name in [&climbing, "link/secret", "dangling"] {
        for word in ["0 OPENFILE", "2 OPENFILE", "3 OPENFILE", "FILELIST", "LOAD", "IMG_LDPAL"] {
            assert_fails(visit_in(&folder, &format!(r#""" "{name}" {word}"#), |_| ()), "leads out of its folder");
        }
    }
    assert_eq!(outside.read("secret"), "1");
    assert_fails(visit(r#""etc" "a" 2 OPENFILE"#, |_| ()), "FSP_ALIAS_ETC is not set");
}

#[test]
fn other_files_run() {
    let folder = Folder::new();
    folder.write("lib/a.fsp", r#"a<%% : twice 2* ; "../b.fsp" LOAD"#);
    folder.write("b.fsp", "'b' EMIT");
    folder.write("bad.fsp", "\n<%% : boom DROP ;");
    assert_eq!(output_in(&folder, r#""lib/a.fsp" LOAD 4 twice . : t "b.fsp" PLAYFILE 1 . ; t 2 ."#), "ab8b");
    assert_fails(visit_in(&folder, r#""bad.fsp" LOAD boom"#, |_| ()), "bad.fsp:2: stack underflow");
}

#[test]
fn an_included_file_starts_in_code_unless_it_is_plainly_text() {
    for (included, expected) in [
        ("( a check ) 1 .", "1"),
        ("1 . %%> two <%% 3 .", "1 two 3"),
        ("%%>1 .", "1 ."),
        ("1 . <%% 2 . %%> 3 .", "1 . 2 3 ."),
        ("\u{FEFF}<hr> 1 .", "<hr> 1 ."),
        ("<row> 1 .", "01"),
    ] {
        for word in ["LOAD", "PLAYFILE"] {
            let folder = Folder::new();
            folder.write("part.fsp", included);
            assert_eq!(output_in(&folder, &format!(r#": <row> 0 . ; "part.fsp" {word}"#)), expected);
        }
    }
}

#[test]
fn an_ascii_page_takes_the_charset_of_what_it_includes() {
    let folder = Folder::new();
    folder.write("part.fsp", b"\"\xFF\" S_UC S.");
    let reply = visit_in(&folder, r#""part.fsp" LOAD"#, |_| ());
    assert_eq!((&*reply.body, reply.header("Content-Type")), (&b"\xDF"[..], Some("text/html")));
}

/// Answers each line with what `answer` gives, and returns all that it heard.
fn server(greeting: &'static str, answer: fn(&str) -> &str) -> (u16, thread::JoinHandle<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    let talk = move || {
        let mut stream = &listener.accept().unwrap().0;
        stream.write_all(greeting.as_bytes()).unwrap();
        let lines = BufReader::new(stream).lines().map_while(Result::ok);
        lines.inspect(|line| _ = stream.write_all(answer(line).as_bytes())).collect::<Vec<_>>().join("\n")
    };
    (port, thread::spawn(talk))
}

#[test]
fn the_user_socket() {
    let (port, heard) = server("", |_| "pong\r\n");
    let code = format!(
        r#""127.0.0.1" {port} 5000 OPENSCKT 3 SETINPSTREAM 20 RD_BYTE .
           4 SETOUTSTREAM "ping\n" S. 0 SETOUTSTREAM 0 "" DUP >R RD_STR . R> S. CLOSEINPSTREAM"#
    );
    assert_eq!((visit(&code, |_| ()).text(), heard.join().unwrap()), ("-10pong".into(), "ping".into()));
}

#[test]
fn the_buffer_is_mailed() {
    let (port, heard) = server("220 hello\r\n", |line| match line.get(..4).unwrap_or(line) {
        "DATA" => "354 go on\r\n",
        "HELO" | "EHLO" | "MAIL" | "RCPT" | "QUIT" | "." => "250 fine\r\n",
        _ => "",
    });
    let code = r#""abcd" S. "ann@example.test" BUFF2EMAIL . "" BUFF2EMAIL ."#;
    assert_eq!(visit(code, |visit| visit.variables.push(("FSP_SMTP", format!("127.0.0.1:{port}")))).text(), "abcd-10");
    let heard = heard.join().unwrap();
    assert!(heard.contains("\nTo: ann@example.test\n") && heard.contains("\n\nYWJjZA==\n"), "{heard}");
}
