//! Reading a request's body.

use std::{fmt, io};

use crate::exchange::{Exchange, Request};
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

/// `GET`, `HEAD` and `TRACE` have none.
pub fn may_have_body(request: &Request<'_>) -> bool {
    let is_bare = |method: &[u8]| [&b"GET"[..], b"HEAD", b"TRACE"].iter().any(|name| method.eq_ignore_ascii_case(name));
    !request.method.is_none_or(is_bare)
}

/// Refuses a body by its declared length, before any of it is read.
pub fn check_body_size(request: &Request<'_>, max_size: u64) -> Result<(), BodyError> {
    let limit = max_size.min(MAX_VALUE_SIZE as u64);
    match request.content_length {
        Some(size) if size > limit && may_have_body(request) => Err(BodyError::TooLarge { size, limit }),
        _ => Ok(()),
    }
}

/// Reads the whole body. Memory grows with what arrives, not with what is promised.
pub fn read_body(exchange: &mut dyn Exchange, max_size: u64, deadline: Deadline) -> Result<Vec<u8>, BodyError> {
    let request = exchange.request();
    if !may_have_body(&request) {
        return Ok(Vec::new());
    }
    check_body_size(&request, max_size)?;

    let (limit, expected) = (max_size.min(MAX_VALUE_SIZE as u64), request.content_length);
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
