//! Sends a statement and reads all that it gives.

mod direct;
mod packets;
mod through_client;

use std::io;
use std::os::fd::RawFd;

use mysql::consts::ColumnType::*;

pub(super) use self::through_client::as_text;
use crate::{Rows, socket};

pub(super) struct Answer {
    pub rows: Rows,
    pub has_new_id: bool,
    /// The mode that the statement has left the connection in.
    pub backslash_escapes: bool,
    /// A refusal's message in the connection's charset, if that has not been lost.
    pub complaint: Option<Vec<u8>>,
    /// It did not fit, and the connection has been cut.
    pub is_too_large: bool,
    max_size: usize,
    socket: RawFd,
}

impl Answer {
    pub fn new(socket: RawFd, max_size: usize) -> Self {
        Self {
            rows: Rows::default(),
            has_new_id: false,
            backslash_escapes: true,
            complaint: None,
            is_too_large: false,
            max_size,
            socket,
        }
    }

    fn note_change(&mut self, affected: u64, has_new_id: bool) {
        self.rows.set_affected(affected);
        self.has_new_id |= has_new_id;
    }

    /// A procedure may give empty tables without end.
    fn check_room(&mut self) -> mysql::Result<()> {
        if self.max_size < usize::MAX && parser3_memory::room() == 0 { self.refuse() } else { Ok(()) }
    }

    #[inline]
    fn push(&mut self, cell: Option<&[u8]>, is_binary: bool) -> mysql::Result<()> {
        let stored = match cell {
            Some(bytes) if is_binary => self.rows.push_binary(bytes, self.max_size),
            _ => self.rows.push(cell, self.max_size),
        };
        stored.or_else(|_| self.refuse())
    }

    #[cold]
    fn refuse(&mut self) -> mysql::Result<()> {
        self.is_too_large = true;
        socket::hang_up(self.socket);
        Err(io::Error::from(io::ErrorKind::ConnectionAborted).into())
    }
}

/// `VARBINARY` counts as text, as in the original: old servers give that type to any string joined with a number.
fn is_binary(column_type: u8, charset: u16) -> bool {
    const BINARY_CHARSET: u16 = 63;
    match column_type.try_into() {
        Ok(MYSQL_TYPE_BIT | MYSQL_TYPE_GEOMETRY) => true,
        Ok(MYSQL_TYPE_TINY_BLOB | MYSQL_TYPE_BLOB | MYSQL_TYPE_MEDIUM_BLOB | MYSQL_TYPE_LONG_BLOB) => {
            charset == BINARY_CHARSET
        }
        _ => false,
    }
}
