//! A connection that stops waiting at a deadline.

use std::io::{self, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpStream};
use std::os::fd::OwnedFd;
use std::path::Path;
use std::time::Duration;

use parser3_host::limits::Deadline;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::net::{RecvFlags, SendFlags, recv, send};
use socket2::{Domain, SockAddr, Type};

use crate::names::{self, IpVersion};

#[derive(Debug)]
pub enum ConnectError {
    UnknownHost,
    Io(io::Error),
}

/// Reads and writes fail with [`io::ErrorKind::TimedOut`] once `deadline` has passed.
pub struct Socket {
    stream: OwnedFd,
    pub deadline: Deadline,
}

impl Socket {
    /// Tries each address of the host, IPv4 first.
    pub fn connect(host: &str, port: u16, deadline: Deadline) -> Result<Self, ConnectError> {
        let mut addresses = addresses_of(host, deadline).map_err(ConnectError::Io)?;
        addresses.sort_by_key(|address| address.is_ipv6());
        let mut first_error = None;
        for address in addresses.into_iter().map(|address| SocketAddr::new(address, port)) {
            let connected = time_left(deadline).and_then(|left| match left {
                Some(left) => TcpStream::connect_timeout(&address, left),
                None => TcpStream::connect(address),
            });
            match connected.and_then(|stream| stream.set_nodelay(true).map(|()| stream)) {
                Ok(stream) => return Ok(Self { stream: stream.into(), deadline }),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(first_error.map_or(ConnectError::UnknownHost, ConnectError::Io))
    }

    pub fn connect_unix(path: &Path, deadline: Deadline) -> Result<Self, ConnectError> {
        let connect = || {
            let socket = socket2::Socket::new(Domain::UNIX, Type::STREAM, None)?;
            // It bounds the wait for a server whose backlog is full.
            socket.set_write_timeout(time_left(deadline)?.map(|left| left.max(Duration::from_millis(1))))?;
            socket.connect(&SockAddr::unix(path)?).map(|()| OwnedFd::from(socket))
        };
        Ok(Self { stream: name_timeout(connect()).map_err(ConnectError::Io)?, deadline })
    }

    /// Waits only when the call would block, so that a socket needs no timeouts of its own.
    fn when_ready<T>(&self, event: PollFlags, mut call: impl FnMut() -> rustix::io::Result<T>) -> io::Result<T> {
        // An answer is seldom there before it is waited for.
        let mut must_wait = event == PollFlags::IN;
        loop {
            let left = time_left(self.deadline)?.and_then(|left| Timespec::try_from(left).ok());
            let waited = if must_wait { poll(&mut [PollFd::new(&self.stream, event)], left.as_ref()) } else { Ok(0) };
            match waited.and_then(|_| call()) {
                Err(Errno::AGAIN | Errno::INTR) => must_wait = true,
                outcome => return Ok(outcome?),
            }
        }
    }
}

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::IN, || Ok(recv(&self.stream, &mut *buffer, RecvFlags::DONTWAIT)?.0))
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::OUT, || send(&self.stream, bytes, SendFlags::DONTWAIT | SendFlags::NOSIGNAL))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn addresses_of(host: &str, deadline: Deadline) -> io::Result<Vec<IpAddr>> {
    if let Ok(address) = host.parse() {
        return Ok(vec![address]);
    }
    names::addresses(host, IpVersion::Any, deadline).or_else(|_| time_left(deadline).map(|_| Vec::new()))
}

fn time_left(deadline: Deadline) -> io::Result<Option<Duration>> {
    match deadline.remaining() {
        Some(Duration::ZERO) => Err(io::ErrorKind::TimedOut.into()),
        left => Ok(left),
    }
}

fn name_timeout<T>(result: io::Result<T>) -> io::Result<T> {
    result
        .map_err(|error| if error.kind() == io::ErrorKind::WouldBlock { io::ErrorKind::TimedOut.into() } else { error })
}
