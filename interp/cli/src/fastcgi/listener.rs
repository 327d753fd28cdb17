//! A Unix socket or a loopback port.

use std::fs::{self, File};
use std::net::{SocketAddr, TcpListener, ToSocketAddrs};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::FileTypeExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::server::CLIENT_TIMEOUT;

pub enum Listener {
    Socket(UnixListener, PathBuf),
    Port(TcpListener, SocketAddr),
}

impl Listener {
    pub fn bind(address: &str) -> io::Result<Self> {
        let path = address.strip_prefix("unix:").unwrap_or(address);
        let (host, port) = address.rsplit_once(':').unwrap_or(("127.0.0.1", address));
        if path != address || path.contains('/') || port.parse::<u16>().is_err() {
            return Self::bind_socket(path.as_ref());
        }
        let addresses: Vec<_> = format!("{host}:{port}").to_socket_addrs()?.collect();
        if !addresses.iter().all(|address| address.ip().is_loopback()) {
            return Err(io::Error::other(
                "FastCGI has no password and runs any file, so use a socket or a loopback address",
            ));
        }
        let listener = TcpListener::bind(&addresses[..])?;
        listener.set_nonblocking(true)?;
        let address = listener.local_addr()?;
        Ok(Self::Port(listener, address))
    }

    fn bind_socket(path: &Path) -> io::Result<Self> {
        let is_socket = fs::symlink_metadata(path).is_ok_and(|metadata| metadata.file_type().is_socket());
        // A server that was killed leaves its socket behind.
        if is_socket && UnixStream::connect(path).is_err_and(|error| error.kind() == io::ErrorKind::ConnectionRefused) {
            fs::remove_file(path)?;
        }
        let listener = UnixListener::bind(path)?;
        listener.set_nonblocking(true)?;
        Ok(Self::Socket(listener, path.into()))
    }

    /// Either kind of stream is only read and written from here on, as a file is.
    pub fn accept(&self) -> io::Result<File> {
        let timeout = Some(CLIENT_TIMEOUT);
        let descriptor: OwnedFd = match self {
            Self::Socket(listener, _) => {
                let (stream, _) = listener.accept()?;
                stream.set_read_timeout(timeout).and(stream.set_write_timeout(timeout))?;
                stream.into()
            }
            Self::Port(listener, _) => {
                let (stream, _) = listener.accept()?;
                stream
                    .set_read_timeout(timeout)
                    .and(stream.set_write_timeout(timeout))
                    .and(stream.set_nodelay(true))?;
                stream.into()
            }
        };
        Ok(descriptor.into())
    }
}

impl AsFd for Listener {
    fn as_fd(&self) -> BorrowedFd<'_> {
        match self {
            Self::Socket(listener, _) => listener.as_fd(),
            Self::Port(listener, _) => listener.as_fd(),
        }
    }
}

impl fmt::Display for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Socket(_, path) => path.display().fmt(f),
            Self::Port(_, address) => address.fmt(f),
        }
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Self::Socket(_, path) = self {
            let _ = fs::remove_file(path);
        }
    }
}
