//! The parts that connect strings have in common.

use std::time::Duration;

use memchr::memmem;

use crate::error::{Error, Result};

/// Splits `protocol://address`.
pub fn split_protocol(url: &[u8]) -> Option<(&[u8], &[u8])> {
    memmem::find(url, b"://").map(|at| (&url[..at], &url[at + 3..]))
}

/// A connect string that is fit for an error message or a log.
pub fn hide_password(url: &[u8]) -> Vec<u8> {
    let (prefix, address) = match split_protocol(url) {
        Some((protocol, address)) => (&url[..protocol.len() + 3], address),
        None if url.iter().any(|byte| b"@=".contains(byte)) => (&url[..0], url),
        None => return url.to_vec(),
    };
    let names_a_secret = |text: &[u8]| contains_word(text, "password=") || contains_word(text, "pwd=");
    let visible = match address.iter().rposition(|&byte| byte == b'@') {
        Some(at) if !names_a_secret(address) => &address[at..],
        _ => &[],
    };
    [prefix, b"****", visible].concat()
}

/// Whether `text` holds the lower-case `word` in any case.
pub(crate) fn contains_word(text: &[u8], word: &str) -> bool {
    const BLOCK: usize = 16;
    let word = word.as_bytes();
    let is_at = |start: &[u8]| start.eq_ignore_ascii_case(word);
    // A block of places is ruled out at once by the letters that would start and end the word.
    let (first, last) = (word[0] | 0x20, word[word.len() - 1] | 0x20);
    let is_in_block = |start: usize| {
        let (firsts, lasts) = (&text[start..][..BLOCK], &text[start + word.len() - 1..][..BLOCK]);
        let fits = |at: usize| (firsts[at] | 0x20 == first) & (lasts[at] | 0x20 == last);
        (0..BLOCK).fold(false, |any, at| any | fits(at))
            && (0..BLOCK).any(|at| fits(at) && is_at(&text[start + at..][..word.len()]))
    };
    match text.len().checked_sub(word.len() - 1 + BLOCK) {
        Some(last_block) => (0..last_block).step_by(BLOCK).any(is_in_block) || is_in_block(last_block),
        None => text.windows(word.len()).any(|start| start[0] | 0x20 == first && is_at(start)),
    }
}

/// `user:password@hosts/database?options`. A password may hold any character.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct ServerAddress<'a> {
    pub user: &'a str,
    pub password: &'a str,
    pub hosts: &'a str,
    pub database: &'a str,
    pub options: &'a str,
}

impl<'a> ServerAddress<'a> {
    pub fn parse(address: &'a [u8]) -> Result<Self> {
        let (credentials, place) = as_utf8(address).map(|text| text.rsplit_once('@').unwrap_or(("", text)))?;
        let (user, password) = split(credentials, ':');
        let (place, options) = split(place, '?');
        // The slashes of a socket's path stand in brackets.
        let path_end = place.rfind(']').unwrap_or(0);
        let (hosts, database) = match place[path_end..].find('/') {
            Some(at) => (&place[..path_end + at], &place[path_end + at + 1..]),
            None => (place, ""),
        };
        Ok(Self { user, password, hosts, database, options })
    }
}

/// One name for the usual ways to write a server's hosts.
pub(crate) fn server_name(hosts: &str, default_port: u16, usual_sockets: &[&str]) -> String {
    let name = |host: &str| {
        let (name, port) = host.rsplit_once(':').filter(|(_, port)| !port.ends_with(']')).unwrap_or((host, ""));
        let name = name.trim_matches(['[', ']']);
        let is_local = matches!(name, "" | "local" | "localhost" | "127.0.0.1" | "::1")
            || usual_sockets
                .contains(&name.strip_prefix("/var").filter(|path| path.starts_with("/run")).unwrap_or(name));
        format!("{}:{}", if is_local { "localhost" } else { name }, port.parse().unwrap_or(default_port))
    };
    let mut names: Vec<_> = hosts.to_lowercase().split(',').map(str::trim).map(name).collect();
    names.sort();
    names.join(",")
}

/// Splits `place?options` at the last question mark. The place need not be UTF-8.
pub(crate) fn split_options(address: &[u8]) -> Result<(&[u8], &str)> {
    match address.iter().rposition(|&byte| byte == b'?') {
        Some(at) => Ok((&address[..at], as_utf8(&address[at + 1..])?)),
        None => Ok((address, "")),
    }
}

/// The options that every driver takes.
#[derive(Clone, Debug)]
pub(crate) struct CommonOptions {
    pub client_charset: Option<String>,
    pub autocommit: bool,
    pub pool_size: u32,
    pub pool_timeout: Duration,
}

