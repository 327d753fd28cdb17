//! A connection that stops waiting at a deadline.

use std::io::{self, Read, Write};
use std::net::{IpAddr, SocketAddr, TcpStream};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use parser3_host::limits::Deadline;

use crate::names::{self, IpVersion};

#[derive(Debug)]
pub enum ConnectError {
    UnknownHost,
    Io(io::Error),
}

/// Reads and writes fail with [`io::ErrorKind::TimedOut`] once `deadline` has passed.
pub struct Socket {
    stream: Stream,
    pub deadline: Deadline,
}

enum Stream {
    Tcp(TcpStream),
    Unix(UnixStream),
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
                Ok(stream) => return Ok(Self { stream: Stream::Tcp(stream), deadline }),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        Err(first_error.map_or(ConnectError::UnknownHost, ConnectError::Io))
    }

    pub fn connect_unix(path: &Path, deadline: Deadline) -> Result<Self, ConnectError> {
        Ok(Self { stream: Stream::Unix(UnixStream::connect(path).map_err(ConnectError::Io)?), deadline })
    }
}

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = time_left(self.deadline)?;
        name_timeout(match &mut self.stream {
            Stream::Tcp(stream) => stream.set_read_timeout(left).and_then(|()| stream.read(buffer)),
            Stream::Unix(stream) => stream.set_read_timeout(left).and_then(|()| stream.read(buffer)),
        })
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let left = time_left(self.deadline)?;
        name_timeout(match &mut self.stream {
            Stream::Tcp(stream) => stream.set_write_timeout(left).and_then(|()| stream.write(bytes)),
            Stream::Unix(stream) => stream.set_write_timeout(left).and_then(|()| stream.write(bytes)),
        })
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn addresses_of(host: &str, deadline: Deadline) -> io::Result<Vec<IpAddr>> {
    if let Ok(address) = host.parse() {
        return Ok(vec![address]);
    }
    let host = host.to_owned();
    wait_for(deadline, move || names::addresses(&host, IpVersion::Any).unwrap_or_default())
}

/// The resolver cannot be interrupted, so it runs in a thread that is left to finish alone.
fn wait_for<T: Send + 'static>(deadline: Deadline, look_up: impl FnOnce() -> T + Send + 'static) -> io::Result<T> {
    let Some(left) = time_left(deadline)? else { return Ok(look_up()) };
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || sender.send(look_up()).ok())?;
    receiver.recv_timeout(left).map_err(|_| io::ErrorKind::TimedOut.into())
}

fn time_left(deadline: Deadline) -> io::Result<Option<Duration>> {
    match deadline.remaining() {
        Some(Duration::ZERO) => Err(io::ErrorKind::TimedOut.into()),
        left => Ok(left),
    }
}

fn name_timeout(result: io::Result<usize>) -> io::Result<usize> {
    result
        .map_err(|error| if error.kind() == io::ErrorKind::WouldBlock { io::ErrorKind::TimedOut.into() } else { error })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_look_up_ends_at_the_deadline() {
        let slow =
            wait_for(Deadline::after(Some(Duration::from_millis(20))), || thread::sleep(Duration::from_secs(60)));
        assert_eq!(slow.unwrap_err().kind(), io::ErrorKind::TimedOut);
        assert!(!addresses_of("localhost", Deadline::after(Some(Duration::from_secs(60)))).unwrap().is_empty());
    }
}
