//! Servers on loopback, for the cases that name them.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::{fs, thread};

use memchr::memmem;
use parser3_host::charset::Charset;
use parser3_host::percent::{self, Style};
use parser3_testkit::Memcached;

pub struct Servers {
    addresses: Vec<(&'static str, String)>,
    _memcached: Option<Memcached>,
}

impl Servers {
    pub fn start_for(page: &[u8], site: &Path) -> io::Result<Self> {
        let wants = |name: &str| memmem::find(page, name.as_bytes()).is_some();
        let memcached = wants("TEST_MEMCACHED").then(Memcached::start);
        let mut addresses: Vec<_> = memcached.iter().map(|server| ("TEST_MEMCACHED", server.address())).collect();
        if wants("TEST_HTTP") {
            addresses.push(("TEST_HTTP", listen(answer_http)?));
        }
        if wants("TEST_SMTP") {
            let log = site.join("smtp.log");
            addresses.push(("TEST_SMTP", listen(move |stream| answer_smtp(stream, &log))?));
        }
        Ok(Self { addresses, _memcached: memcached })
    }

    pub fn variables(&self) -> String {
        self.addresses.iter().map(|(name, address)| format!("{name}={address}\n")).collect()
    }

    pub fn hide_addresses(&self, mut output: Vec<u8>) -> Vec<u8> {
        for (_, address) in &self.addresses {
            while let Some(at) = memmem::find(&output, address.as_bytes()) {
                output.splice(at..at + address.len(), *b"server");
            }
        }
        output
    }
}

fn listen(answer: impl Fn(TcpStream) -> io::Result<()> + Clone + Send + 'static) -> io::Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr()?.to_string();
    thread::spawn(move || {
        for stream in listener.incoming().flatten() {
            let answer = answer.clone();
            thread::spawn(move || answer(stream));
        }
    });
    Ok(address)
}

/// `/raw/ANSWER` sends that answer, with `~` for a line end and `+` for a space. `/silent` sends nothing. Any other
/// path gives the request back, with `|` for a line end and `\xNN` for what is not ASCII.
fn answer_http(stream: TcpStream) -> io::Result<()> {
    let (mut reader, mut request) = (BufReader::new(&stream), Vec::new());
    while !request.ends_with(b"\r\n\r\n") && reader.read_until(b'\n', &mut request)? > 0 {}
    let head = String::from_utf8_lossy(&request).into_owned();
    let length = head.lines().find_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok());
    (&mut reader).take(length.unwrap_or(0)).read_to_end(&mut request)?;

    let path = head.split(' ').nth(1).unwrap_or_default();
    let answer = match path.strip_prefix("/raw/") {
        Some(raw) => percent::decode(raw.replace('~', "%0D%0A").as_bytes(), Style::Form, Charset::utf8()),
        None if path == "/silent" => return reader.read_to_end(&mut request).map(drop),
        None => {
            let echo = request.escape_ascii().to_string().replace("\\r\\n", "|").replace("\\\"", "\"");
            format!("HTTP/1.0 200 OK\r\n\r\n{echo}").into()
        }
    };
    (&stream).write_all(&answer)
}

/// Refuses any address with "bad" in it. All that it hears after the greeting goes to `smtp.log` in the site.
fn answer_smtp(stream: TcpStream, log: &Path) -> io::Result<()> {
    let (mut heard, mut is_in_data) = (String::new(), false);
    (&stream).write_all(b"220 ready\r\n")?;
    for line in BufReader::new(&stream).lines() {
        let line = line?;
        let answer = match line.as_str() {
            "QUIT" if !is_in_data => break,
            "DATA" if !is_in_data => "354 go on\r\n",
            _ if is_in_data && line != "." => "",
            _ if line.contains("bad") => "550 no\r\n",
            _ => "250 ok\r\n",
        };
        is_in_data = answer.is_empty() || answer.starts_with('3');
        if !line.starts_with("HELO") {
            heard += &format!("{line}\n");
        }
        fs::write(log, &heard)?;
        (&stream).write_all(answer.as_bytes())?;
    }
    Ok(())
}
