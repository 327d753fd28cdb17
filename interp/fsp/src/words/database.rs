//! The `DB_` words, on the pools that Parser pages use.

use std::borrow::Cow;
use std::io::Cursor;

use parser3_host::charset::{Charset, transcode};
use parser3_host::profile::Kind;
use parser3_pipeline::{Budget, Error, Result};
use parser3_sql::{Driver, Ending, ErrorKind, Query, Rows, Session, Sessions, split_protocol};

use super::Builtin;
use super::text::integer;
use crate::machine::{Machine, Place};
use crate::stack::{Handles, bad, flag};

pub struct Databases {
    connections: Handles<Box<Connection>>,
    results: Handles<Box<ResultSet>>,
    sessions: Sessions,
    /// `S2SQL` has left a backslash as it was, which only some servers take for plain text.
    has_bare_backslash: bool,
}

struct Connection {
    session: Session,
    driver: Driver,
    charsets: Charsets,
    commits_itself: bool,
    in_transaction: bool,
}

#[derive(Clone, Copy)]
struct Charsets {
    page: Charset,
    server: Charset,
}

struct ResultSet {
    rows: Rows,
    charsets: Charsets,
    /// From 1. It is 0 before the first `DB_NEXT`.
    row: usize,
}

#[derive(Clone, Copy)]
enum By {
    Number,
    Name,
}

pub fn word(name: &str) -> Option<Builtin> {
    Some(match name {
        "DB_LOAD" => |m| {
            let [name] = m.data.pop()?;
            let name = String::from_utf8_lossy(m.strings.get(name)?).to_lowercase();
            let driver = Driver::for_library(name.replace("postgres", "pgsql").replace("mariadb", "mysql").as_bytes());
            m.data.push([flag(driver.is_some_and(|driver| driver != Driver::Oracle))])
        },
        "DB_CONNECT" => connect,
        "DB_CLOSE" => |m| {
            let [handle] = m.data.pop()?;
            let mut connection = m.databases.connections.remove(handle)?;
            connection.end(Ending::Rollback, &m.budget)?;
            m.databases.sessions.close(connection.session, Ending::Rollback).map_err(Error::new)
        },
        "DB_AUTOCOMMIT" => |m| {
            let [handle, mode] = m.data.pop()?;
            let connection = m.databases.connections.get(handle)?;
            connection.commits_itself = mode != 0;
            if mode == 0 { Ok(()) } else { connection.end(Ending::Commit, &m.budget) }
        },
        "DB_COMMIT" => {
            |m| m.data.pop().and_then(|[handle]| m.databases.connections.get(handle)?.end(Ending::Commit, &m.budget))
        }
        "DB_ROLLBACK" => {
            |m| m.data.pop().and_then(|[handle]| m.databases.connections.get(handle)?.end(Ending::Rollback, &m.budget))
        }
        "DB_TRANS" => set_isolation,
        "DB_EXU" => |m| execute(m).and_then(|result| m.data.push([result.rows.affected() as i64])),
        "DB_EXQ" => |m| execute(m).and_then(|result| m.data.push([m.databases.results.add(Box::new(result))])),
        "DB_RSCLOSE" => |m| m.data.pop().and_then(|[handle]| m.databases.results.close(handle)),
        "DB_NEXT" => |m| {
            let [handle] = m.data.pop()?;
            let result = m.databases.results.get(handle)?;
            result.row += 1;
            m.data.push([flag(result.row <= result.rows.len())])
        },
        "DB_GETINT" => |m| get_integer(m, By::Number),
        "DB_NGETINT" => |m| get_integer(m, By::Name),
        "DB_GETSTR" => |m| get_string(m, By::Number),
        "DB_NGETSTR" => |m| get_string(m, By::Name),
        "DB_GETBLOB" => |m| get_blob(m, By::Number),
        "DB_NGETBLOB" => |m| get_blob(m, By::Name),
        _ => return None,
    })
}

impl Databases {
    pub fn new() -> Self {
        let (connections, results) = (Handles::new("connection"), Handles::new("result set"));
        Self { connections, results, sessions: Sessions::default(), has_bare_backslash: false }
    }

