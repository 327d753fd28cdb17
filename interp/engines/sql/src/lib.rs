//! SQL for page languages: bytes in, bytes out, on connections that are pooled across requests.
//!
//! A request owns one [`Sessions`]. It opens a [`Session`] for each block of statements and closes it with a commit or
//! a rollback. When the request drops its `Sessions`, the connections go back to their pools with no transaction open
//! and no state that a later request could see. A statement is sent at most once, and no wait outlasts the request's
//! deadline.

mod address;
mod driver;
mod effect;
mod error;
mod history;
mod lexer;
mod mysql;
mod odbc;
mod pgsql;
mod pool;
mod query;
mod quoting;
mod rows;
mod session;
mod socket;
mod sqlite;
mod watchdog;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use address::{hide_password, split_protocol};
pub use driver::Driver;
pub use error::{Error, ErrorKind};
pub use pool::{PoolStatistics, pool_statistics};
pub use query::{Binding, Query};
pub use quoting::Escaper;
pub use rows::Rows;
pub use session::{Ending, Session, Sessions};

/// No lock here guards anything that a panic could leave half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
