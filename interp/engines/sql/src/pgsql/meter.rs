//! Counts what libpq reads.
//!
//! libpq takes in a whole row, of up to 1 GB, in one call that cannot be bounded. So the bytes of a long answer are read
//! here, a portion at a time, and libpq finds each portion on a local socket that briefly stands in for its own.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;

use crate::socket;

const PORTION: usize = 64 << 10;

pub(super) struct Meter {
    server: File,
    ours: UnixStream,
    theirs: OwnedFd,
    portion: Vec<u8>,
    /// The bytes that libpq has been given.
    pub passed: usize,
}

impl Meter {
    pub fn new(server: BorrowedFd<'_>) -> io::Result<Self> {
        let (ours, theirs) = UnixStream::pair()?;
        ours.set_nonblocking(true)?;
        theirs.set_nonblocking(true)?;
        let server = server.try_clone_to_owned()?.into();
        Ok(Self { server, ours, theirs: theirs.into(), portion: vec![0; PORTION], passed: 0 })
    }

    /// Has `consume` read the next portion from `socket`, and tells whether it could.
    pub fn pass_on(&mut self, socket: BorrowedFd<'_>, mut consume: impl FnMut() -> bool) -> io::Result<bool> {
        let mut rest = match self.server.read(&mut self.portion) {
            Ok(length @ 1..) => &self.portion[..length],
            Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => return Ok(true),
            // libpq has its own words for a connection that has ended.
            _ => return Ok(consume()),
        };
        self.passed += rest.len();
        socket::redirect(socket, self.theirs.as_fd())?;
        while !rest.is_empty() {
            rest = &rest[self.ours.write(rest)?..];
            // The last round is for what TLS has read and not yet handed over.
            let mut is_drained = false;
            while !is_drained {
                is_drained = socket::is_quiet(self.theirs.as_raw_fd());
                // libpq may have closed the descriptor, and another thread may have its number by now.
                if !consume() {
                    return Ok(false);
                }
            }
        }
        socket::redirect(socket, self.server.as_fd()).map(|()| true)
    }
}
