//! Reading a request's body.

use std::{fmt, io};

use crate::exchange::Exchange;
use crate::limits::{Deadline, MAX_VALUE_SIZE};

/// The default of `$LIMITS.post_max_size`.
pub const DEFAULT_MAX_BODY_SIZE: u64 = 10 << 20;

const FIRST_READ: usize = 16 << 10;

#[derive(Debug)]
pub enum BodyError {
    TooLarge { size: u64, limit: u64 },
    Short { size: usize, expected: u64 },
    Unreadable(io::Error),
}

impl BodyError {
    /// The HTTP status that tells the client of its fault.
    pub fn status(&self) -> u16 {
        match self {
            Self::TooLarge { .. } => 413,
            Self::Unreadable(error) if error.kind() == io::ErrorKind::TimedOut => 408,
            _ => 400,
        }
    }
}

impl fmt::Display for BodyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLarge { size, limit } => {
                write!(f, "posted content_length({size}) > $LIMITS.post_max_size({limit})")
            }
            Self::Short { size, expected } => write!(f, "post_size({size}) != content_length({expected})"),
            Self::Unreadable(error) => write!(f, "the body of the request could not be read: {error}"),
        }
    }
}

impl std::error::Error for BodyError {}

/// Reads the whole body. `GET`, `HEAD` and `TRACE` have none. Memory grows with what arrives, not with what is promised.
pub fn read_body(exchange: &mut dyn Exchange, max_size: u64, deadline: Deadline) -> Result<Vec<u8>, BodyError> {
    let request = exchange.request();
    let is = |name: &[u8]| request.method.is_some_and(|method| method.eq_ignore_ascii_case(name));
    if request.method.is_none() || is(b"GET") || is(b"HEAD") || is(b"TRACE") {
        return Ok(Vec::new());
    }
    let limit = max_size.min(MAX_VALUE_SIZE as u64);
    let expected = request.content_length;
    if let Some(size) = expected.filter(|&size| size > limit) {
        return Err(BodyError::TooLarge { size, limit });
    }

    let most = expected.unwrap_or(limit + 1) as usize;
    let (mut body, mut size) = (Vec::new(), 0);
    while size < most {
        if size == body.len() {
            let room = most.min((size * 2).max(FIRST_READ));
            body.reserve_exact(room - size);
            body.resize(room, 0);
        }
        if deadline.has_passed() {
            return Err(BodyError::Unreadable(io::ErrorKind::TimedOut.into()));
        }
        match exchange.read_body(&mut body[size..]) {
            Ok(0) => break,
            Ok(count) => size += count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(BodyError::Unreadable(error)),
        }
    }
    body.truncate(size);
    match expected {
        Some(expected) if size < most => Err(BodyError::Short { size, expected }),
        None if size == most => Err(BodyError::TooLarge { size: size as u64, limit }),
        _ => Ok(body),
    }
}
