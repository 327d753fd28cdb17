//! MySQL, MariaDB and whatever else speaks their protocol.

mod answer;
mod baseline;
mod charset_statements;
mod dial;
mod option_file;
mod options;
mod placeholders;
mod tls;

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::sync::{Arc, OnceLock};

use memchr::memmem;
use mysql::prelude::Queryable;
use mysql::{Conn, LocalInfileHandler, Opts};
use mysql_common::proto::codec::error::PacketCodecError;
use parser3_host::limits::{Deadline, MAX_VALUE_SIZE};

use self::answer::{Answer, as_text};
use self::baseline::Baseline;
use self::charset_statements::CharsetStatements;
use self::options::{Options, Settings};
use crate::address::contains_word;
use crate::driver::{Connection, LARGE_MESSAGE, Source, connect_aside};
use crate::effect::Effect;
use crate::error::{Error, Result};
use crate::lexer::{Dialect, Token, tokens};
use crate::quoting::DoubleByte;
use crate::watchdog::Watchdog;
use crate::{Escaper, Query, Rows, socket};

const SYNTAX_ERROR: u16 = 1064;

pub(crate) fn source(address: &[u8]) -> Result<Source> {
    let (own, options) = Options::parse(address)?;
    Ok(Source {
        options,
        is_private: false,
        server: Some(own.server()),
        open: Box::new(move |deadline| Ok(Box::new(Mysql::open(own.clone(), deadline)?))),
    })
}

struct Mysql {
    client: Conn,
    client_options: Opts,
    settings: Settings,
    /// Sphinx and other servers that only borrow the protocol have none, and are never reset.
    baseline: Option<Baseline>,
    needs_commits: bool,
    /// The client forgets this flag whenever a statement fails.
    backslash_escapes: bool,
    charset: Option<DoubleByte>,
    has_seen_double_byte: bool,
    charset_statements: CharsetStatements,
    watchdog: Watchdog,
    has_new_id: bool,
    has_large_buffers: bool,
    is_broken: bool,
}

/// The longest row that the client will take in. It is fixed on connecting. A row over half the memory limit could not
/// be copied into a value.
fn max_packet() -> usize {
    const ONE_FRAME: usize = 1 << 24;
    (parser3_memory::limit() / 2).clamp(ONE_FRAME, MAX_VALUE_SIZE)
}

impl Mysql {
    fn open(options: Options, deadline: Deadline) -> Result<Self> {
        let (autocommit, settings) = (options.autocommit, options.settle(max_packet())?);
        let ((client, client_options), settings) =
            connect_aside(deadline, move || Ok((dial::dial(&settings, deadline)?, settings)))?;
        let socket = client.as_raw_fd();
        socket::clear_timeouts(socket);
        let mut connection = Self {
            backslash_escapes: !client.no_backslash_escape(),
            client,
            client_options,
            settings,
            baseline: None,
            needs_commits: false,
            charset: None,
            has_seen_double_byte: false,
            charset_statements: CharsetStatements::default(),
            watchdog: Watchdog::new(move || socket::hang_up(socket)),
            has_new_id: false,
            has_large_buffers: false,
            is_broken: false,
        };
        connection.set_up(deadline)?;
        // A server may overrule the charset that a client asks for.
        connection.baseline = Baseline::of(&connection.inquire(baseline::QUESTION, deadline)?);
        match &connection.baseline {
            Some(baseline) => {
                connection.charset = DoubleByte::named(baseline.charset());
                connection.needs_commits = autocommit && !baseline.autocommits();
            }
            None => connection.learn_charset(deadline)?,
        }
        Ok(connection)
    }

    fn set_up(&mut self, deadline: Deadline) -> Result<()> {
        self.settings.setup.clone().iter().try_for_each(|statement| self.command(statement, deadline).map(drop))
    }

    /// Tells whether a reset has brought the connection back to its baseline.
    fn restore(&mut self, deadline: Deadline) -> Result<bool> {
        let Some(restoration) = self.baseline.as_ref().and_then(Baseline::restoration) else { return Ok(false) };
        self.call(deadline, Conn::reset)?;
        if self.settings.has_init_commands {
            self.select_database(deadline)?;
            self.command(&restoration, deadline)?;
            self.set_up(deadline)?;
        }
        let answer = self.command(&format!("{restoration}; {}", baseline::QUESTION), deadline)?;
        if Baseline::of(&answer) == self.baseline {
            return Ok(true);
        }
        self.select_database(deadline)?;
        Ok(Baseline::of(&self.command(baseline::QUESTION, deadline)?) == self.baseline)
    }

    fn select_database(&mut self, deadline: Deadline) -> Result<()> {
        let database = self.client_options.get_db_name().map(str::to_owned);
        database.map_or(Ok(()), |database| self.call(deadline, |client| client.select_db(&database)))
    }