    /// Escapes text for the connection that was opened last, or with none as standard SQL does.
    pub fn escape(&mut self, text: &[u8], out: &mut Vec<u8>) {
        let connection = self.connections.newest();
        self.has_bare_backslash |= text.contains(&b'\\') && !connection.is_some_and(|open| open.reads_backslashes());
        match connection {
            Some(connection) => connection.session.escaper().append(out, text),
            None => {
                text.iter().for_each(|&byte| out.extend(std::iter::repeat_n(byte, if byte == b'\'' { 2 } else { 1 })))
            }
        }
    }
}

/// A statement up to its first value. FSP cannot tell a visitor's text from the page's, and a profile must show none.
fn outline(statement: &[u8]) -> Vec<u8> {
    let starts_value = |at: usize| match statement[..=at] {
        [.., b'\'' | b'"' | b'$'] => true,
        [.., before, b'0'..=b'9'] => !before.is_ascii_alphanumeric() && before != b'_',
        _ => false,
    };
    (0..statement.len()).find(|&at| starts_value(at)).map_or(statement.into(), |at| [&statement[..at], b"?"].concat())
}

impl Connection {
    fn reads_backslashes(&self) -> bool {
        let mut escaped = Vec::new();
        self.session.escaper().append(&mut escaped, b"\\");
        escaped.len() > 1
    }

    fn query(&mut self, text: &[u8], budget: &Budget, at: Option<Place<'_>>) -> Result<Rows> {
        let text = transcode(text, self.charsets.page, self.charsets.server);
        budget.profiling.enter_at(Kind::Sql, || outline(&text), || at?.in_source());
        let rows = self.session.query(&Query { max_size: budget.room(), ..Query::new(&text) });
        budget.profiling.leave();
        rows.map_err(|error| match error.kind {
            ErrorKind::TooLarge => Error::fatal(500, error),
            _ => Error::new(error),
        })
    }

    fn end(&mut self, ending: Ending, budget: &Budget) -> Result<()> {
        if std::mem::take(&mut self.in_transaction) {
            self.query(if ending == Ending::Commit { b"COMMIT" } else { b"ROLLBACK" }, budget, None)?;
        }
        self.session.end_transaction(ending).map_err(Error::new)
    }
}

/// A failure leaves its code on the stack: 0 for a timeout, and 1 for anything else.
fn connect(m: &mut Machine<'_>) -> Result<()> {
    let [url, user, password, code_page] = m.data.pop::<4>()?.map(|text| m.strings.get(text));
    let (url, user, password, code_page) = (url?, user?, password?, code_page?);
    let variable = [b"FSP_DATABASE_", &url.to_ascii_uppercase()[..]].concat();
    let is_alias = !url.is_empty() && !url.contains(&b':');
    let aliased = is_alias.then(|| m.exchange.env(&variable)).flatten();
    let url = aliased.as_deref().unwrap_or(url);
    let known =
        split_protocol(url).and_then(|(protocol, address)| Some((protocol, Driver::for_protocol(protocol)?, address)));
    let Some((protocol, driver, address)) = known else {
        m.data.push([1])?;
        return Err(Error::new(match aliased {
            None if is_alias => format!("unknown database: {} is not set", String::from_utf8_lossy(&variable)),
            _ => "a connect string begins with mysql://, pgsql://, sqlite:// or odbc://".into(),
        }));
    };
    let url = match driver {
        Driver::Mysql | Driver::Pgsql if !user.is_empty() => {
            [protocol, b"://", user, b":", password, b"@", address].concat()
        }
        Driver::Odbc if !user.is_empty() => [protocol, b"://UID=", user, b";PWD=", password, b";", address].concat(),
        _ => url.into(),
    };
    let page = match &code_page.to_ascii_lowercase()[..] {
        name if name.is_empty() || m.strings.charset.is_utf8() => m.strings.charset,
        name => Charset::by_name(name)
            .or_else(|| Charset::by_name(&[b"windows-", name.strip_prefix(b"cp")?].concat()))
            .ok_or_else(|| Error::new(format!("unknown code page '{}'", name.escape_ascii())))?,
    };
    match m.databases.sessions.open(driver, &url, m.exchange.request().document_root, m.budget.deadline()) {
        Ok(session) => {
            let server =
                session.client_charset().and_then(|name| Charset::by_name(name.as_bytes())).unwrap_or_default();
            let charsets = Charsets { page, server };
            let connection = Connection { session, driver, charsets, commits_itself: true, in_transaction: false };
            m.data.push([m.databases.connections.add(Box::new(connection))])
        }
        Err(error) => m.data.push([i64::from(error.kind != ErrorKind::OutOfTime)]).and(Err(Error::new(error))),
    }
}

