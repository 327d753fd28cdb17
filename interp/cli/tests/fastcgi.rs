//! `parser3 --fastcgi` behind real nginx.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixListener;
use std::process::{Child, Command};
use std::{fs, thread};

use parser3_testkit::http::Request;
use parser3_testkit::{Daemon, Folder, Nginx, free_port, wait_until};

use crate::program::{folder_with, parser3, run};

const SNIPPET: &str = include_str!("../../../packaging/nginx.conf");

fn behind_nginx(folder: &Folder, options: &[&str], parameters: &str) -> (Daemon, Nginx, u16) {
    let port = free_port();
    let mut command = parser3(folder, &["--fastcgi", &port.to_string()]);
    command.args(options);
    let snippet = SNIPPET.replace("unix:/run/parser3/fastcgi.sock;", &format!("127.0.0.1:{port}; {parameters}"));
    (Daemon::start(command, folder, port, "TERM"), Nginx::start(folder, &snippet), port)
}

#[test]
fn the_shipped_snippet_serves_a_site() {
    let folder = folder_with(&[
        ("site/auto.p", "@auto[]\n$from[root]"),
        ("site/news/index.html", "$from $status:mode $request:uri $env:PATH_INFO $form:a ^form:big.length[]"),
        ("site/large.html", "$response:status(201)$cookie:a[1]^for[i](1;30000){0123456789}"),
        ("site/fails.html", "^throw[own;here;it failed]"),
        ("site/sleeps.html", "^sleep(100)"),
    ]);
    for parameters in ["", "fastcgi_keep_conn on;"] {
        let (_server, nginx, _) = behind_nginx(&folder, &["--time-limit", "2"], parameters);
        thread::scope(|scope| {
            for client in 0..8 {
                let nginx = &nginx;
                scope.spawn(move || {
                    let reply =
                        Request::form("/news/?q", format!("a={client}&big={}", "x".repeat(200_000))).send(nginx.port());
                    assert_eq!(reply.text(), format!("root cgi /news/?q /news/index.html {client} 200000"));
                });
            }
        });
        let large = nginx.get("/large.html");
        assert_eq!((large.status, large.body.len(), large.header("Set-Cookie").is_some()), (201, 300_000, true));
        assert_eq!(
            ["/auto.p", "/none.html", "/fails.html", "/sleeps.html"].map(|page| nginx.get(page).status),
            [403, 404, 500, 500]
        );
        assert_eq!(Request::form("/news/", vec![b'x'; 11 << 20]).send(nginx.port()).status, 413);
        let log = folder.read("error.log");
        assert!(log.contains("'here' it failed") && log.contains("ParserTimeLimit (2 s)"), "{log}");
    }
}

#[test]
fn a_site_set_up_for_fcgiwrap_keeps_its_configuration_and_log() {
    let folder = folder_with(&[
        ("site/cgi-bin/auto.p", "@conf[file]\n$configured[beside]"),
        ("site/index.html", "$configured^configured.save[new/file]^if($form:fail){^throw[own;]}"),
        ("other.p", "@conf[file]\n$configured[other]"),
    ]);
    let parameters = "fastcgi_param SCRIPT_FILENAME $document_root/cgi-bin/parser3.cgi; fastcgi_param SCRIPT_NAME /cgi-bin/parser3.cgi;";
    let (_server, nginx, _) = behind_nginx(&folder, &["-f", "other.p"], parameters);
    assert_eq!((nginx.get("/").text(), nginx.get("/?fail=1").status), ("beside".into(), 500));
    assert!(folder.read("site/cgi-bin/parser3.log").contains("[own]"));
    let mode = |name| fs::metadata(folder.join(name)).unwrap().mode() & 0o777;
    assert_eq!(["site/new", "site/new/file"].map(mode), [0o775, 0o664]);

    let (_server, nginx, _) =
        behind_nginx(&folder, &["-f", "other.p"], "fastcgi_param SCRIPT_FILENAME $document_root$uri;");
    assert_eq!(nginx.get("/").text(), "other");
}

