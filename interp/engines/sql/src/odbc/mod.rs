//! `odbc://connection string?options`

mod manager;

use std::borrow::Cow;
use std::time::Duration;

use parser3_host::limits::Deadline;

use self::manager::Client;
use crate::address::{CommonOptions, contains_word, split_options};
use crate::driver::{Connection, Source, connect_aside};
use crate::effect::Effect;
use crate::error::{Error, Result};
use crate::{Escaper, Query, Rows};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// How the server can be told to send fewer rows.
#[derive(Clone, Copy)]
enum Paging {
    Unknown,
    Top,
    FirstSkip,
}

pub(crate) fn source(address: &[u8]) -> Result<Source> {
    // A question mark in a password starts no options.
    let split = split_options(address).ok().filter(|(_, options)| options.contains('=') && !options.contains(';'));
    let (text, options) = split.unwrap_or((address, ""));
    let mut paging = Paging::Unknown;
    let options = CommonOptions::parse(options, |name, value| {
        paging = match (name.to_ascii_lowercase().as_str(), value.to_ascii_lowercase().as_str()) {
            ("sql", "mssql" | "pervasive") => Paging::Top,
            ("sql", "firebird") => Paging::FirstSkip,
            ("sql", _) => return Err(Error::connect("the connect option SQL must be MSSQL, Pervasive or FireBird")),
            // It chooses between two ways to the same rows.
            ("fastoffsetsearch", _) => paging,
            _ => return Err(Error::unknown_option()),
        };
        Ok(())
    })?;
    let (text, autocommit) = (text.to_vec(), options.autocommit);
    let open = move |deadline: Deadline| {
        let text = text.clone();
        let client = connect_aside(deadline, move || Client::connect(&text, autocommit, deadline.cap(CONNECT_TIMEOUT)))
            .map_err(|error| Error { is_crowding: contains_word(&error.message, "too many c"), ..error })?;
        let product = client.product_name();
        let backslash_escapes = contains_word(&product, "mysql") || contains_word(&product, "mariadb");
        Ok(Box::new(Odbc { client, paging, backslash_escapes }) as _)
    };
    Ok(Source { options, is_private: false, server: Some(String::new()), open: Box::new(open) })
}

struct Odbc {
    client: Client,
    paging: Paging,
    backslash_escapes: bool,
}

impl Paging {
    /// The statement to send, and how many rows of its answer to pass over.
    fn apply<'a>(self, query: &Query<'a>) -> (Cow<'a, [u8]>, u64) {
        let text = query.text.trim_ascii_start();
        let after = |text: &'a [u8], word: &str| {
            let (first, rest) = text.split_at_checked(word.len())?;
            let is_word = first.eq_ignore_ascii_case(word.as_bytes()) && rest.first()?.is_ascii_whitespace();
            is_word.then(|| rest.trim_ascii_start())
        };
        let (clause, rest, skip) = match (self, query.limit, after(text, "select")) {
            (Self::Top, Some(limit), Some(rest)) => {
                let clause = format!("TOP {} ", limit.saturating_add(query.offset));
                (clause, after(rest, "distinct").unwrap_or(rest), query.offset)
            }
            (Self::FirstSkip, Some(limit), Some(rest)) => (format!("FIRST {limit} SKIP {} ", query.offset), rest, 0),
            _ => return (query.text.into(), query.offset),
        };
        ([&text[..text.len() - rest.len()], clause.as_bytes(), rest].concat().into(), skip)
    }
}

impl Odbc {
    fn run(&mut self, query: &Query<'_>, deadline: Deadline) -> Result<Rows> {
        let (text, skip) = self.paging.apply(query);
        let mut cursor = self.client.execute(&text, &query.bindings_by_position()?, deadline)?;
        let columns = cursor.columns()?;
        let mut rows = Rows::default();
        if columns.is_empty() {
            rows.set_affected(cursor.affected());
            return Ok(rows);
        }
        rows.start_table(columns.iter().map(|column| column.name.clone()));
        for index in 0..skip.saturating_add(query.limit.unwrap_or(u64::MAX)) {
            if deadline.has_passed() {
                return Err(Error::out_of_time());
            }
            if !cursor.next_row()? {
                break;
            }
            for column in columns.iter().filter(|_| index >= skip) {
                match cursor.cell(column, query.max_size)? {
                    Some(bytes) if column.is_binary => rows.push_binary(&bytes, query.max_size)?,
                    cell => rows.push(cell.as_deref(), query.max_size)?,
                }
            }
        }
        Ok(rows)
    }
}

impl Connection for Odbc {
    fn escaper(&self) -> Escaper {
        Escaper::doubling(self.backslash_escapes)
    }

    fn query(&mut self, query: &Query<'_>, _: Effect, deadline: Deadline) -> Result<Rows> {
        self.run(query, deadline).map_err(|error| if deadline.has_passed() { Error::out_of_time() } else { error })
    }

    fn end_transaction(&mut self, commit: bool, _: Deadline) -> Result<()> {
        self.client.end_transaction(commit)
    }

    fn is_open(&mut self) -> bool {
        !self.client.is_dead()
    }

    /// ODBC has no ping that every server understands, so a connection that has long been idle is not trusted.
    fn ping(&mut self, _: Deadline) -> bool {
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paging_follows_the_dialect() {
        let query = Query { offset: 5, limit: Some(10), ..Query::new(b" SELECT distinct a from t") };
        let page = |paging: Paging| {
            let (text, skip) = paging.apply(&query);
            (String::from_utf8(text.to_vec()).unwrap(), skip)
        };
        assert_eq!(page(Paging::Top), ("SELECT distinct TOP 15 a from t".to_owned(), 5));
        assert_eq!(page(Paging::FirstSkip), ("SELECT FIRST 10 SKIP 5 distinct a from t".to_owned(), 0));
        assert_eq!(page(Paging::Unknown), (" SELECT distinct a from t".to_owned(), 5));
    }
}
