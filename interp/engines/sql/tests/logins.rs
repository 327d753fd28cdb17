//! MySQL's authentication plugins and TLS.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;
use std::thread;

use parser3_testkit::{Folder, MariaDb};
use ring::pbkdf2;
use ring::signature::{ED25519, Ed25519KeyPair, KeyPair, UnparsedPublicKey};

use crate::request::run;

#[test]
fn ed25519_never_fails_by_chance() {
    let server = MariaDb::start(&["--plugin-load-add=auth_ed25519"]);
    let url = server.create_database("curve");
    server.query(&format!("alter user curve identified via ed25519 using password('{}')", MariaDb::PASSWORD));
    assert_eq!(run(&url, &["set @a = 1", "select current_user()"]), "curve@%");
    assert!(run(&url.replace(MariaDb::PASSWORD, "wrong"), &[]).starts_with("Connect: Access denied"));
    // One challenge in 256 ends with a zero byte.
    (0..600).for_each(|_| assert_eq!(run(&url, &["kill connection_id()"]), "Execute: Connection was killed"));
}

/// The server's side of the protocol, for what Debian 12's MariaDB cannot be made to say.
struct Script(TcpStream, u8);

impl Script {
    const OK: &[u8] = b"\0\0\0\x02\0\0\0";

    /// Greets each client, and hands it to `serve` with its number.
    fn serve(serve: fn(&mut Self, usize) -> Option<()>) -> String {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("mysql://user:secret@{}/", listener.local_addr().unwrap());
        thread::spawn(move || {
            for (number, client) in listener.incoming().enumerate() {
                let mut script = Self(client.unwrap(), 0);
                script.send(b"\x0a11.8.2-MariaDB\0\x01\0\0\0challeng\0\xfe\xf7\x2d\x02\0\xff\0\x15\0\0\0\0\0\0\0\0\0\0e-0123456789\0mysql_native_password\0");
                thread::spawn(move || script.receive().and_then(|_| serve(&mut script, number)));
            }
        });
        url
    }

    fn send(&mut self, payload: &[u8]) {
        let _ = self.0.write_all(&[&[payload.len() as u8, 0, 0, self.1], payload].concat());
        self.1 += 1;
    }

    fn receive(&mut self) -> Option<Vec<u8>> {
        let mut head = [0; 4];
        self.0.read_exact(&mut head).ok()?;
        self.1 = head[3] + 1;
        let mut payload = vec![0; u16::from_le_bytes([head[0], head[1]]).into()];
        self.0.read_exact(&mut payload).ok().map(|()| payload)
    }
}

#[test]
fn parsec_signs_the_challenge() {
    let url = Script::serve(|script, number| {
        let (salt, mut challenge, mut seed) = ([9; 18], [7; 32], [0; 32]);
        challenge[31] = number as u8;
        script.send(&[b"\xfeparsec\0", &challenge[..]].concat());
        script.receive()?;
        script.send(&[b"\x01P\0", &salt[..]].concat());
        let answer = script.receive()?;
        pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA512, 1024.try_into().ok()?, &salt, b"secret", &mut seed);
        let key = Ed25519KeyPair::from_seed_unchecked(&seed).ok()?;
        let signed = [&challenge, &answer[..32]].concat();
        UnparsedPublicKey::new(&ED25519, key.public_key().as_ref()).verify(&signed, &answer[32..]).ok()?;
        loop {
            script.send(Script::OK);
            script.receive()?;
        }
    });
    assert_eq!(run(&url, &["do 1"]), "");
    assert!(run(&url.replace("secret", "wrong"), &[]).starts_with("Connect: "));
}