#[test]
fn a_stop_lets_requests_finish_and_removes_the_socket() {
    struct Stopped(Child);
    impl Drop for Stopped {
        fn drop(&mut self) {
            let _ = (self.0.kill(), self.0.wait());
        }
    }
    let page = "$s[]^s.save[started]^while(!-f 'go-on'){^sleep(0.02)}finished";
    let folder = folder_with(&[("site/slow.html", page), ("site/index.html", "up")]);
    let socket = folder.join("fastcgi.sock");
    drop(UnixListener::bind(&socket).unwrap());
    let mut server = Stopped(parser3(&folder, &["--fastcgi", "./fastcgi.sock"]).spawn().unwrap());
    let nginx = Nginx::start(&folder, &SNIPPET.replace("/run/parser3/fastcgi.sock", socket.to_str().unwrap()));
    wait_until("the stale socket is replaced", || nginx.get("/").text() == "up");
    assert!(run(&folder, &["--fastcgi", "./fastcgi.sock"]).errors.contains("in use"));

    thread::scope(|scope| {
        let slow = scope.spawn(|| nginx.get("/slow.html").text());
        wait_until("the page has started", || folder.join("site/started").exists());
        assert!(Command::new("sh").args(["-c", &format!("kill {}", server.0.id())]).status().unwrap().success());
        wait_until("the socket is gone", || !socket.exists());
        folder.write("site/go-on", "");
        assert_eq!(slow.join().unwrap(), "finished");
    });
    assert!(server.0.wait().unwrap().success());
}

#[test]
fn nonsense_costs_only_its_connection_and_public_addresses_are_refused() {
    let folder = folder_with(&[("site/index.html", "up")]);
    let (_server, nginx, port) = behind_nginx(&folder, &[], "");
    let begin = |role: u8| [1, 1, 0, 1, 0, 8, 0, 0, 0, role, 0, 0, 0, 0, 0, 0];
    let exchange = |sent: &[u8]| {
        let (mut stream, mut answer) = (TcpStream::connect(("127.0.0.1", port)).unwrap(), Vec::new());
        stream.write_all(sent).and_then(|()| stream.shutdown(std::net::Shutdown::Write)).unwrap();
        let _ = stream.read_to_end(&mut answer);
        answer
    };
    assert_eq!(exchange(b"GET / HTTP/1.0\r\n\r\n"), b"");
    assert_eq!(exchange(&begin(2)), [1, 3, 0, 1, 0, 8, 0, 0, 0, 0, 0, 0, 3, 0, 0, 0]);
    assert_eq!(
        exchange(&[&begin(1)[..], &[1, 4, 0, 1, 0, 4, 0, 0, 255, 255, 255, 255], &[1, 4, 0, 1, 0, 0, 0, 0]].concat()),
        b""
    );
    assert_eq!(nginx.get("/").text(), "up");

    let refused = run(&folder, &["--fastcgi", &format!("0.0.0.0:{port}")]);
    assert!(refused.status == 1 && refused.errors.contains("loopback"), "{refused:?}");
}

/// `cgi-fcgi` reads 8 KB at a time, and fails on a record's header that it gets in two parts.
#[test]
fn cgi_fcgi_gets_an_answer_of_any_size() {
    let folder = folder_with(&[("index.html", "^for[i](1;$form:size){x}")]);
    let port = free_port();
    let _server = Daemon::start(parser3(&folder, &["--fastcgi", &port.to_string()]), &folder, port, "TERM");
    for size in (8_000..8_200).chain([70_001]) {
        let answer = Command::new("cgi-fcgi")
            .args(["-bind", "-connect", &format!("127.0.0.1:{port}")])
            .envs([("REQUEST_METHOD", "GET"), ("PATH_INFO", "/index.html"), ("QUERY_STRING", &format!("size={size}"))])
            .envs([("DOCUMENT_ROOT", folder.join("")), ("PATH_TRANSLATED", folder.join("index.html"))])
            .output()
            .unwrap();
        assert!(answer.status.success(), "{size} bytes: {}", answer.status);
        assert!(answer.stdout.ends_with(format!("\n{}", "x".repeat(size)).as_bytes()), "{answer:?}");
    }
}
