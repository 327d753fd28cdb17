//! Statements as bytes. rusqlite's own take only UTF-8, and leave it to the caller to print numbers.

use std::ffi::{CString, c_int};
use std::ptr::{self, NonNull};

use parser3_loader::copy_c_string as copy;
use rusqlite::{Connection, ffi};

use crate::error::{Error, Result};
use crate::{Binding, Rows};

pub(super) struct Statement<'a> {
    raw: NonNull<ffi::sqlite3_stmt>,
    _database: &'a Connection,
}

impl<'a> Statement<'a> {
    /// Takes the first statement off `text`.
    pub fn prepare(database: &'a Connection, text: &mut &[u8]) -> Result<Option<Self>> {
        let length = c_int::try_from(text.len()).map_err(|_| Error::execute("statement too long"))?;
        let (mut raw, mut tail) = (ptr::null_mut(), text.as_ptr().cast());
        // SAFETY: the handle is open, and SQLite reads no more than `length` bytes of `text`.
        if unsafe { ffi::sqlite3_prepare_v2(database.handle(), tail, length, &raw mut raw, &raw mut tail) }
            != ffi::SQLITE_OK
        {
            // SAFETY: the handle is open, and the message is a C string that lasts until the next call on it.
            return Err(unsafe {
                match ffi::sqlite3_errcode(database.handle()) {
                    ffi::SQLITE_NOMEM => Error::too_large(),
                    _ => Error::execute(copy(ffi::sqlite3_errmsg(database.handle()))),
                }
            });
        }
        *text = text.get(tail.addr().wrapping_sub(text.as_ptr().addr())..).unwrap_or_default();
        Ok(NonNull::new(raw).map(|raw| Self { raw, _database: database }))
    }

    /// Binds those of the values that the statement has a placeholder for, and tells whether there were any.
    pub fn bind(&mut self, bindings: &'a [Binding]) -> Result<bool> {
        let raw = self.raw.as_ptr();
        let mut any = false;
        for binding in bindings {
            let by_name = |sign: &u8| {
                let name = CString::new([&[*sign], &*binding.name].concat()).ok()?;
                // SAFETY: the statement is alive, and `name` is a C string.
                Some(unsafe { ffi::sqlite3_bind_parameter_index(raw, name.as_ptr()) }).filter(|&index| index > 0)
            };
            let Some(index) = b":@$".iter().find_map(by_name).or_else(|| binding.position()?.try_into().ok()) else {
                continue;
            };
            // SAFETY: the statement is alive, and the value is borrowed for as long as the statement is.
            let status = unsafe {
                match &binding.value {
                    Some(text) => {
                        let (bytes, length) = (text.as_ptr().cast(), text.len() as u64);
                        ffi::sqlite3_bind_text64(
                            raw,
                            index,
                            bytes,
                            length,
                            ffi::SQLITE_STATIC(),
                            ffi::SQLITE_UTF8 as u8,
                        )
                    }
                    None => ffi::sqlite3_bind_null(raw, index),
                }
            };
            match status {
                ffi::SQLITE_OK => any = true,
                ffi::SQLITE_RANGE => {}
                _ => return Err(Error::too_large()),
            }
        }
        Ok(any)
    }

    pub fn read(&mut self, rows: &mut Rows, max_size: usize) -> Result<()> {
        let raw = self.raw.as_ptr();
        // SAFETY: the statement is alive.
        let step = || unsafe { ffi::sqlite3_step(raw) };
        // The first step may compile the statement anew, with other columns, if the schema has changed.
        let mut status = step();
        // SAFETY: the statement is alive.
        let width = unsafe { ffi::sqlite3_column_count(raw) };
        if width > 0 {
            // SAFETY: each column exists, and its name is a C string that lasts until the next step.
            rows.start_table((0..width).map(|column| unsafe { copy(ffi::sqlite3_column_name(raw, column)) }));
        }
        while status == ffi::SQLITE_ROW {
            for column in 0..width {
                // SAFETY: there is a row; a cell that is not null has `length` bytes that last until the next step.
                let (kind, cell) = unsafe {
                    let kind = ffi::sqlite3_column_type(raw, column);
                    let (text, length) =
                        (ffi::sqlite3_column_text(raw, column), ffi::sqlite3_column_bytes(raw, column));
                    (kind, (!text.is_null()).then(|| std::slice::from_raw_parts(text, length as usize)))
                };
                match (kind, cell) {
                    (ffi::SQLITE_BLOB, Some(bytes)) => rows.push_binary(bytes, max_size)?,
                    (ffi::SQLITE_NULL, _) | (_, Some(_)) => rows.push(cell, max_size)?,
                    // There was no memory for its text.
                    (_, None) => return Err(Error::too_large()),
                }
            }
            status = step();
        }
        match status & 0xff {
            ffi::SQLITE_DONE => Ok(()),
            ffi::SQLITE_NOMEM => Err(Error::too_large()),
            // All that the original tells a page of a broken constraint or a failed function.
            ffi::SQLITE_ERROR | ffi::SQLITE_CONSTRAINT | ffi::SQLITE_MISMATCH => Err(Error::execute("SQL logic error")),
            // SAFETY: the text of a result code is a static C string.
            code => Err(Error::execute(unsafe { copy(ffi::sqlite3_errstr(code)) })),
        }
    }
}

impl Drop for Statement<'_> {
    fn drop(&mut self) {
        // SAFETY: this is the statement's last use.
        unsafe { ffi::sqlite3_finalize(self.raw.as_ptr()) };
    }
}
