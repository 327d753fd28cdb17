//! Sends a statement and reads all that it gives.

use std::io;
use std::mem::ManuallyDrop;
use std::os::fd::{AsRawFd, RawFd};

use mysql::consts::ColumnType;
use mysql::prelude::Queryable;
use mysql::{Column, Conn, QueryResult, Text, Value};

use crate::{Rows, socket};

const BINARY_CHARSET: u16 = 63;

#[derive(Default)]
pub(super) struct Answer {
    pub rows: Rows,
    pub has_new_id: bool,
    /// It did not fit, and the connection has been cut.
    pub is_too_large: bool,
}

impl Answer {
    pub fn fetch(&mut self, client: &mut Conn, statement: &[u8], max_size: usize) -> mysql::Result<()> {
        let socket = client.as_raw_fd();
        // Dropping a result reads the rest of it. During a panic, that could cause a second one, which aborts.
        let mut tables = ManuallyDrop::new(client.query_iter(as_text(statement))?);
        let outcome = self.read(&mut tables, socket, max_size);
        drop(ManuallyDrop::into_inner(tables));
        outcome
    }

    fn read(
        &mut self,
        tables: &mut QueryResult<'_, '_, '_, Text>,
        socket: RawFd,
        max_size: usize,
    ) -> mysql::Result<()> {
        while let Some(mut table) = tables.iter().map(ManuallyDrop::new) {
            if table.columns().as_ref().is_empty() {
                self.rows.set_affected(table.affected_rows());
                self.has_new_id |= table.last_insert_id().is_some();
            } else if max_size < usize::MAX && parser3_memory::room() == 0 {
                // A procedure may give empty tables without end.
                return self.refuse(socket);
            } else {
                self.rows.start_table(table.columns().as_ref().iter().map(|column| column.name_ref().to_vec()));
            }
            for row in &mut *table {
                let row = row?;
                let mut columns = row.columns_ref().iter().enumerate();
                let stored = columns.try_for_each(|(index, column)| match row.as_ref(index) {
                    Some(Value::Bytes(bytes)) if is_binary(column) => self.rows.push_binary(bytes, max_size),
                    Some(Value::Bytes(bytes)) => self.rows.push(Some(bytes), max_size),
                    _ => self.rows.push(None, max_size),
                });
                if stored.is_err() {
                    return self.refuse(socket);
                }
            }
        }
        Ok(())
    }

    fn refuse(&mut self, socket: RawFd) -> mysql::Result<()> {
        self.is_too_large = true;
        socket::hang_up(socket);
        Err(io::Error::from(io::ErrorKind::ConnectionAborted).into())
    }
}

/// `VARBINARY` counts as text, as in the original: old servers give that type to any string joined with a number.
fn is_binary(column: &Column) -> bool {
    use ColumnType::*;
    match column.column_type() {
        MYSQL_TYPE_BIT | MYSQL_TYPE_GEOMETRY => true,
        MYSQL_TYPE_TINY_BLOB | MYSQL_TYPE_BLOB | MYSQL_TYPE_MEDIUM_BLOB | MYSQL_TYPE_LONG_BLOB => {
            column.character_set() == BINARY_CHARSET
        }
        _ => false,
    }
}

/// The client takes a statement as `str`, but a site's statements are in the site's charset and may hold files.
pub(super) fn as_text(statement: &[u8]) -> &str {
    // SAFETY: `query_iter` and `prep` of the pinned version only turn the text back into bytes, so nothing decodes it.
    unsafe { str::from_utf8_unchecked(statement) }
}
