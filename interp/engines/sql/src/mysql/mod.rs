//! MySQL, MariaDB and whatever else speaks their protocol.

mod option_file;
mod options;
mod placeholders;

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use memchr::memmem;
use mysql::prelude::Queryable;
use mysql::{Conn, DriverError, LocalInfileHandler, Opts, OptsBuilder, Value};
use parser3_host::limits::Deadline;

use self::options::{Endpoint, Options};
use crate::address::contains_word;
use crate::driver::{Connection, Source};
use crate::error::{Error, Result};
use crate::lexer::{Dialect, Token, tokens};
use crate::quoting::DoubleByte;
use crate::{Escaper, Query, Rows, socket};

const SYNTAX_ERROR: u16 = 1064;

pub(crate) fn source(address: &[u8]) -> Result<Source> {
    let (own, options) = Options::parse(address)?;
    Ok(Source {
        options,
        is_private: false,
        open: Box::new(move |deadline| Ok(Box::new(Mysql::open(&own, deadline)?))),
    })
}

struct Mysql {
    client: Conn,
    client_options: Opts,
    local_infile: bool,
    multi_statements: bool,
    /// The statements that bring a connection that has been reset to where a new one is.
    setup: Vec<String>,
    /// The client forgets this flag whenever a statement fails.
    backslash_escapes: bool,
    charset: Option<DoubleByte>,
    initial_charset: Option<DoubleByte>,
    socket_timeout: Option<Duration>,
    is_broken: bool,
}

impl Mysql {
    fn open(options: &Options, deadline: Deadline) -> Result<Self> {
        let settings = options.settle()?;
        let mut outcome = Err(Error::out_of_time());
        for endpoint in settings.endpoints.iter().take_while(|_| !deadline.has_passed()) {
            let client = match endpoint {
                Endpoint::Tcp { host, port } => settings.client.clone().ip_or_hostname(Some(host)).tcp_port(*port),
                Endpoint::Socket(path) => settings.client.clone().socket(Some(path)),
            };
            let opts = with_timeout(client, deadline.cap(settings.timeout) + Duration::from_millis(1));
            outcome = Conn::new(opts.clone()).map(|client| (client, opts)).map_err(|error| refusal(error, endpoint));
            if outcome.is_ok() {
                break;
            }
        }
        let (client, client_options) = outcome?;
        let mut connection = Self {
            backslash_escapes: !client.no_backslash_escape(),
            client,
            client_options,
            local_infile: options.local_infile,
            multi_statements: options.multi_statements,
            setup: settings.setup,
            charset: None,
            initial_charset: None,
            socket_timeout: None,
            is_broken: false,
        };
        connection.set_up(deadline)?;
        // A server may overrule the charset that a client asks for, and a reset brings back the server's default.
        if let Some(charset) = connection.learn_charset(deadline)?
            && !connection.setup.iter().any(|statement| statement.starts_with("SET NAMES"))
        {
            connection.setup.insert(0, format!("SET NAMES {charset}"));
        }
        connection.initial_charset = connection.charset;
        Ok(connection)
    }

    fn set_up(&mut self, deadline: Deadline) -> Result<()> {
        self.setup.clone().iter().try_for_each(|statement| self.command(statement, deadline).map(drop))
    }

    /// Sphinx and other servers that only borrow the protocol cannot tell their charset.
    fn learn_charset(&mut self, deadline: Deadline) -> Result<Option<String>> {
        let rows = match self.command("SELECT @@character_set_client", deadline) {
            Err(error) if self.is_broken => return Err(error),
            rows => rows.unwrap_or_default(),
        };
        let name = rows.cell(0, 0).and_then(|name| str::from_utf8(name).ok()).filter(|name| name.len() > 2);
        self.charset = name.and_then(DoubleByte::named);
        Ok(name.map(str::to_owned))
    }

    fn dialect(&self) -> Dialect {
        Dialect::Mysql { backslash_escapes: self.backslash_escapes, charset: self.charset }
    }

    fn command(&mut self, statement: &str, deadline: Deadline) -> Result<Rows> {
        self.run(statement.as_bytes(), usize::MAX, deadline)
    }

