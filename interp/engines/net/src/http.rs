//! Plain HTTP/1.0, one request to a connection, with the headers exactly as the caller orders them.

use std::io::{self, Read, Write};

use parser3_host::exchange::Header;
use parser3_host::header;
use parser3_host::limits::Deadline;

use crate::names;
use crate::socket::{ConnectError, Socket};

const MAX_HEAD_SIZE: u64 = 1 << 20;

#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    pub method: &'a [u8],
    /// `host` or `host:port`.
    pub authority: &'a str,
    /// The path and the query.
    pub target: &'a [u8],
    /// `Host` and `Content-Length` are added.
    pub headers: &'a [Header],
    pub body: Option<&'a [u8]>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Response {
    pub status: u16,
    pub headers: Vec<Header>,
    pub body: Vec<u8>,
}

impl Response {
    /// Spare capacity would count against the memory limit.
    pub(crate) fn trimmed(mut self) -> Self {
        self.body.shrink_to_fit();
        self
    }

    /// The last header of a name.
    pub fn header(&self, name: &str) -> Option<&[u8]> {
        let found = self.headers.iter().rfind(|header| header.name.eq_ignore_ascii_case(name.as_bytes()));
        found.map(|header| &header.value[..])
    }
}

#[derive(Debug)]
pub enum HttpError {
    BadPort(String),
    UnknownHost(String),
    Connect { host: String, error: io::Error },
    Send(io::Error),
    Receive(io::Error),
    TimedOut,
    NoStatus { size: usize },
    BadHeader(Vec<u8>),
    TooLarge { size: u64 },
}

impl Request<'_> {
    /// Sends the request and reads an answer of at most `max_size` bytes, if there is memory for it.
    pub fn send(&self, max_size: u64, deadline: Deadline) -> Result<Response, HttpError> {
        let max_size = max_size.min(parser3_memory::room() as u64);
        let (host, port) = names::split_port(self.authority).map_err(|port| HttpError::BadPort(port.to_owned()))?;
        let mut socket = Socket::connect(host, port.unwrap_or(80), deadline).map_err(|error| match error {
            ConnectError::UnknownHost => HttpError::UnknownHost(host.to_owned()),
            ConnectError::Io(error) => {
                unless_timeout(error, |error| HttpError::Connect { host: host.to_owned(), error })
            }
        })?;
        socket.write_all(&self.to_bytes(host, port)).map_err(|error| unless_timeout(error, HttpError::Send))?;

        let mut received = Vec::new();
        let mut receive = |limit: u64, received: &mut Vec<u8>| {
            (&mut socket).take(limit).read_to_end(received).map_err(|error| unless_timeout(error, HttpError::Receive))
        };
        while header::split_head(&received).is_none() && (received.len() as u64) < MAX_HEAD_SIZE {
            if receive((received.len() as u64).max(4096), &mut received)? == 0 {
                break;
            }
        }
        let mut response = parse(&received)?;
        let promised = response.header("content-length").and_then(|size| str::from_utf8(size).ok()?.parse().ok());
        if let Some(size) = promised.filter(|&size| size > max_size && self.method != b"HEAD") {
            return Err(HttpError::TooLarge { size });
        }
        receive(max_size.saturating_add(1), &mut response.body)?;
        match response.body.len() as u64 {
            size if size > max_size => Err(HttpError::TooLarge { size }),
            _ => Ok(response.trimmed()),
        }
    }

    fn to_bytes(self, host: &str, port: Option<u16>) -> Vec<u8> {
        let mut out = Vec::new();
        push_line_safe(&mut out, self.method);
        out.push(b' ');
        for &byte in self.target {
            if byte <= b' ' { out.extend(format!("%{byte:02X}").bytes()) } else { out.push(byte) }
        }
        out.extend(b" HTTP/1.0\r\n");

        let mut push_header = |name: &[u8], value: &[u8]| {
            push_line_safe(&mut out, &[name, b": ", value].concat());
            out.extend(b"\r\n");
        };
        let host = if host.contains(':') { format!("[{host}]") } else { names::to_ascii(host) };
        let port = port.filter(|&port| port != 80).map(|port| format!(":{port}")).unwrap_or_default();
        push_header(b"Host", (host + &port).as_bytes());
        self.headers.iter().for_each(|header| push_header(&header.name, &header.value));
        if let Some(body) = self.body {
            push_header(b"Content-Length", body.len().to_string().as_bytes());
        }
        out.extend(b"\r\n");
        out.extend(self.body.unwrap_or_default());
        out
    }
}

/// Appends text that cannot end its line.
pub(crate) fn push_line_safe(out: &mut Vec<u8>, text: &[u8]) {
    out.extend(text.iter().map(|&byte| if matches!(byte, b'\r' | b'\n' | 0) { b' ' } else { byte }));
}

fn unless_timeout(error: io::Error, otherwise: impl FnOnce(io::Error) -> HttpError) -> HttpError {
    if error.kind() == io::ErrorKind::TimedOut { HttpError::TimedOut } else { otherwise(error) }
}

fn parse(received: &[u8]) -> Result<Response, HttpError> {
    let (head, body) = header::split_head(received).unwrap_or((received.trim_ascii_end(), b""));
    let mut lines = header::lines(head);
    let status =
        lines.next().and_then(|line| str::from_utf8(line.split(|&byte| byte == b' ').nth(1)?).ok()?.parse().ok());
    let status = status.ok_or(HttpError::NoStatus { size: received.len() })?;
    let headers = lines.map(|line| {
        let (name, value) = header::split_line(line).ok_or_else(|| HttpError::BadHeader(line.into()))?;
        Ok(Header { name: name.into(), value: value.into() })
    });
    Ok(Response { status, headers: headers.collect::<Result<_, _>>()?, body: body.into() })
}
