//! A stand-in for a page: it opens sessions and prints what statements give.

use std::path::{Path, PathBuf};
use std::time::Duration;

use parser3_host::limits::Deadline;
use parser3_sql::{Binding, Driver, Ending, Error, Query, Rows, Session, Sessions, split_protocol};

#[derive(Default)]
pub struct Request {
    sessions: Sessions,
    root: PathBuf,
    deadline: Deadline,
}

impl Request {
    pub fn in_folder(root: &Path) -> Self {
        Self { root: root.to_owned(), ..Self::default() }
    }

    pub fn limited_to(milliseconds: u64) -> Self {
        Self { deadline: Deadline::after(Some(Duration::from_millis(milliseconds))), ..Self::default() }
    }

    pub fn open(&mut self, url: &str) -> Result<Session, Error> {
        let driver = Driver::for_protocol(split_protocol(url.as_bytes()).unwrap().0).unwrap();
        self.sessions.open(driver, url.as_bytes(), &self.root, self.deadline)
    }

    pub fn close(&mut self, session: Session, ending: Ending) {
        self.sessions.close(session, ending).unwrap();
    }

    /// Runs statements in one block, and gives the answer to the last.
    pub fn block(&mut self, url: &str, statements: &[&str]) -> Result<String, Error> {
        let mut session = self.open(url)?;
        let answer = statements.iter().try_fold(String::new(), |_, statement| ask(&mut session, statement));
        self.sessions.close(session, if answer.is_ok() { Ending::Commit } else { Ending::Rollback })?;
        answer
    }
}

/// A whole request of one block.
pub fn run(url: &str, statements: &[&str]) -> String {
    Request::default().block(url, statements).unwrap_or_else(|error| format!("{:?}: {error}", error.kind))
}

pub fn ask(session: &mut Session, statement: &str) -> Result<String, Error> {
    let mut rows = session.query(&Query::new(statement.as_bytes()))?;
    Ok(rows.take_later_tables().iter().fold(print(&rows), |earlier, table| format!("{earlier} then {}", print(table))))
}

pub fn print(rows: &Rows) -> String {
    let cell = |row, column| rows.cell(row, column).map_or("NULL".into(), String::from_utf8_lossy);
    let row = |row| (0..rows.columns().len()).map(|column| cell(row, column)).collect::<Vec<_>>().join(",");
    (0..rows.len()).map(row).collect::<Vec<_>>().join(";")
}

pub fn bind(name: &str, value: Option<&str>) -> Binding {
    Binding { name: name.into(), value: value.map(Vec::from) }
}

/// Sends `text` to the server within `before` and `after`, and gives the one cell that comes back.
pub fn echo(session: &mut Session, before: &str, text: &[u8], after: &str) -> Vec<u8> {
    let mut statement = before.as_bytes().to_vec();
    session.escaper().append(&mut statement, text);
    statement.extend(after.bytes());
    let rows = session.query(&Query::new(&statement)).unwrap_or_else(|e| panic!("{}: {e}", statement.escape_ascii()));
    assert_eq!((rows.len(), rows.columns().len()), (1, 1));
    rows.cell(0, 0).unwrap_or_default().to_vec()
}

/// Short texts made of the bytes of `alphabet`.
pub fn awkward_texts(alphabet: &'static [u8]) -> impl Iterator<Item = Vec<u8>> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..300).map(move |_| (0..random.usize(..8)).map(|_| *random.choice(alphabet).unwrap()).collect())
}
