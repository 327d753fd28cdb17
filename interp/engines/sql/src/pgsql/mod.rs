//! `pgsql://user:password@host[:port]|local/database?options`

mod large_objects;
mod libpq;
mod meter;

use std::time::Duration;

use parser3_host::limits::Deadline;

use self::libpq::{Client, Reading, Status};
use crate::address::{CommonOptions, ServerAddress, is_on, server_name};
use crate::driver::{Connection, LARGE_MESSAGE, Source, connect_aside};
use crate::effect::Effect;
use crate::error::{Error, Result};
use crate::{Escaper, Query, Rows, socket};

const DEFAULT_PORT: u16 = 5432;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone, Default)]
struct Options {
    user: String,
    password: String,
    /// Everything else that libpq needs.
    uri: String,
    setup: Vec<String>,
    autocommit: bool,
    doubles_backslashes: bool,
}

pub(crate) fn source(address: &[u8]) -> Result<Source> {
    let ServerAddress { user, password, hosts, database, options } = ServerAddress::parse(address)?;
    let mut own = Options { user: user.to_owned(), password: password.to_owned(), ..Options::default() };
    let mut passed_on = Vec::new();
    let options = CommonOptions::parse(options, |name, value| {
        match name.to_ascii_lowercase().as_str() {
            "charset" => own.setup.push(format!("SET CLIENT_ENCODING={value}")),
            "datestyle" => own.setup.push(format!("SET DATESTYLE={value}")),
            "standard_conforming_strings" => own.doubles_backslashes = !is_on(value),
            // Options of older versions of the original's driver. `autocommit` has taken their place.
            "withoutdefaulttransaction" | "with_default_transaction" => {}
            // libpq repeats in its messages a URI that it cannot read.
            "password" => own.password = value.to_owned(),
            _ => passed_on.push(format!("{name}={value}")),
        }
        Ok(())
    })?;
    let hosts = if hosts.eq_ignore_ascii_case("local") { "" } else { hosts };
    own.uri = format!("postgresql://{hosts}/{database}?{}", passed_on.join("&"));
    own.autocommit = options.autocommit;
    let open = move |deadline| Ok(Box::new(Pgsql::open(own.clone(), deadline)?) as _);
    Ok(Source { options, is_private: false, server: Some(server_name(hosts, DEFAULT_PORT, &[])), open: Box::new(open) })
}

struct Pgsql {
    client: Client,
    options: Options,
    has_large_buffers: bool,
    is_broken: bool,
}

/// The last table of a statement, and which of its columns hold large objects.
#[derive(Default)]
struct Table {
    rows: Rows,
    is_object: Vec<bool>,
}

/// libpq does not tell the code of a refusal. These are the words of a server that speaks English or Russian.
fn is_crowding(refusal: &Error) -> bool {
    const SIGNS: [&str; 6] = [
        "too many clients",
        "too many connections",
        "connection slots",
        "слишком много клиентов",
        "слишком много подключений",
        "слоты подключений",
    ];
    let message = refusal.to_string();
    SIGNS.iter().any(|sign| message.contains(sign))
}

impl Pgsql {
    fn open(options: Options, deadline: Deadline) -> Result<Self> {
        let timeout = (deadline.cap(CONNECT_TIMEOUT).as_secs() + 1).to_string();
        let Options { uri, user, password, .. } = options.clone();
        let client = connect_aside(deadline, move || {
            Client::connect(&[
                (c"connect_timeout", &timeout),
                (c"dbname", &uri),
                (c"user", &user),
                (c"password", &password),
            ])
        });
        let client = client.map_err(|error| Error { is_crowding: is_crowding(&error), ..error })?;
        let mut connection = Self { client, options, has_large_buffers: false, is_broken: false };
        connection.set_up(deadline)?;
        Ok(connection)
    }

    fn set_up(&mut self, deadline: Deadline) -> Result<()> {
        for statement in self.options.setup.clone() {
            // Sites have connect strings with settings that the server rejects, and the original lets them pass.
            match self.command(statement.as_bytes(), deadline) {
                Err(error) if self.is_broken => return Err(error),
                _ => {}
            }
        }
        Ok(())
    }

    fn command(&mut self, statement: &[u8], deadline: Deadline) -> Result<Rows> {
        Ok(self.run(statement, &[], usize::MAX, deadline)?.rows)
    }

