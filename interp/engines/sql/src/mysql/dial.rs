//! Reaches a server and logs in.

use std::io;
use std::net::ToSocketAddrs;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use mysql::prelude::Queryable;
use mysql::{Conn, DriverError, Opts, OptsBuilder};
use parser3_host::limits::Deadline;

use super::options::{Endpoint, Settings};
use super::tls;
use crate::error::{Error, Result};

const ACCESS_DENIED: u16 = 1045;
/// The client cuts a last zero byte off the random challenge of ed25519 and PARSEC, so one login in 256 fails.
const LOGIN_ATTEMPTS: usize = 3;
const KILL_TIMEOUT: Duration = Duration::from_millis(500);
pub(super) const GARBLED: &str = "the MySQL client failed on the server's answer";

/// Tries the hosts in order, and gives the options that reached one. A look-up or a handshake may outlast `deadline`.
pub(super) fn dial(settings: &Settings, deadline: Deadline) -> Result<(Conn, Opts)> {
    let (mut failure, mut is_crowding) = (Error::out_of_time(), false);
    for endpoint in &settings.endpoints {
        for route in routes(settings, endpoint).into_iter().take_while(|_| !deadline.has_passed()) {
            let mut options = with_timeout(route, deadline.cap(settings.timeout) + Duration::from_millis(1));
            let mut outcome = log_in(&options);
            if let Err(mysql::Error::DriverError(DriverError::TlsNotSupported)) = outcome
                && settings.tls.as_ref().is_some_and(|tls| tls.is_optional)
            {
                options = OptsBuilder::from_opts(options).ssl_opts(None).into();
                outcome = log_in(&options);
            }
            match outcome {
                Ok(client) => return Ok((client, options)),
                Err(error) => {
                    failure = refusal(&error, endpoint);
                    is_crowding |= failure.is_crowding;
                    if let mysql::Error::MySqlError(_) = error {
                        break;
                    }
                }
            }
        }
    }
    Err(Error { is_crowding, ..failure })
}

/// Has the server stop what a connection is doing. It would go on, and keep its locks, until it had something to send.
pub(super) fn kill(options: &Opts, connection: u32) {
    let options = with_timeout(OptsBuilder::from_opts(options.clone()), KILL_TIMEOUT * 4);
    let _ = parser3_timer::wait_for(Deadline::after(Some(KILL_TIMEOUT)).instant(), move || {
        let _ = shielded(|| log_in(&options)?.query_drop(format!("KILL {connection}")));
    });
}

/// The client panics on some answers that it does not expect.
pub(super) fn shielded<T>(work: impl FnOnce() -> mysql::Result<T>) -> mysql::Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(garbled()))
}

pub(super) fn garbled() -> mysql::Error {
    io::Error::other(GARBLED).into()
}

pub(super) fn is_garbled(error: &mysql::Error) -> bool {
    matches!(error, mysql::Error::IoError(error) if error.to_string() == GARBLED)
}

/// The client gives up at a name's first address, so it is handed each in turn, unless TLS needs the name.
fn routes(settings: &Settings, endpoint: &Endpoint) -> Vec<OptsBuilder> {
    let (host, port) = match endpoint {
        Endpoint::Socket(path) => return vec![settings.client.clone().socket(Some(path))],
        Endpoint::Tcp { host, port } => (host.as_str(), *port),
    };
    let found = settings.tls.is_none().then(|| (host.trim_matches(['[', ']']), port).to_socket_addrs().ok()).flatten();
    let written = |address: std::net::SocketAddr| match address.ip() {
        ip if ip.is_ipv6() => format!("[{ip}]"),
        ip => ip.to_string(),
    };
    let hosts = found.map_or_else(|| vec![host.to_owned()], |addresses| addresses.map(written).collect());
    hosts.into_iter().map(|host| settings.client.clone().ip_or_hostname(Some(host)).tcp_port(port)).collect()
}

fn log_in(options: &Opts) -> mysql::Result<Conn> {
    let attempt = || shielded(|| Conn::new(options.clone()));
    for _ in 1..LOGIN_ATTEMPTS {
        match attempt() {
            Err(mysql::Error::MySqlError(error)) if error.code == ACCESS_DENIED => {}
            Err(error) if is_garbled(&error) => {}
            outcome => return outcome,
        }
    }
    attempt()
}

fn with_timeout(options: OptsBuilder, timeout: Duration) -> Opts {
    options.tcp_connect_timeout(Some(timeout)).read_timeout(Some(timeout)).write_timeout(Some(timeout)).into()
}

/// Words a failure to connect as MariaDB's own client does.
fn refusal(error: &mysql::Error, endpoint: &Endpoint) -> Error {
    let reason = match error {
        mysql::Error::MySqlError(error) => {
            // The server's limit, each user's, and the account's own.
            let is_crowding = matches!(error.code, 1040 | 1203) || error.message.contains("'max_user_connections'");
            return Error { is_crowding, ..Error::connect(error.message.as_str()) };
        }
        mysql::Error::DriverError(DriverError::CouldNotConnect(Some((_, reason, _)))) => reason.as_str(),
        _ => "",
    };
    let number = reason.rsplit_once("os error ").map(|(_, number)| number.trim_end_matches(')'));
    Error::connect(match (endpoint, number) {
        (Endpoint::Socket(path), Some(number)) => {
            format!("Can't connect to local server through socket '{path}' ({number})")
        }
        (Endpoint::Tcp { host, .. }, Some(_)) => format!("Can't connect to server on '{host}' (115)"),
        (Endpoint::Tcp { host, .. }, None) if reason.contains("lookup") => format!("Unknown server host '{host}' (-2)"),
        (Endpoint::Tcp { host: place, .. } | Endpoint::Socket(place), None) => {
            let complaint = error.to_string();
            let advice = tls::advice(&complaint).map(|advice| format!(": {advice}")).unwrap_or_default();
            format!("Can't connect to server on '{place}' ({complaint}){advice}")
        }
    })
}
