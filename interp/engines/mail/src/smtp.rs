//! Handing a message to a relay, without authentication or TLS.

use std::io::{BufRead, BufReader, Read, Write};
use std::time::Duration;

use parser3_host::files::normalize_line_ends;
use parser3_host::limits::Deadline;
use parser3_net::names;
use parser3_net::socket::{ConnectError, Socket};

const LONGEST_WAIT: Duration = Duration::from_secs(300);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SmtpError {
    Connect(String),
    Refused(String),
}

/// `server` is `host` or `host:port`. The addresses come from [`crate::addresses`].
pub fn send_by_smtp(
    server: &str,
    sender: &[u8],
    recipients: &[Vec<u8>],
    message: &[u8],
    deadline: Deadline,
) -> Result<(), SmtpError> {
    let not_found = |host: &str| SmtpError::Connect(format!("lookup of '{host}' failed"));
    let (host, port) = names::split_port(server).map_err(not_found)?;
    let port = port.unwrap_or(25);
    let socket = Socket::connect(host, port, Deadline::after(Some(deadline.cap(LONGEST_WAIT))));
    let mut relay = Relay(BufReader::new(socket.map_err(|error| match error {
        ConnectError::UnknownHost => not_found(host),
        ConnectError::Io(_) => SmtpError::Connect(format!("connect to {host}:{port} failed")),
    })?));

    let own_name = names::own_name().unwrap_or_else(|_| "localhost".into());
    relay.say(b"", b'2', "failed: SMTP server error")?;
    relay.say(format!("HELO {own_name}\r\n").as_bytes(), b'2', "failed: SMTP server error")?;
    let refusal = "failed: The mail server doesn't like the sender name, have you set your mail address correctly?";
    relay.say(&[b"MAIL From: <", sender, b">\r\n"].concat(), b'2', refusal)?;
    for recipient in recipients {
        let name = String::from_utf8_lossy(recipient);
        let refusal = format!("The mail server doesn't like the name {name}. Have you set the 'To: ' field correctly?");
        relay.say(&[b"RCPT To: <", &recipient[..], b">\r\n"].concat(), b'2', &refusal)?;
    }
    relay.say(b"DATA\r\n", b'3', "failed: Mail server error accepting message data")?;
    relay.say(&data(message), b'2', "failed: Message not accepted by server")
}

/// Every kind of line end becomes CRLF before dots are doubled, so that no text can end the message early.
fn data(message: &[u8]) -> Vec<u8> {
    let mut text = message.to_vec();
    normalize_line_ends(&mut text);
    let mut out = Vec::with_capacity(text.len());
    for line in text.strip_suffix(b"\n").unwrap_or(&text).split(|&byte| byte == b'\n') {
        out.extend(line.first().filter(|&&first| first == b'.'));
        out.extend(line.iter().chain(b"\r\n"));
    }
    out.extend(b".\r\n");
    out
}

struct Relay(BufReader<Socket>);

impl Relay {
    /// Sends a command, and reads an answer whose code must start with `class`.
    fn say(&mut self, command: &[u8], class: u8, refusal: &str) -> Result<(), SmtpError> {
        let broken = |error| SmtpError::Refused(format!("failed: the connection to the mail server broke: {error}"));
        self.0.get_mut().write_all(command).map_err(broken)?;
        loop {
            let mut line = Vec::new();
            (&mut self.0).take(4096).read_until(b'\n', &mut line).map_err(broken)?;
            if line.get(3) != Some(&b'-') {
                return if line.first() == Some(&class) { Ok(()) } else { Err(SmtpError::Refused(refusal.into())) };
            }
        }
    }
}

impl Drop for Relay {
    fn drop(&mut self) {
        let _ = self.0.get_mut().write_all(b"QUIT\r\n");
    }
}
