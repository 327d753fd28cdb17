//! `mysql://user:password@host[:port][,host[:port]]|[/socket]/database?options`

use std::net::IpAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use mysql::{Compression, OptsBuilder};

use super::option_file::OptionFile;
use super::tls::Tls;
use crate::address::{CommonOptions, ServerAddress, is_on, leading_number, seconds, server_name};
use crate::error::{Error, Result};

const DEFAULT_PORT: u16 = 3306;
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);
const USUAL_SOCKETS: [&str; 3] = ["/run/mysqld/mysqld.sock", "/var/lib/mysql/mysql.sock", "/tmp/mysql.sock"];

#[derive(Clone, Default)]
pub(super) struct Options {
    user: String,
    password: String,
    hosts: String,
    database: String,
    config_file: Option<PathBuf>,
    config_group: Option<String>,
    timeout: Option<Duration>,
    compress: bool,
    charset: Option<String>,
    local_infile: bool,
    multi_statements: bool,
    pub autocommit: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Endpoint {
    Tcp { host: String, port: u16 },
    Socket(String),
}

/// What the connect string and the option files say together.
pub(super) struct Settings {
    /// In the order in which to try them.
    pub endpoints: Vec<Endpoint>,
    pub timeout: Duration,
    pub client: OptsBuilder,
    /// The statements that set a new connection up.
    pub setup: Vec<String>,
    /// Some of `setup` is the site's own.
    pub has_init_commands: bool,
    pub tls: Option<Tls>,
    pub local_infile: bool,
    pub multi_statements: bool,
}

impl Options {
    pub fn parse(address: &[u8]) -> Result<(Self, CommonOptions)> {
        let ServerAddress { user, password, hosts, database, options } = ServerAddress::parse(address)?;
        let mut own = Self {
            user: user.to_owned(),
            password: password.to_owned(),
            hosts: hosts.to_owned(),
            database: database.to_owned(),
            ..Self::default()
        };
        let common = CommonOptions::parse(options, |name, value| {
            match name.to_ascii_lowercase().as_str() {
                "charset" => own.charset = Some(value.to_owned()),
                "timeout" => own.timeout = timeout(value),
                "compress" => own.compress = is_on(value),
                "local_infile" => own.local_infile = is_on(value),
                "multi_statements" => own.multi_statements = is_on(value),
                "config_file" => own.config_file = (!value.is_empty()).then(|| value.into()),
                "config_group" => own.config_group = Some(value.to_owned()),
                "named_pipe" | "old_client" => {}
                _ => return Err(Error::unknown_option()),
            }
            Ok(())
        })?;
        own.autocommit = common.autocommit;
        Ok((own, common))
    }

    pub fn server(&self) -> String {
        server_name(&self.hosts, DEFAULT_PORT, &USUAL_SOCKETS)
    }

    /// Reads the option files anew, so that a changed password or certificate needs no restart.
    pub fn settle(&self, max_packet: usize) -> Result<Settings> {
        let file = OptionFile::read(self.config_file.as_deref(), self.config_group.as_deref());
        let tls = Tls::of(&file)?;
        let own_address = file.get("bind-address").and_then(|address| address.parse::<IpAddr>().ok());
        let either = |own: &str, name| Some(own).filter(|own| !own.is_empty()).or(file.get(name)).map(str::to_owned);
        let client = OptsBuilder::new()
            .user(either(&self.user, "user"))
            .pass(either(&self.password, "password"))
            .db_name(either(&self.database, "database"))
            .compress((self.compress || file.is_on("compress")).then(Compression::default))
            .ssl_opts(tls.as_ref().map(|tls| tls.options.clone()))
            .bind_address(own_address.map(|address| (address, 0)))
            .enable_cleartext_plugin(file.is_on("enable-cleartext-plugin"))
            .server_key_path(file.get("server-public-key").map(PathBuf::from))
            .prefer_socket(false)
            .stmt_cache_size(0)
            .tcp_keepalive_time_ms(Some(60_000))
            // The server enforces its own limit. Asking for it would cost a round trip that Sphinx cannot answer.
            .max_allowed_packet(Some(max_packet));

        let hosts = either(&self.hosts, "host").unwrap_or_default();
        let endpoints = hosts.split(',').map(|host| endpoint(host.trim(), &file)).collect::<Result<_>>()?;
        let timeout = self.timeout.or_else(|| timeout(file.get("connect-timeout")?)).unwrap_or(DEFAULT_TIMEOUT);

        let set_names = |charset: &str| format!("SET NAMES {charset}");
        let mut setup = Vec::from_iter(file.get("default-character-set").filter(|&name| name != "auto").map(set_names));
        setup.extend(file.all("init-command").filter(|command| !command.is_empty()).map(str::to_owned));
        setup.extend(self.charset.as_deref().map(set_names));
        setup.extend((!self.autocommit).then(|| "SET AUTOCOMMIT=0".to_owned()));
        Ok(Settings {
            endpoints,
            timeout,
            client,
            setup,
            has_init_commands: file.get("init-command").is_some(),
            tls,
            local_infile: file.get("local-infile").map_or(self.local_infile, |_| file.is_on("local-infile")),
            multi_statements: self.multi_statements || file.is_on("multi-statements") || file.is_on("multi-queries"),
        })
    }
}

/// Zero, and what is no number, leave the default.
fn timeout(value: &str) -> Option<Duration> {
    let whole = || Duration::from_secs_f64(leading_number(value).clamp(0.0, 1e6));
    Some(seconds("timeout", value).unwrap_or_else(|_| whole())).filter(|timeout| !timeout.is_zero())
}

fn endpoint(host: &str, file: &OptionFile) -> Result<Endpoint> {
    if let Some(path) = host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).filter(|path| path.contains('/'))
    {
        return Ok(Endpoint::Socket(path.to_owned()));
    }
    let (name, port) = match host.rsplit_once(':') {
        Some((name, port)) if !port.ends_with(']') => (name, Some(port).filter(|port| !port.is_empty())),
        _ => (host, None),
    };
    let number = |port: &str| port.parse().map_err(|_| Error::connect("the port must be a number up to 65535"));
    let own_port = port.map(number).transpose()?;
    let is_local = matches!(name, "" | "localhost");
    // As in MySQL's own client, `localhost` means the socket: grants often exist only for that.
    if is_local
        && own_port.is_none_or(|port| port == DEFAULT_PORT)
        && let Some(socket) =
            file.get("socket").or_else(|| USUAL_SOCKETS.into_iter().find(|path| Path::new(path).exists()))
    {
        return Ok(Endpoint::Socket(socket.to_owned()));
    }
    let port = own_port.or(file.get("port").map(number).transpose()?).unwrap_or(DEFAULT_PORT);
    Ok(Endpoint::Tcp { host: if is_local { "localhost" } else { name }.to_owned(), port })
}