    fn run(&mut self, statement: &[u8], max_size: usize, deadline: Deadline) -> Result<Rows> {
        self.bound_waits(deadline);
        let socket = self.client.as_raw_fd();
        let mut rows = Rows::default();
        let mut refused = None;
        let mut read = || {
            let mut answer = self.client.query_iter(as_text(statement))?;
            while let Some(table) = answer.iter() {
                if table.columns().as_ref().is_empty() {
                    rows.set_affected(table.affected_rows());
                } else {
                    rows.start_table(table.columns().as_ref().iter().map(|c| c.name_ref().to_vec()));
                }
                for (index, row) in table.enumerate() {
                    let row = row?;
                    let stored = (0..row.len()).try_for_each(|column| match row.as_ref(column) {
                        Some(Value::Bytes(bytes)) => rows.push(Some(bytes), max_size),
                        _ => rows.push(None, max_size),
                    });
                    let is_late = index % 256 == 255 && deadline.has_passed();
                    if let Some(error) = stored.err().or_else(|| is_late.then(Error::out_of_time)) {
                        refused = Some(error);
                        socket::hang_up(socket);
                        return Err(mysql::Error::IoError(io::ErrorKind::ConnectionAborted.into()));
                    }
                }
            }
            Ok(())
        };
        match read() {
            Ok(()) => {
                self.backslash_escapes = !self.client.no_backslash_escape();
                Ok(rows)
            }
            Err(error) => {
                let failure = self.failure(error, deadline);
                Err(refused.unwrap_or(failure))
            }
        }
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
        if deadline.remaining().is_none_or(|left| left > Duration::from_millis(20)) {
            return Error::execute("Lost connection to server during query");
        }
        // The server would go on with the statement, and keep its locks, until it had something to send.
        let options = with_timeout(OptsBuilder::from_opts(self.client_options.clone()), Duration::from_secs(1));
        let _ =
            Conn::new(options).and_then(|mut other| other.query_drop(format!("KILL {}", self.client.connection_id())));
        Error::out_of_time()
    }

    fn bound_waits(&mut self, deadline: Deadline) {
        // Rounding up makes it the same for most statements, which then need no system call.
        let tenths = deadline.remaining().map_or(0, |left| left.as_millis() as u64 / 100 + 1);
        let timeout = Duration::from_millis(tenths.saturating_mul(100));
        if self.socket_timeout.replace(timeout) != Some(timeout) {
            socket::set_timeout(self.client.as_raw_fd(), timeout);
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
        self.bound_waits(deadline);
        match self.client.prep(as_text(statement)).and_then(|prepared| self.client.close(prepared)) {
            Err(mysql::Error::MySqlError(error)) if error.code != SYNTAX_ERROR && error.state != "42000" => Ok(()),
            checked => checked.map_err(|error| self.failure(error, deadline)),
        }
    }

    /// Lets the server have the file that a `LOAD DATA LOCAL` statement names, and no other.
    fn offer_local_file(&mut self, statement: &[u8]) -> Arc<OnceLock<String>> {
        let complaint = Arc::new(OnceLock::new());
        let (noted, statement, is_allowed) = (Arc::clone(&complaint), statement.to_vec(), self.local_infile);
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

    fn query(&mut self, query: &Query<'_>, deadline: Deadline) -> Result<Rows> {
        let statement = query.with_limit_clause(placeholders::fill(query, self.dialect(), self.escaper())?);
        if !self.multi_statements {
            self.refuse_several(&statement, deadline)?;
        }
        if query.is_stateless() {
            return self.run(&statement, query.max_size, deadline);
        }
        let complaint = contains_word(&statement, "infile").then(|| self.offer_local_file(&statement));
        let rows = self.run(&statement, query.max_size, deadline);
        self.client.set_local_infile_handler(None);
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

    fn ping(&mut self, deadline: Deadline) -> bool {
        self.bound_waits(deadline);
        self.client.ping().is_ok()
    }

    fn reset(&mut self, deadline: Deadline) -> bool {
        self.bound_waits(deadline);
        self.charset = self.initial_charset;
        // A reset does not undo `USE`.
        let database = self.client_options.get_db_name().unwrap_or_default().to_owned();
        !database.is_empty()
            && self.client.reset().and_then(|()| self.client.select_db(&database)).is_ok()
            && self.set_up(deadline).is_ok()
    }
}

/// The client takes a statement as `str`, but a site's statements are in the site's charset and may hold files.
fn as_text(statement: &[u8]) -> &str {
    // SAFETY: `query_iter` and `prep` of the pinned version only turn the text back into bytes, so nothing decodes it.
    unsafe { str::from_utf8_unchecked(statement) }
}

fn with_timeout(options: OptsBuilder, timeout: Duration) -> Opts {
    options.tcp_connect_timeout(Some(timeout)).read_timeout(Some(timeout)).write_timeout(Some(timeout)).into()
}

/// Words a failure to connect as MariaDB's own client does.
fn refusal(error: mysql::Error, endpoint: &Endpoint) -> Error {
    let reason = match &error {
        mysql::Error::DriverError(DriverError::CouldNotConnect(Some((_, reason, _)))) => reason.as_str(),
        _ => "",
    };
    let number = reason.rsplit_once("os error ").map(|(_, number)| number.trim_end_matches(')'));
    let message = match (&error, endpoint, number) {
        (mysql::Error::MySqlError(error), ..) => error.message.clone(),
        (_, Endpoint::Socket(path), Some(number)) => {
            format!("Can't connect to local server through socket '{path}' ({number})")
        }
        (_, Endpoint::Tcp { host, .. }, Some(_)) => format!("Can't connect to server on '{host}' (115)"),
        (_, Endpoint::Tcp { host, .. }, None) if reason.contains("lookup") => {
            format!("Unknown server host '{host}' (-2)")
        }
        (_, Endpoint::Tcp { host: place, .. } | Endpoint::Socket(place), None) => {
            format!("Can't connect to server on '{place}' ({error})")
        }
    };
    Error::connect(message)
}
