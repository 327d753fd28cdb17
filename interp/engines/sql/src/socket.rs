//! Looks at a socket that a client library owns.

use std::io;
use std::mem::ManuallyDrop;
use std::net::TcpStream;
use std::os::fd::{AsRawFd, BorrowedFd, FromRawFd, RawFd};
use std::time::Duration;

use parser3_host::limits::Deadline;

/// Whether an idle connection is as it was left. A server that closes one makes it readable.
pub(crate) fn is_quiet(socket: RawFd) -> bool {
    socket >= 0 && matches!(poll(socket, libc::POLLIN, Some(Duration::ZERO)), Ok(false))
}

/// Waits until the socket can be read, or also until it can be written. False means that the deadline passed.
pub(crate) fn wait(socket: RawFd, for_writing: bool, deadline: Deadline) -> bool {
    let events = libc::POLLIN | if for_writing { libc::POLLOUT } else { 0 };
    while !deadline.has_passed() {
        match poll(socket, events, deadline.remaining()) {
            Ok(false) => {}
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            _ => return true,
        }
    }
    false
}

/// For reading and writing, while the owner does neither. Those calls are the same for a Unix socket.
pub(crate) fn borrow(socket: RawFd) -> ManuallyDrop<TcpStream> {
    // SAFETY: the stream is never dropped, so the descriptor stays its owner's.
    ManuallyDrop::new(unsafe { TcpStream::from_raw_fd(socket) })
}

/// Lets reads and writes block for as long as they need.
pub(crate) fn clear_timeouts(socket: RawFd) {
    let time = libc::timeval { tv_sec: 0, tv_usec: 0 };
    for option in [libc::SO_RCVTIMEO, libc::SO_SNDTIMEO] {
        // SAFETY: the pointer and the length describe `time`, which outlives the call.
        unsafe {
            libc::setsockopt(socket, libc::SOL_SOCKET, option, (&raw const time).cast(), size_of_val(&time) as _)
        };
    }
}

/// Ends the conversation, so that nothing waits for the rest of an answer.
pub(crate) fn hang_up(socket: RawFd) {
    // SAFETY: the call takes no pointer, and leaves the descriptor open for its owner to close.
    unsafe { libc::shutdown(socket, libc::SHUT_RDWR) };
}

/// Makes the descriptor `socket` stand for `target`.
pub(crate) fn redirect(socket: BorrowedFd<'_>, target: BorrowedFd<'_>) -> io::Result<()> {
    // SAFETY: both are open, and `socket` stays open throughout.
    match unsafe { libc::dup3(target.as_raw_fd(), socket.as_raw_fd(), libc::O_CLOEXEC) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}

fn poll(socket: RawFd, events: i16, timeout: Option<Duration>) -> io::Result<bool> {
    let milliseconds = timeout.map_or(-1, |time| time.as_micros().div_ceil(1000).min(i32::MAX as u128) as i32);
    let mut entry = libc::pollfd { fd: socket, events, revents: 0 };
    // SAFETY: `entry` is the one element that the call is told of.
    match unsafe { libc::poll(&raw mut entry, 1, milliseconds) } {
        -1 => Err(io::Error::last_os_error()),
        ready => Ok(ready > 0),
    }
}