    fn run(&mut self, text: &[u8], values: &[Option<&[u8]>], max_size: usize, deadline: Deadline) -> Result<Table> {
        if text.contains(&0) || values.iter().flatten().any(|value| value.contains(&0)) {
            return Err(Error::execute("PostgreSQL's text cannot hold a zero byte"));
        }
        self.has_large_buffers |=
            text.len() + values.iter().flatten().map(|value| value.len()).sum::<usize>() > LARGE_MESSAGE;
        let sent = self.client.send(text, values, deadline);
        sent.and_then(|()| self.read(max_size, deadline)).unwrap_or_else(|error| {
            self.is_broken = true;
            self.client.cancel();
            Err(error)
        })
    }

    /// The outer error is of an answer that was left half read.
    fn read(&mut self, max_size: usize, deadline: Deadline) -> Result<Result<Table>> {
        let (mut table, mut failure, mut is_finished) = (Table::default(), None, true);
        let mut reading = Reading::new(deadline);
        while let Some(answer) = self.client.next_answer(&mut reading)? {
            let status = answer.status();
            if std::mem::replace(&mut is_finished, !matches!(status, Status::Row)) {
                let (names, types): (Vec<_>, Vec<_>) = answer.columns().unzip();
                table = Table::default();
                table.is_object = types.into_iter().map(|kind| kind == large_objects::OID_TYPE).collect();
                table.rows.start_table(names);
            }
            match status {
                Status::Row => answer.cells().try_for_each(|cell| table.rows.push(cell, max_size))?,
                Status::EndOfTable if table.is_object.is_empty() => {
                    failure = Some(Error::execute("result contains no columns"))
                }
                Status::EndOfTable => {}
                Status::Done { affected } => table.rows.set_affected(affected),
                Status::EmptyQuery => failure = Some(Error::execute("no query")),
                Status::Failed(error) => failure = failure.or(Some(error)),
                Status::Copy => return Err(Error::execute("COPY to or from the client is not supported")),
            }
        }
        self.has_large_buffers |= table.rows.size() > LARGE_MESSAGE;
        Ok(failure.map_or(Ok(table), Err))
    }

    fn fetch_objects(&mut self, table: &Table, max_size: usize, deadline: Deadline) -> Result<Rows> {
        let mut rows = Rows::default();
        rows.start_table(table.rows.columns().to_vec());
        for row in 0..table.rows.len() {
            for (column, &is_object) in table.is_object.iter().enumerate() {
                match table.rows.cell(row, column) {
                    Some(id) if is_object => {
                        let found = self.run(&large_objects::fetch(id), &[], max_size, deadline)?.rows;
                        rows.push(found.cell(0, 0).map(large_objects::decode).as_deref(), max_size)?;
                    }
                    cell => rows.push(cell, max_size)?,
                }
            }
        }
        Ok(rows)
    }

    fn backslash_escapes(&self) -> bool {
        self.client.setting(c"standard_conforming_strings") != b"on"
    }
}

impl Connection for Pgsql {
    fn escaper(&self) -> Escaper {
        Escaper::doubling(self.options.doubles_backslashes || self.backslash_escapes())
    }

    fn query(&mut self, query: &Query<'_>, _: Effect, deadline: Deadline) -> Result<Rows> {
        let values = query.bindings_by_position()?;
        let mut text = large_objects::store_marked(query.text, self.backslash_escapes());
        if let Some(limit) = query.limit {
            text.to_mut().extend(format!(" limit {limit}").bytes());
        }
        if query.offset > 0 {
            text.to_mut().extend(format!(" offset {}", query.offset).bytes());
        }
        if !self.options.autocommit && !self.client.is_in_transaction() {
            self.command(b"BEGIN", deadline)?;
        }
        let table = self.run(&text, &values, query.max_size, deadline)?;
        if table.is_object.contains(&true) {
            self.fetch_objects(&table, query.max_size, deadline)
        } else {
            Ok(table.rows)
        }
    }

    fn end_transaction(&mut self, commit: bool, deadline: Deadline) -> Result<()> {
        if !self.client.is_in_transaction() {
            return Ok(());
        }
        self.command(if commit { b"COMMIT" } else { b"ROLLBACK" }, deadline).map(drop)
    }

    fn is_open(&mut self) -> bool {
        !self.is_broken && self.client.is_connected() && socket::is_quiet(self.client.socket())
    }

    fn is_worth_keeping(&self) -> bool {
        !self.has_large_buffers
    }

    fn forget_new_ids(&mut self, deadline: Deadline) -> bool {
        self.command(b"DISCARD SEQUENCES", deadline).is_ok()
    }

    fn ping(&mut self, deadline: Deadline) -> bool {
        self.command(b"SELECT 1", deadline).is_ok()
    }

    fn reset(&mut self, deadline: Deadline) -> bool {
        let rolled_back = self.end_transaction(false, deadline);
        rolled_back.and_then(|()| self.command(b"DISCARD ALL", deadline)).and_then(|_| self.set_up(deadline)).is_ok()
    }
}
