use std::io::{Read, Write};
use std::net::TcpListener;
use std::process::Command;
use std::thread;
use std::time::Duration;

use parser3_host::exchange::Header;
use parser3_host::limits::Deadline;
use parser3_net::curl::{CurlError, Session};
use parser3_net::http::{HttpError, Request};
use parser3_net::memcached::{Client, Item, MemcachedError, Options};
use parser3_testkit::{Daemon, Folder, Memcached, free_port};

/// Serves one connection: `head`, then the request itself, `times` over.
fn echo(head: &'static str, times: usize) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    thread::spawn(move || {
        let mut stream = listener.accept().unwrap().0;
        let mut request = [0; 4096];
        let length = stream.read(&mut request).unwrap();
        let _ = stream.write_all(&[head.as_bytes(), &request[..length].repeat(times)].concat());
    });
    address
}

fn get(authority: &str) -> Request<'_> {
    Request { method: b"GET", authority, target: b"/", headers: &[], body: None }
}

fn curl(address: &str, max_size: u64, deadline: Deadline) -> Result<Vec<u8>, CurlError> {
    let mut session = Session::new()?;
    session.set_text("url", format!("http://{address}/").as_bytes())?;
    session.set_text("proxy", b"")?;
    session.set_text("useragent", b"a\r\nB: c")?;
    session.perform(max_size, deadline, &mut Vec::new()).map(|response| response.body)
}

#[test]
fn no_text_can_add_a_line_to_a_request() {
    let address = echo("HTTP/1.0 200 OK\r\n\r\n", 1);
    let headers = &[Header { name: b"A".into(), value: b"b\r\nC: d".into() }];
    let response = Request { target: b"/a b\r\n", headers, ..get(&address) }.send(1000, Deadline::NEVER).unwrap();
    assert_eq!(response.body, format!("GET /a%20b%0D%0A HTTP/1.0\r\nHost: {address}\r\nA: b  C: d\r\n\r\n").as_bytes());

    let echoed = curl(&echo("HTTP/1.0 200 OK\r\n\r\n", 1), 1000, Deadline::NEVER).unwrap();
    assert!(String::from_utf8(echoed).unwrap().contains("User-Agent: a  B: c\r\n"));
}

#[test]
fn a_large_answer_is_refused() {
    let large = || echo("HTTP/1.0 200 OK\r\n\r\n", 1000);
    assert!(matches!(get(&large()).send(9000, Deadline::NEVER), Err(HttpError::TooLarge { .. })));
    assert!(matches!(curl(&large(), 9000, Deadline::NEVER), Err(CurlError::TooLarge { .. })));
}

#[test]
fn a_silent_server_is_left_at_the_deadline() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    let soon = || Deadline::after(Some(Duration::from_millis(50)));
    assert!(matches!(get(&address).send(1, soon()), Err(HttpError::TimedOut)));
    assert!(matches!(curl(&address, 1, soon()), Err(CurlError::Failed { code: 28, .. })));
    let options = Options { servers: vec![address], ..Options::default() };
    assert_eq!(Client::new(options, soon()).get(b"key"), Err(MemcachedError::TimedOut));
}

#[test]
fn servers_sort_by_host_and_then_by_the_number_of_the_port() {
    let servers = ["b:1", "a:11212", "a", "a:9999"].map(String::from).into();
    let mut options = Options { servers, ..Options::default() };
    options.sort_servers();
    assert_eq!(options.servers, ["a:9999", "a", "a:11212", "b:1"]);
}

#[test]
fn keys_go_to_the_servers_that_libmemcached_picks() {
    let servers = [Memcached::start(), Memcached::start()];
    let client = |servers: &[Memcached]| {
        Client::new(
            Options { servers: servers.iter().map(Memcached::address).collect(), ..Options::default() },
            Deadline::NEVER,
        )
    };
    let keys = ["s0", "s1", "s2", "s3", "s4", "s5", "б", "бв", "бвг"].map(str::as_bytes);
    let mut both = client(&servers);
    keys.iter().for_each(|key| both.set(key, &Item { flags: 7, data: key.to_vec() }, 0).unwrap());
    let on_second: Vec<_> =
        client(&servers[1..]).get_many(&keys).unwrap().into_iter().flatten().map(|item| item.data).collect();
    assert_eq!(on_second, ["s0", "s3", "s5", "б", "бв"].map(str::as_bytes));
}

#[test]
fn a_key_cannot_carry_a_command() {
    let server = Memcached::start();
    let options = Options { servers: vec![server.address()], ..Options::default() };
    let (key, item) = (b"a\r\nflush_all", Item { flags: 300, data: b"x\r\nEND\r\n".into() });
    assert_eq!(Client::new(options.clone(), Deadline::NEVER).set(key, &item, 0), Err(MemcachedError::BadKey));

    let mut client = Client::new(Options { binary_keys: true, ..options }, Deadline::NEVER);
    assert_eq!((client.add(key, &item, 0), client.add(key, &item, 0)), (Ok(true), Ok(false)));
    assert_eq!(client.get_many(&[b"a", key]), Ok(vec![None, Some(item)]));
    client.delete(key).unwrap();
    assert_eq!(client.get(key), Ok(None));
}

#[test]
fn https_checks_the_certificate() {
    let (folder, port) = (Folder::new(), free_port());
    let openssl = |arguments: &str| {
        let mut command = Command::new("openssl");
        command.args(arguments.split(' ')).current_dir(folder.path());
        command
    };
    let request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout key.pem -out cert.pem";
    let made = openssl(&format!("{request} -subj /CN=test -addext subjectAltName=IP:127.0.0.1")).output().unwrap();
    assert!(made.status.success());
    let files = folder.path().display();
    let serve = openssl(&format!("s_server -www -key {files}/key.pem -cert {files}/cert.pem -accept 127.0.0.1:{port}"));
    let _server = Daemon::start(serve, &folder, port, "TERM");

    let mut session = Session::new().unwrap();
    session.set_text("url", format!("https://127.0.0.1:{port}/").as_bytes()).unwrap();
    session.set_text("proxy", b"").unwrap();
    let load = |session: &mut Session| session.perform(1 << 20, Deadline::NEVER, &mut Vec::new());
    assert!(matches!(load(&mut session), Err(CurlError::Failed { code: 60, .. })));
    session.set_text("cainfo", folder.join("cert.pem").as_os_str().as_encoded_bytes()).unwrap();
    assert_eq!(load(&mut session).unwrap().status, 200);
}