    /// The answer is empty if the server does not understand the question.
    fn inquire(&mut self, question: &str, deadline: Deadline) -> Result<Rows> {
        self.command(question, deadline).or_else(|error| if self.is_broken { Err(error) } else { Ok(Rows::default()) })
    }

    fn learn_charset(&mut self, deadline: Deadline) -> Result<()> {
        let rows = self.inquire("SELECT @@character_set_client", deadline)?;
        self.charset = rows.cell(0, 0).and_then(|name| DoubleByte::named(str::from_utf8(name).ok()?));
        self.has_seen_double_byte |= self.charset.is_some();
        Ok(())
    }

    fn baseline_charset(&self) -> Option<DoubleByte> {
        self.baseline.as_ref().and_then(|baseline| DoubleByte::named(baseline.charset()))
    }

    fn undo_unwanted_charset(&mut self, deadline: Deadline) -> Result<()> {
        let (Some(baseline), Some(wanted)) = (&self.baseline, self.charset_statements.drop_unwanted()) else {
            return Ok(());
        };
        let statements = [&[baseline.charset_restoration().into_bytes()], wanted].concat();
        let undone = statements.iter().try_for_each(|statement| self.run(statement, usize::MAX, deadline).map(drop));
        undone.inspect_err(|_| self.is_broken = true)
    }

    fn dialect(&self) -> Dialect {
        Dialect::Mysql { backslash_escapes: self.backslash_escapes, charset: self.charset }
    }

    fn command(&mut self, statement: &str, deadline: Deadline) -> Result<Rows> {
        self.run(statement.as_bytes(), usize::MAX, deadline)
    }

    fn run(&mut self, statement: &[u8], max_size: usize, deadline: Deadline) -> Result<Rows> {
        let mut answer = Answer::new(self.client.as_raw_fd(), max_size);
        let (is_direct, max_packet) = (!self.needs_client(statement), self.client_options.get_max_allowed_packet());
        let outcome = self.call(deadline, |client| match max_packet {
            Some(max_packet) if is_direct => answer.fetch_directly(statement, max_packet),
            _ => answer.fetch_through(client, statement),
        });
        self.has_new_id |= answer.has_new_id;
        self.has_large_buffers |= statement.len().max(answer.rows.size()) > LARGE_MESSAGE;
        outcome.map_err(|error| match answer.complaint {
            _ if answer.is_too_large => Error::too_large(),
            Some(complaint) => Error::execute(complaint),
            None => error,
        })?;
        self.backslash_escapes = answer.backslash_escapes;
        Ok(answer.rows)
    }

    fn needs_client(&self, statement: &[u8]) -> bool {
        self.client_options.get_ssl_opts().is_some()
            || self.client_options.get_compress().is_some()
            || statement.len() > LARGE_MESSAGE
            || contains_word(statement, "infile")
    }

    /// Every exchange with the server goes through here.
    fn call<T>(&mut self, deadline: Deadline, work: impl FnOnce(&mut Conn) -> mysql::Result<T>) -> Result<T> {
        let watch = self.watchdog.watch(deadline);
        let outcome = dial::shielded(|| work(&mut self.client));
        drop(watch);
        outcome.map_err(|error| self.failure(error, deadline))
    }

    fn failure(&mut self, error: mysql::Error, deadline: Deadline) -> Error {
        if let mysql::Error::MySqlError(error) = error {
            // After a "connection exception", a kill or an idle timeout, the server hangs up.
            self.is_broken |= error.state.starts_with("08") || matches!(error.code, 1927 | 4031);
            // The client has taken the message for UTF-8, whatever the connection's charset.
            return Error::execute(error.message.replace(char::REPLACEMENT_CHARACTER, "?"));
        }
        self.is_broken = true;
        socket::hang_up(self.client.as_raw_fd());
        match error {
            mysql::Error::CodecError(PacketCodecError::PacketTooLarge) => Error::too_large(),
            _ if deadline.has_passed() => {
                dial::kill(&self.client_options, self.client.connection_id());
                Error::out_of_time()
            }
            _ if dial::is_garbled(&error) => Error::execute(dial::GARBLED),
            _ => Error::execute("Lost connection to server during query"),
        }
    }

    /// The client always asks the server to accept several statements at once. A semicolon may also stand within one
    /// statement, in a procedure, so the server decides: it prepares nothing but a single statement.
    fn refuse_several(&mut self, statement: &[u8], deadline: Deadline) -> Result<()> {
        let inner = statement.trim_ascii_end().split_last().map_or(statement, |(_, inner)| inner);
        let is_separator =
            |(token, range): (Token, std::ops::Range<usize>)| token == Token::Code && inner[range] == *b";";
        if !inner.contains(&b';') || !tokens(inner, self.dialect()).any(is_separator) {
            return Ok(());
        }
        self.call(deadline, |client| {
            match client.prep(as_text(statement)).and_then(|prepared| client.close(prepared)) {
                Err(mysql::Error::MySqlError(error)) if error.code != SYNTAX_ERROR && error.state != "42000" => Ok(()),
                checked => checked,
            }
        })
    }

