//! The built-in words, by subject. `m` is the machine throughout.

mod cells;
mod database;
mod dates;
mod flow;
mod images;
mod information;
mod io;
mod mail;
mod server_wide;
mod text;

use parser3_pipeline::Result;

pub use cells::{FIRST_LOCAL, drop_initial_value};
pub use database::Databases;
pub use images::Pictures;
pub use information::Information;
pub use text::Tokenizer;

use crate::machine::Machine;

pub type Builtin = fn(&mut Machine<'_>) -> Result<()>;

/// The word with this upper-case name.
pub fn find(name: &[u8]) -> Option<Builtin> {
    let subjects = [
        cells::word,
        text::word,
        flow::word,
        io::word,
        dates::word,
        database::word,
        images::word,
        information::word,
        server_wide::word,
    ];
    let name = str::from_utf8(name).ok()?;
    subjects.into_iter().find_map(|word| word(name))
}