impl CommonOptions {
    /// Reads `name=value&...`, and passes the options that only the driver knows to `other`.
    pub fn parse<'a>(options: &'a str, mut other: impl FnMut(&'a str, &'a str) -> Result<()>) -> Result<Self> {
        let mut common =
            Self { client_charset: None, autocommit: true, pool_size: 64, pool_timeout: Duration::from_secs(10) };
        for option in options.split('&').filter(|option| !option.is_empty()) {
            let (name, value) =
                option.split_once('=').ok_or_else(|| Error::connect("connect option without =value"))?;
            match name {
                "ClientCharset" => common.client_charset = Some(value.to_owned()),
                "pool_size" => {
                    let size = value.parse().ok().filter(|size| (1..=4096).contains(size));
                    common.pool_size = size.ok_or_else(|| Error::connect("pool_size must be from 1 to 4096"))?;
                }
                "pool_timeout" => common.pool_timeout = seconds(name, value)?,
                _ if name.eq_ignore_ascii_case("autocommit") => common.autocommit = is_on(value),
                _ => other(name, value)?,
            }
        }
        Ok(common)
    }
}

/// A flag is on when it starts with a number other than zero.
pub(crate) fn is_on(value: &str) -> bool {
    leading_number(value) != 0.0
}

/// The original's drivers read the digits that a value starts with, and take anything else for zero.
pub(crate) fn leading_number(value: &str) -> f64 {
    let value = value.trim_start();
    let is_part = |(at, byte): &(usize, u8)| byte.is_ascii_digit() || (*at == 0 && b"+-".contains(byte));
    value[..value.bytes().enumerate().take_while(is_part).count()].parse().unwrap_or(0.0)
}

pub(crate) fn seconds(name: &str, value: &str) -> Result<Duration> {
    let seconds = value.trim().parse().ok().filter(|seconds| (0.0..=1e6).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| Error::connect(format!("{name} must be a number of seconds")))
}

fn split(text: &str, separator: char) -> (&str, &str) {
    text.split_once(separator).unwrap_or((text, ""))
}

fn as_utf8(text: &[u8]) -> Result<&str> {
    str::from_utf8(text).map_err(|_| Error::connect("the connect string must be in ASCII or UTF-8"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hidden(url: &str) -> String {
        String::from_utf8(hide_password(url.as_bytes())).unwrap()
    }

    #[test]
    fn passwords_are_hidden_wherever_they_stand() {
        assert_eq!(hidden("mysql://u:p@w@host/db?charset=utf8"), "mysql://****@host/db?charset=utf8");
        assert_eq!(hidden("sqlite://data/site.db"), "sqlite://****");
        assert_eq!(hidden("odbc://DSN=x;UID=me@corp;Pwd=secret"), "odbc://****");
        assert_eq!(hidden("pgsql://u@host/db?password=secret"), "pgsql://****");
        assert_eq!(hidden("mysql:/u:secret@host/db"), "****@host/db");
        assert_eq!(hidden("nonsense"), "nonsense");
    }

    #[test]
    fn a_server_is_known_by_its_usual_names() {
        let name = |hosts| server_name(hosts, 3306, &["/run/my.sock"]);
        for hosts in ["", "LocalHost", "127.0.0.1:3306", "[::1]", "[/var/run/my.sock]"] {
            assert_eq!(name(hosts), "localhost:3306");
        }
        assert_eq!(name("b, a:7"), "a:7,b:3306");
    }

    #[test]
    fn a_word_is_found_at_any_place_in_a_text_of_any_length() {
        for (before, after) in (0..40).flat_map(|before| (0..40).map(move |after| (before, after))) {
            let has = |middle| contains_word(["i".repeat(before), "o".repeat(after)].join(middle).as_bytes(), "into");
            assert!(has("InTo") && !has("itn"), "{before} {after}");
        }
    }

    #[test]
    fn a_socket_path_is_not_a_database() {
        let address = ServerAddress::parse(b"u@[/run/my.sock]/shop?a=b").unwrap();
        assert_eq!((address.hosts, address.database, address.options), ("[/run/my.sock]", "shop", "a=b"));
    }

    #[test]
    fn any_password_is_read_whole_and_never_shown() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..5000 {
            let noise: String = (0..random.usize(..12))
                .map(|_| random.choice(["@", ":", "/", "?", "&", "=", "[", "]", ",", "я"]).unwrap())
                .collect();
            let password = format!("{noise}SECRET{noise}");
            let address = format!("user:{password}@a:1,b/db?x=y");
            let expected =
                ServerAddress { user: "user", password: &password, hosts: "a:1,b", database: "db", options: "x=y" };
            assert_eq!(ServerAddress::parse(address.as_bytes()).unwrap(), expected);
            assert_eq!(hidden(&format!("mysql://{address}")), "mysql://****@a:1,b/db?x=y");
        }
    }
}
