//! The client library's way, which also knows TLS, compression and `LOAD DATA LOCAL`.

use std::mem::ManuallyDrop;

use mysql::prelude::Queryable;
use mysql::{Conn, QueryResult, Text, Value};

use super::{Answer, is_binary};

impl Answer {
    pub fn fetch_through(&mut self, client: &mut Conn, statement: &[u8]) -> mysql::Result<()> {
        // Dropping a result reads the rest of it. During a panic, that could cause a second one, which aborts.
        let mut tables = ManuallyDrop::new(client.query_iter(as_text(statement))?);
        let outcome = self.take_tables(&mut tables);
        drop(ManuallyDrop::into_inner(tables));
        self.backslash_escapes = !client.no_backslash_escape();
        outcome
    }

    fn take_tables(&mut self, tables: &mut QueryResult<'_, '_, '_, Text>) -> mysql::Result<()> {
        while let Some(mut table) = tables.iter().map(ManuallyDrop::new) {
            if table.columns().as_ref().is_empty() {
                self.note_change(table.affected_rows(), table.last_insert_id().is_some());
            } else {
                self.check_room()?;
                self.rows.start_table(table.columns().as_ref().iter().map(|column| column.name_ref().to_vec()));
            }
            for row in &mut *table {
                let row = row?;
                for (index, column) in row.columns_ref().iter().enumerate() {
                    let cell = if let Some(Value::Bytes(bytes)) = row.as_ref(index) { Some(&bytes[..]) } else { None };
                    self.push(cell, is_binary(column.column_type() as u8, column.character_set()))?;
                }
            }
        }
        Ok(())
    }
}

/// The client takes a statement as `str`, but a site's statements are in the site's charset and may hold files.
pub fn as_text(statement: &[u8]) -> &str {
    // SAFETY: `query_iter` and `prep` of the pinned version only turn the text back into bytes, so nothing decodes it.
    unsafe { str::from_utf8_unchecked(statement) }
}
