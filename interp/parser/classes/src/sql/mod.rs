//! `^connect`, and the `sql` methods of every class.

mod collections;
mod connect;
mod files;
mod place;
mod scalars;
mod statement;

pub use collections::{ARRAY, HASH, TABLE};
pub use connect::OPERATOR;
pub use files::FILE;
pub use scalars::{DOUBLE, INT, STRING, VOID};