fn execute(m: &mut Machine<'_>) -> Result<ResultSet> {
    let [handle, text] = m.data.pop()?;
    let (connection, text) = (m.databases.connections.get(handle)?, m.strings.get(text)?);
    if m.databases.has_bare_backslash && text.contains(&b'\\') && connection.reads_backslashes() {
        return Err(Error::new("S2SQL escaped a backslash for another kind of server: use it after DB_CONNECT"));
    }
    if !connection.commits_itself && !connection.in_transaction {
        connection.query(b"BEGIN", &m.budget, Some(m.here))?;
        connection.in_transaction = true;
    }
    Ok(ResultSet { rows: connection.query(text, &m.budget, Some(m.here))?, charsets: connection.charsets, row: 0 })
}

/// The modes are JDBC's.
fn set_isolation(m: &mut Machine<'_>) -> Result<()> {
    let [handle, mode] = m.data.pop()?;
    let connection = m.databases.connections.get(handle)?;
    let level = match mode {
        1 => "READ UNCOMMITTED",
        2 => "READ COMMITTED",
        4 => "REPEATABLE READ",
        8 => "SERIALIZABLE",
        _ => return Err(bad("isolation mode", mode)),
    };
    let scope = match connection.driver {
        // It is always serializable, which satisfies every mode.
        Driver::Sqlite => return Ok(()),
        Driver::Mysql => "SESSION ",
        Driver::Pgsql => "SESSION CHARACTERISTICS AS ",
        Driver::Odbc | Driver::Oracle => "",
    };
    connection
        .query(format!("SET {scope}TRANSACTION ISOLATION LEVEL {level}").as_bytes(), &m.budget, Some(m.here))
        .map(drop)
}

/// Takes a result set and a column off the stack. A null is empty.
fn cell<'m>(m: &'m mut Machine<'_>, by: By) -> Result<(&'m [u8], Charsets)> {
    let [handle, column] = m.data.pop()?;
    let ResultSet { rows, charsets, row } = &**m.databases.results.get(handle)?;
    let column = match by {
        By::Number => Some(column.wrapping_sub(1) as usize)
            .filter(|&at| at < rows.columns().len())
            .ok_or_else(|| bad("column", column))?,
        By::Name => {
            let name = transcode(m.strings.get(column)?, charsets.page, charsets.server);
            let found = rows.columns().iter().position(|other| other.eq_ignore_ascii_case(&name));
            found.ok_or_else(|| Error::new(format!("no column is named '{}'", String::from_utf8_lossy(&name))))?
        }
    };
    if !(1..=rows.len()).contains(row) {
        return Err(Error::new("the result set is not on a row: see DB_NEXT"));
    }
    let server = if rows.is_binary(row - 1, column) { charsets.page } else { charsets.server };
    Ok((rows.cell(row - 1, column).unwrap_or_default(), Charsets { server, ..*charsets }))
}

fn get_integer(m: &mut Machine<'_>, by: By) -> Result<()> {
    let whole_part = cell(m, by)?.0.split(|&byte| byte == b'.').next().unwrap_or_default();
    let number = if whole_part.is_empty() { 0 } else { integer(whole_part)? };
    m.data.push([number])
}

fn get_string(m: &mut Machine<'_>, by: By) -> Result<()> {
    let [target] = m.data.pop()?;
    let text =
        cell(m, by).map(|(text, charsets)| transcode(text, charsets.server, charsets.page)).map(Cow::into_owned)?;
    m.strings.get_mut(target).map(|target| *target = text)
}

fn get_blob(m: &mut Machine<'_>, by: By) -> Result<()> {
    m.streams.blob = Some(Cursor::new(cell(m, by)?.0.to_vec()));
    Ok(())
}
