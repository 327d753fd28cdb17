//! The commands, on one server. A key with spaces or control characters goes in Base64, by the meta commands.

use std::io::{BufRead, BufReader, Read, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use parser3_host::limits::{Deadline, MAX_VALUE_SIZE};

use super::{Item, MemcachedError, Result};
use crate::names;
use crate::socket::Socket;

pub const DEFAULT_PORT: u16 = 11_211;
const MAX_LINE: u64 = 1024;

pub(super) struct Connection(BufReader<Socket>);

pub(super) fn is_plain(key: &[u8]) -> bool {
    key.iter().all(|&byte| byte > b' ' && byte != 0x7F)
}

impl Connection {
    pub fn open(server: &str, deadline: Deadline) -> Result<Self> {
        let socket = if server.starts_with('/') {
            Socket::connect_unix(server.as_ref(), deadline)
        } else {
            let (host, port) = names::split_port(server).map_err(|_| MemcachedError::Connection)?;
            Socket::connect(host, port.unwrap_or(DEFAULT_PORT), deadline)
        };
        socket.map(|socket| Self(BufReader::new(socket))).map_err(|_| MemcachedError::Connection)
    }

    pub fn set_deadline(&mut self, deadline: Deadline) {
        self.0.get_mut().deadline = deadline;
    }

    pub fn ping(&mut self) -> Result<()> {
        self.ask(b"version\r\n", &["VERSION"]).map(drop)
    }

    pub fn flush(&mut self, delay: i64) -> Result<()> {
        self.ask(format!("flush_all {delay}\r\n").as_bytes(), &["OK"]).map(drop)
    }

    pub fn delete(&mut self, key: &[u8]) -> Result<()> {
        self.ask(&command(key, ("delete", ""), ("md", " b")), &["DELETED", "NOT_FOUND", "HD", "NF"]).map(drop)
    }

    pub fn store(&mut self, key: &[u8], item: &Item, expires: i64, only_new: bool) -> Result<bool> {
        let (verb, mode) = if only_new { ("add", 'E') } else { ("set", 'S') };
        let (flags, size) = (item.flags, item.data.len());
        let head = command(
            key,
            (verb, &format!(" {flags} {expires} {size}")),
            ("ms", &format!(" {size} b F{flags} T{expires} M{mode}")),
        );
        let answer = self.ask(&[&head[..], &item.data, b"\r\n"].concat(), &["STORED", "HD", "NOT_STORED", "NS"])?;
        Ok(!answer.starts_with('N'))
    }

    pub fn get(&mut self, slots: &mut [(&[u8], &mut Option<Item>)]) -> Result<()> {
        let request: Vec<_> = slots.iter().flat_map(|(key, _)| command(key, ("get", ""), ("mg", " b v f"))).collect();
        self.0.get_mut().write_all(&request)?;
        slots.iter_mut().try_for_each(|(_, slot)| self.item().map(|item| **slot = item))
    }

    fn item(&mut self) -> Result<Option<Item>> {
        let answer = self.answer(&["VALUE", "VA", "END", "EN"])?;
        let (flags, size, is_classic) = match answer.split(' ').collect::<Vec<_>>()[..] {
            ["VALUE", _, flags, size] => (flags, size, true),
            ["VA", size, flags, ..] => (flags.trim_start_matches('f'), size, false),
            ["END" | "EN", ..] => return Ok(None),
            _ => return Err(MemcachedError::Protocol),
        };
        let size = size.parse().ok().filter(|&size| size <= MAX_VALUE_SIZE);
        let (flags, size) = flags.parse().ok().zip(size).ok_or(MemcachedError::Protocol)?;
        parser3_memory::reserve(size).map_err(|_| MemcachedError::OutOfMemory)?;
        let mut data = vec![0; size + 2];
        self.0.read_exact(&mut data)?;
        data.truncate(size);
        if is_classic {
            self.answer(&["END"])?;
        }
        Ok(Some(Item { flags, data }))
    }

    fn ask(&mut self, request: &[u8], expected: &[&str]) -> Result<String> {
        self.0.get_mut().write_all(request)?;
        self.answer(expected)
    }

    /// The next line, which must start with one of the `expected` words.
    fn answer(&mut self, expected: &[&str]) -> Result<String> {
        let mut line = Vec::new();
        (&mut self.0).take(MAX_LINE).read_until(b'\n', &mut line)?;
        let line = String::from_utf8_lossy(line.trim_ascii_end());
        match line.split(' ').next().unwrap_or_default() {
            word if expected.contains(&word) => Ok(line.into_owned()),
            "" => Err(MemcachedError::Connection),
            "SERVER_ERROR" if line.contains("too large") => Err(MemcachedError::TooBig),
            "SERVER_ERROR" => Err(MemcachedError::Server),
            _ => Err(MemcachedError::Protocol),
        }
    }
}

/// Each form is a verb, and what follows the key.
fn command(key: &[u8], classic: (&str, &str), meta: (&str, &str)) -> Vec<u8> {
    let ((verb, rest), key) =
        if is_plain(key) { (classic, key.into()) } else { (meta, BASE64_STANDARD.encode(key).into_bytes()) };
    [verb.as_bytes(), b" ", &key, rest.as_bytes(), b"\r\n"].concat()
}