#[test]
fn a_garbled_answer_is_an_error() {
    let at_login = Script::serve(|script, _| {
        script.send(b"");
        script.receive().map(drop)
    });
    assert!(run(&at_login, &[]).contains("the MySQL client failed"));

    let among_rows = Script::serve(|script, _| {
        script.send(Script::OK);
        while !script.receive()?.ends_with(b"rows") {
            script.send(Script::OK);
        }
        let column = b"\x03def\0\0\0\x01a\0\x0c\x21\0\x01\0\0\0\xfd\0\0\0\0\0";
        [b"\x01", &column[..], b"\xfe\0\0\x02\0", b"", b"", b""].iter().for_each(|packet| script.send(packet));
        script.receive().map(drop)
    });
    // The second goes through the client library, which panics.
    for statement in ["select rows", "select infile rows"] {
        assert_eq!(run(&among_rows, &[statement]), "Execute: the MySQL client failed on the server's answer");
    }
}

fn openssl(folder: &Folder, line: &str) {
    let words = line.split(' ').map(|word| word.replace('~', " "));
    let done = Command::new("openssl").args(words).current_dir(folder.path()).output().unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
}

#[test]
fn a_check_of_the_certificate_never_falls_back_to_plain_text() {
    let (folder, server) = (Folder::new(), MariaDb::start(&["--skip-ssl"]));
    let file = folder.write("my.cnf", "[client]\nssl-verify-server-cert");
    let answer = run(&format!("{}?config_file={}", server.create_database("plain"), file.display()), &[]);
    assert!(answer.contains("requires secure connection"), "{answer}");
}

#[test]
fn only_the_named_authority_is_trusted() {
    let folder = Folder::new();
    let key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
    // The subject of a public authority, byte for byte. Were it trusted, the complaint would be of the signature.
    folder.write("printable.cnf", "[req]\nstring_mask=default\ndistinguished_name=none\n[none]");
    let public = "-config printable.cnf -subj /C=US/O=Internet~Security~Research~Group/CN=ISRG~Root~X2";
    openssl(&folder, &format!("req -x509 {key} {public} -keyout public.key -out public.pem"));
    folder.write("folder/unused", "");
    openssl(&folder, &format!("req -x509 {key} -subj /CN=own -keyout own.key -out own.pem"));
    std::fs::copy(folder.join("own.pem"), folder.join("folder/0123abcd.0")).unwrap();
    openssl(&folder, &format!("req {key} -subj /CN=server -keyout server.key -out server.csr"));
    folder.write("v3.ext", "subjectAltName=IP:127.0.0.1");
    let issue = |authority: &str, more: &str| {
        openssl(
            &folder,
            &format!("x509 -req -in server.csr -CA {authority}.pem -CAkey {authority}.key -out server.pem{more}"),
        );
    };
    issue("own", " -extfile v3.ext");

    let root = folder.path().display();
    let server = MariaDb::start(&[&format!("--ssl-cert={root}/server.pem"), &format!("--ssl-key={root}/server.key")]);
    let url = server.create_database("secure");
    let connect = |name: &str, lines: &str| {
        server.query("flush ssl");
        let file = folder.write(name, format!("[client]\n{lines}"));
        run(&format!("{url}?config_file={}", file.display()), &["show status like 'Ssl_version'"])
    };
    let assert_has = |answer: String, part: &str| assert!(answer.contains(part), "{answer}");
    let own = format!("ssl-ca={root}/own.pem\nssl-verify-server-cert");
    assert_has(connect("own", &own), ",TLS");
    assert_has(connect("by_folder", &format!("ssl-capath={root}/folder")), ",TLS");
    assert_has(connect("system", "ssl-verify-server-cert"), "Connect: ");
    assert_has(connect("revoking", &format!("{own}\nssl-crl=list")), "ssl-crl, which is not supported");

    issue("public", " -extfile v3.ext");
    assert_has(connect("public", &own), "UnknownIssuer");
    assert_has(connect("unchecked", "ssl"), ",TLS");

    issue("own", "");
    // It is X.509 v1, or from OpenSSL 3.2 a v3 that names no host.
    assert_has(connect("first_version", &own), "subjectAltName=DNS:host");
}
