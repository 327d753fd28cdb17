//! A client of memcached's text protocol that spreads keys over servers as libmemcached does by default.

mod connection;

use std::time::Duration;
use std::{fmt, io};

use connection::Connection;
use parser3_host::limits::Deadline;

pub const MAX_KEY_SIZE: usize = 250;

#[derive(Clone, Debug)]
pub struct Options {
    /// Each is `host`, `host:port`, or the path of a socket.
    pub servers: Vec<String>,
    /// Goes before every key.
    pub namespace: Vec<u8>,
    /// Keys may hold spaces and control characters.
    pub binary_keys: bool,
    pub connect_timeout: Duration,
    pub timeout: Duration,
}

impl Options {
    /// By host, and then by the number of the port. The order decides which server gets a key.
    pub fn sort_servers(&mut self) {
        self.servers.sort_by_cached_key(|server| {
            let (host, port) = crate::names::split_port(server).unwrap_or((server, None));
            (host.to_owned(), port.unwrap_or(connection::DEFAULT_PORT))
        });
    }
}

impl Default for Options {
    fn default() -> Self {
        let (connect_timeout, timeout) = (Duration::from_secs(4), Duration::from_secs(5));
        Self { servers: Vec::new(), namespace: Vec::new(), binary_keys: false, connect_timeout, timeout }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub flags: u32,
    pub data: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemcachedError {
    Connection,
    Protocol,
    Server,
    NoServers,
    TimedOut,
    BadKey,
    TooBig,
    /// An item does not fit within the memory limit.
    OutOfMemory,
}

impl fmt::Display for MemcachedError {
    /// The words and numbers of libmemcached, which pages know.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Connection => "CONNECTION FAILURE (3)",
            Self::Protocol => "PROTOCOL ERROR (8)",
            Self::Server => "SERVER ERROR (10)",
            Self::OutOfMemory => "MEMORY ALLOCATION FAILURE (17)",
            Self::NoServers => "NO SERVERS DEFINED (20)",
            Self::TimedOut => "A TIMEOUT OCCURRED (31)",
            Self::BadKey => "A BAD KEY WAS PROVIDED/CHARACTERS OUT OF RANGE (33)",
            Self::TooBig => "ITEM TOO BIG (37)",
        })
    }
}

impl std::error::Error for MemcachedError {}

impl From<io::Error> for MemcachedError {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::TimedOut { Self::TimedOut } else { Self::Connection }
    }
}

type Result<T> = std::result::Result<T, MemcachedError>;

/// Connects when it must, and again after a failure.
pub struct Client {
    options: Options,
    connections: Vec<Option<Connection>>,
    deadline: Deadline,
}

impl Client {
    pub fn new(options: Options, deadline: Deadline) -> Self {
        Self { connections: options.servers.iter().map(|_| None).collect(), options, deadline }
    }

    /// Checks that every server answers.
    pub fn connect(&mut self) -> Result<()> {
        self.on_every_server(Connection::ping)
    }

    pub fn disconnect(&mut self) {
        self.connections.fill_with(|| None);
    }

    pub fn get(&mut self, key: &[u8]) -> Result<Option<Item>> {
        Ok(self.get_many(&[key])?.pop().flatten())
    }

    /// The items in the order of their keys, in one exchange with each server.
    pub fn get_many(&mut self, keys: &[&[u8]]) -> Result<Vec<Option<Item>>> {
        let places = keys.iter().map(|key| self.place(key)).collect::<Result<Vec<_>>>()?;
        let mut items = vec![None; keys.len()];
        for server in 0..self.connections.len() {
            let slots = places.iter().zip(&mut items).filter(|((own, _), _)| *own == server);
            let mut slots: Vec<_> = slots.map(|((_, key), item)| (&key[..], item)).collect();
            // Few enough that the request fits the socket's buffer while the server is busy answering.
            for batch in slots.chunks_mut(100) {
                self.on_server(server, |connection| connection.get(batch))?;
            }
        }
        Ok(items)
    }

    /// `expires` is a number of seconds up to 30 days, else a Unix time; 0 is never.
    pub fn set(&mut self, key: &[u8], item: &Item, expires: i64) -> Result<()> {
        let (server, key) = self.place(key)?;
        self.on_server(server, |connection| connection.store(&key, item, expires, false)).map(drop)
    }

    /// Like [`Self::set`], but returns false if the key is taken.
    pub fn add(&mut self, key: &[u8], item: &Item, expires: i64) -> Result<bool> {
        let (server, key) = self.place(key)?;
        self.on_server(server, |connection| connection.store(&key, item, expires, true))
    }

    pub fn delete(&mut self, key: &[u8]) -> Result<()> {
        let (server, key) = self.place(key)?;
        self.on_server(server, |connection| connection.delete(&key))
    }

    /// Forgets everything, after `delay` seconds.
    pub fn flush(&mut self, delay: i64) -> Result<()> {
        self.on_every_server(|connection| connection.flush(delay))
    }

    /// The server of a key, and the key as that server knows it.
    fn place(&self, key: &[u8]) -> Result<(usize, Vec<u8>)> {
        let full = [&self.options.namespace, key].concat();
        if key.is_empty() || full.len() > MAX_KEY_SIZE || !(self.options.binary_keys || connection::is_plain(&full)) {
            return Err(MemcachedError::BadKey);
        }
        let server = (one_at_a_time(key) as usize).checked_rem(self.connections.len());
        Ok((server.ok_or(MemcachedError::NoServers)?, full))
    }

    fn on_every_server(&mut self, work: impl Fn(&mut Connection) -> Result<()>) -> Result<()> {
        if self.connections.is_empty() {
            return Err(MemcachedError::NoServers);
        }
        (0..self.connections.len()).try_for_each(|server| self.on_server(server, &work))
    }

    /// A connection that failed is dropped, since an answer may be left in it.
    fn on_server<T>(&mut self, server: usize, work: impl FnOnce(&mut Connection) -> Result<T>) -> Result<T> {
        let within = |limit| Deadline::after(Some(self.deadline.cap(limit)));
        let mut connection = match self.connections[server].take() {
            Some(connection) => connection,
            None => Connection::open(&self.options.servers[server], within(self.options.connect_timeout))?,
        };
        connection.set_deadline(within(self.options.timeout));
        let result = work(&mut connection)?;
        self.connections[server] = Some(connection);
        Ok(result)
    }
}

/// Bob Jenkins's hash, over signed bytes.
fn one_at_a_time(key: &[u8]) -> u32 {
    let mixed = key.iter().fold(0u32, |hash, &byte| {
        let hash = hash.wrapping_add_signed(byte.cast_signed().into()).wrapping_mul(1 + (1 << 10));
        hash ^ hash >> 6
    });
    let hash = mixed.wrapping_mul(1 + (1 << 3));
    (hash ^ hash >> 11).wrapping_mul(1 + (1 << 15))
}