    /// Lets the server have the file that a `LOAD DATA LOCAL` statement names, and no other.
    fn offer_local_file(&mut self, statement: &[u8]) -> Arc<OnceLock<String>> {
        let complaint = Arc::new(OnceLock::new());
        let (noted, statement, is_allowed) = (Arc::clone(&complaint), statement.to_vec(), self.settings.local_infile);
        self.client.set_local_infile_handler(Some(LocalInfileHandler::new(move |name, server| {
            let file = if is_allowed && memmem::find(&statement, name).is_some() {
                let missing = |error| format!("File '{}' not found ({error})", String::from_utf8_lossy(name));
                File::open(OsStr::from_bytes(name)).map_err(missing)
            } else {
                Err("LOAD DATA LOCAL needs the connect option local_infile=1".to_owned())
            };
            match file {
                Ok(mut file) => io::copy(&mut file, server).map(drop),
                Err(message) => noted.set(message).or(Ok(())),
            }
        })));
        complaint
    }
}

impl Connection for Mysql {
    fn escaper(&self) -> Escaper {
        Escaper::mysql(self.backslash_escapes, self.charset)
    }

    fn query(&mut self, query: &Query<'_>, effect: Effect, deadline: Deadline) -> Result<Rows> {
        let statement = query.with_limit_clause(placeholders::fill(query, self.dialect(), self.escaper())?);
        if effect == Effect::SetsCharset && self.charset_statements.claim(&statement) {
            return Ok(Rows::default());
        }
        self.undo_unwanted_charset(deadline)?;
        if !self.settings.multi_statements {
            self.refuse_several(&statement, deadline)?;
        }
        if effect <= Effect::Writes {
            let rows = self.run(&statement, query.max_size, deadline);
            // The answer to `INSERT ... RETURNING`, or to a write that fails half-way, does not say if it made an id.
            self.has_new_id |= effect == Effect::Writes && !rows.as_ref().is_ok_and(|rows| rows.columns().is_empty());
            return rows;
        }
        let complaint = contains_word(&statement, "infile").then(|| self.offer_local_file(&statement));
        let rows = self.run(&statement, query.max_size, deadline);
        self.client.set_local_infile_handler(None);
        if effect == Effect::SetsCharset && rows.is_ok() {
            self.charset_statements.note_run(&statement);
        }
        let may_set_charset = || ["names", "char"].iter().any(|word| contains_word(&statement, word));
        let names_double_byte = || ["big5", "gb", "sjis", "cp932"].iter().any(|word| contains_word(&statement, word));
        if !self.is_broken && may_set_charset() && (self.charset.is_some() || names_double_byte()) {
            self.learn_charset(deadline)?;
        }
        complaint.as_deref().and_then(OnceLock::get).map_or(rows, |message| Err(Error::execute(message.as_str())))
    }

    fn end_transaction(&mut self, commit: bool, deadline: Deadline) -> Result<()> {
        self.command(if commit { "COMMIT" } else { "ROLLBACK" }, deadline).map(drop)
    }

    fn is_open(&mut self) -> bool {
        !self.is_broken && socket::is_quiet(self.client.as_raw_fd())
    }

    fn needs_commits(&self) -> bool {
        self.needs_commits
    }

    /// A site with another memory limit may have opened it.
    fn is_outdated(&mut self) -> bool {
        self.client_options.get_max_allowed_packet() != Some(max_packet())
    }

    fn is_worth_keeping(&self) -> bool {
        !self.has_large_buffers
    }

    fn forget_new_ids(&mut self, deadline: Deadline) -> bool {
        !std::mem::take(&mut self.has_new_id)
            || self.baseline.is_none()
            || self.command("DO LAST_INSERT_ID(0)", deadline).is_ok()
    }

    /// With a double-byte charset, escaping would depend on whether it has been undone yet.
    fn forget_charset(&mut self, deadline: Deadline) -> bool {
        let is_simple = self.baseline.is_some() && self.baseline_charset().is_none() && !self.has_seen_double_byte;
        if self.charset_statements.end_request() && is_simple {
            self.forget_new_ids(deadline)
        } else {
            self.reset(deadline)
        }
    }

    fn ping(&mut self, deadline: Deadline) -> bool {
        self.call(deadline, Conn::ping).is_ok()
    }

    fn reset(&mut self, deadline: Deadline) -> bool {
        (self.charset, self.has_seen_double_byte) = (self.baseline_charset(), false);
        self.charset_statements = CharsetStatements::default();
        self.restore(deadline).unwrap_or(false)
    }
}
