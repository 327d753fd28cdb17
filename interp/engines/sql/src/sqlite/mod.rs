//! `sqlite://file?options`, on the bundled SQLite.

mod functions;
mod statement;

use std::ffi::{OsStr, c_int};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use parser3_host::limits::Deadline;
use rusqlite::config::DbConfig;
use rusqlite::{OpenFlags, ffi};

use self::statement::Statement;
use crate::address::{CommonOptions, is_on, split_options};
use crate::driver::{Connection, Source};
use crate::error::{Error, Result};
use crate::{Escaper, Query, Rows};

const LOCK_WAIT: Duration = Duration::from_secs(4);
const STEPS_BETWEEN_CLOCK_READS: c_int = 10_000;

#[derive(Clone)]
struct Options {
    file: PathBuf,
    is_private: bool,
    autocommit: bool,
    multi_statements: bool,
}

pub(crate) fn source(address: &[u8], document_root: &Path) -> Result<Source> {
    let (name, options) = split_options(address)?;
    let mut multi_statements = false;
    let mut options = CommonOptions::parse(options, |name, value| {
        multi_statements = is_on(value);
        if name.eq_ignore_ascii_case("multi_statements") { Ok(()) } else { Err(Error::unknown_option()) }
    })?;
    options.client_charset.get_or_insert_with(|| "UTF-8".to_owned());
    let (file, is_private) = match name {
        b":memory:" => (":memory:".into(), true),
        b":temporary:" => (PathBuf::new(), true),
        _ => (OsStr::from_bytes(&[document_root.as_os_str().as_bytes(), b"/", name].concat()).into(), false),
    };
    let own = Options { file, is_private, autocommit: options.autocommit, multi_statements };
    let open = move |_| match Sqlite::open(own.clone()) {
        Ok(connection) => Ok(Box::new(connection) as _),
        Err(_) => Err(Error::connect("unable to open database file")),
    };
    Ok(Source { options, is_private, open: Box::new(open) })
}

struct Sqlite {
    database: rusqlite::Connection,
    options: Options,
    identity: Option<(u64, u64)>,
}

impl Sqlite {
    fn open(options: Options) -> rusqlite::Result<Self> {
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let database = rusqlite::Connection::open_with_flags(&options.file, flags)?;
        // Sites were written against the system's SQLite: no foreign keys unless asked for, and reals of 15 digits.
        database.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, false)?;
        let no_answer = std::ptr::null_mut::<c_int>();
        // SAFETY: the handle is open, and this setting takes an `int` and an optional pointer to one.
        unsafe { ffi::sqlite3_test_control(ffi::SQLITE_TESTCTRL_FP_DIGITS, database.handle(), 15 as c_int, no_answer) };
        functions::add_to(&database)?;
        Ok(Self { database, identity: identity(&options), options })
    }

    fn run(&mut self, query: &Query<'_>, deadline: Deadline) -> Result<Rows> {
        let is_late = deadline.remaining().map(|_| move || deadline.has_passed());
        let _ = self.database.progress_handler(STEPS_BETWEEN_CLOCK_READS, is_late);
        let _ = self.database.busy_timeout(deadline.cap(LOCK_WAIT) + Duration::from_micros(999));

        let text = query.with_limit_clause(query.text.into());
        let (mut rest, mut rows, mut was_bound) = (&*text, Rows::default(), false);
        loop {
            let statement = Statement::prepare(&self.database, &mut rest);
            let Some(mut statement) = statement.map_err(|error| first_of(error, query, was_bound))? else {
                // Nothing but white space or a comment was left.
                return if text.is_empty() { Err(Error::execute("not an error")) } else { Ok(rows) };
            };
            if !self.options.multi_statements && !rest.trim_ascii().is_empty() {
                return Err(Error::execute(
                    "multi statements are not allowed until option ?multi_statements=1 in connect string is specified.",
                ));
            }
            was_bound |= statement.bind(query.bindings)?;
            if !query.bindings.is_empty() && !was_bound && rest.trim_ascii().is_empty() {
                return Err(Error::nothing_to_bind());
            }
            statement
                .read(&mut rows, query.max_size)
                .map_err(|e| if deadline.has_passed() { Error::out_of_time() } else { e })?;
            rows.set_affected(self.database.changes());
            if rest.is_empty() {
                return Ok(rows);
            }
        }
    }
}

impl Connection for Sqlite {
    fn escaper(&self) -> Escaper {
        Escaper::doubling(false)
    }

    fn query(&mut self, query: &Query<'_>, deadline: Deadline) -> Result<Rows> {
        if !self.options.autocommit && self.database.is_autocommit() {
            self.run(&Query::new(b"BEGIN"), deadline)?;
        }
        self.run(query, deadline)
    }

    fn end_transaction(&mut self, commit: bool, deadline: Deadline) -> Result<()> {
        if self.database.is_autocommit() {
            return Ok(());
        }
        self.run(&Query::new(if commit { b"COMMIT" } else { b"ROLLBACK" }), deadline).map(drop)
    }

    /// A file that was deleted or replaced, by a restored backup say, must be opened anew.
    fn is_open(&mut self) -> bool {
        identity(&self.options) == self.identity
    }
}

fn identity(options: &Options) -> Option<(u64, u64)> {
    let file = (!options.is_private).then(|| options.file.metadata().ok())??;
    Some((file.dev(), file.ino()))
}

/// Values with no placeholder to go to are the first thing wrong with a statement.
fn first_of(error: Error, query: &Query<'_>, was_bound: bool) -> Error {
    let has_placeholder = was_bound || query.text.iter().any(|byte| b":?@$".contains(byte));
    if query.bindings.is_empty() || has_placeholder { error } else { Error::nothing_to_bind() }
}
