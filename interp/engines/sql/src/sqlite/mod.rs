//! `sqlite://file?options`, on the bundled SQLite.

mod allocator;
mod functions;
mod locks;
mod statement;

use std::ffi::{CStr, OsStr, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::time::Duration;

use parser3_host::limits::Deadline;
use rusqlite::config::DbConfig;
use rusqlite::{OpenFlags, ffi};

use self::statement::Statement;
use crate::address::{CommonOptions, contains_word, is_on, leading_number, split_options};
use crate::driver::{Connection, Source};
use crate::effect::Effect;
use crate::error::{Error, Result};
use crate::watchdog::Watchdog;
use crate::{Escaper, Query, Rows};

const LOCK_WAIT: Duration = Duration::from_secs(4);

#[derive(Clone)]
struct Options {
    file: PathBuf,
    is_private: bool,
    autocommit: bool,
    multi_statements: bool,
    lock_wait: Duration,
}

pub(crate) fn source(address: &[u8], document_root: &Path) -> Result<Source> {
    let (name, options) = split_options(address)?;
    let (mut multi_statements, mut lock_wait) = (false, LOCK_WAIT);
    let mut options = CommonOptions::parse(options, |name, value| {
        match name.to_ascii_lowercase().as_str() {
            "multi_statements" => multi_statements = is_on(value),
            "busy_timeout" => lock_wait = Duration::from_millis(leading_number(value).min(i32::MAX.into()) as u64),
            _ => return Err(Error::unknown_option()),
        }
        Ok(())
    })?;
    options.client_charset.get_or_insert_with(|| "UTF-8".to_owned());
    let (file, is_private) = match name {
        b":memory:" => (":memory:".into(), true),
        b":temporary:" => (PathBuf::new(), true),
        _ => (OsStr::from_bytes(&[document_root.as_os_str().as_bytes(), b"/", name].concat()).into(), false),
    };
    let own = Options { file, is_private, autocommit: options.autocommit, multi_statements, lock_wait };
    let open = move |_| match Sqlite::open(own.clone()) {
        Ok(connection) => Ok(Box::new(connection) as _),
        Err(_) => Err(Error::connect("unable to open database file")),
    };
    Ok(Source { options, is_private, server: None, open: Box::new(open) })
}

struct Sqlite {
    database: rusqlite::Connection,
    options: Options,
    identity: Option<(u64, u64)>,
    watchdog: Watchdog,
}

impl Sqlite {
    fn open(options: Options) -> rusqlite::Result<Self> {
        static HOOKS: Once = Once::new();
        // SAFETY: every use of SQLite starts here. This copy exports no symbol, so no other module can reach it.
        HOOKS.call_once(|| unsafe {
            allocator::install();
            locks::install();
        });
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let database = rusqlite::Connection::open_with_flags(&options.file, flags)?;
        // Sites were written against the system's SQLite: no foreign keys unless asked for, and reals of 15 digits.
        database.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, false)?;
        let no_answer = std::ptr::null_mut::<c_int>();
        // SAFETY: the handle is open, and this setting takes an `int` and an optional pointer to one.
        unsafe { ffi::sqlite3_test_control(ffi::SQLITE_TESTCTRL_FP_DIGITS, database.handle(), 15 as c_int, no_answer) };
        functions::add_to(&database)?;
        // SAFETY: the handle is open, and the callback uses no data.
        unsafe { ffi::sqlite3_set_authorizer(database.handle(), Some(spare_the_process), std::ptr::null_mut()) };
        let handle = database.get_interrupt_handle();
        Ok(Self {
            database,
            identity: identity(&options),
            options,
            watchdog: Watchdog::new(move || handle.interrupt()),
        })
    }

    fn run(&mut self, query: &Query<'_>, effect: Effect, deadline: Deadline) -> Result<Rows> {
        let _watch = self.watchdog.watch(deadline);
        let lock_wait = deadline.cap(self.options.lock_wait).as_micros().div_ceil(1000) as u32;
        let _ = self.database.busy_timeout(Duration::from_millis(lock_wait.into()));
        let rows =
            self.run_each(query).map_err(|error| if deadline.has_passed() { Error::out_of_time() } else { error });
        // The page may have set a wait of its own.
        if effect > Effect::Writes
            && contains_word(query.text, "busy_timeout")
            && let Ok(own) = self.database.pragma_query_value(None, "busy_timeout", |row| row.get::<_, u32>(0))
            && own != lock_wait
        {
            self.options.lock_wait = Duration::from_millis(own.into());
        }
        rows
    }

    fn run_each(&self, query: &Query<'_>) -> Result<Rows> {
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
            statement.read(&mut rows, query.max_size)?;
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

    fn query(&mut self, query: &Query<'_>, effect: Effect, deadline: Deadline) -> Result<Rows> {
        if !self.options.autocommit && self.database.is_autocommit() {
            self.run(&Query::new(b"BEGIN"), Effect::LeavesState, deadline)?;
        }
        self.run(query, effect, deadline)
    }

    fn end_transaction(&mut self, commit: bool, deadline: Deadline) -> Result<()> {
        if self.database.is_autocommit() {
            return Ok(());
        }
        self.run(&Query::new(if commit { b"COMMIT" } else { b"ROLLBACK" }), Effect::LeavesState, deadline).map(drop)
    }

    fn is_open(&mut self) -> bool {
        true
    }

    /// A file that was deleted or replaced, by a restored backup say, must be opened anew.
    fn is_outdated(&mut self) -> bool {
        self.database.is_autocommit() && identity(&self.options) != self.identity
    }

    fn forget_new_ids(&mut self, _: Deadline) -> bool {
        // SAFETY: the handle is open.
        unsafe { ffi::sqlite3_set_last_insert_rowid(self.database.handle(), 0) };
        true
    }
}

/// Passes over the pragmas that reach beyond their request: one frees a string that other threads read, and the other
/// sorts in threads whose memory nobody counts.
unsafe extern "C" fn spare_the_process(
    _: *mut c_void,
    action: c_int,
    name: *const c_char,
    value: *const c_char,
    _: *const c_char,
    _: *const c_char,
) -> c_int {
    if action != ffi::SQLITE_PRAGMA || value.is_null() {
        return ffi::SQLITE_OK;
    }
    // SAFETY: a pragma always has a name.
    let name = unsafe { CStr::from_ptr(name) }.to_bytes();
    let reaches_out = name.eq_ignore_ascii_case(b"temp_store_directory") || name.eq_ignore_ascii_case(b"threads");
    if reaches_out { ffi::SQLITE_IGNORE } else { ffi::SQLITE_OK }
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
