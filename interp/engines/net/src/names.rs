//! Host names, international ones too, and their addresses.

use std::io;
use std::net::{IpAddr, SocketAddr};

use dns_lookup::{AddrFamily, AddrInfoHints, LookupError, SockType, getaddrinfo, getnameinfo};
use parser3_host::limits::Deadline;
use parser3_timer::wait_for;

const NI_NAMEREQD: i32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IpVersion {
    V4,
    V6,
    Any,
}

/// The name as DNS and HTTP want it. One that IDNA refuses is left for the resolver to refuse.
pub fn to_ascii(name: &str) -> String {
    if name.is_ascii() { name.to_owned() } else { idna::domain_to_ascii(name).unwrap_or_else(|_| name.to_owned()) }
}

/// The error is the resolver's message.
pub fn addresses(name: &str, version: IpVersion, deadline: Deadline) -> Result<Vec<IpAddr>, String> {
    let address = match version {
        IpVersion::V4 => AddrFamily::Inet.into(),
        IpVersion::V6 => AddrFamily::Inet6.into(),
        IpVersion::Any => 0,
    };
    let hints = AddrInfoHints { address, socktype: SockType::Stream.into(), ..AddrInfoHints::default() };
    let name = to_ascii(name);
    ask_resolver(deadline, move || {
        let found = getaddrinfo(Some(&name), None, Some(hints)).map_err(describe)?;
        Ok(found.filter_map(|entry| Some(entry.ok()?.sockaddr.ip())).collect())
    })
}

/// `None` when the address has no name.
pub fn name_of(address: IpAddr, deadline: Deadline) -> Result<Option<String>, String> {
    ask_resolver(deadline, move || match getnameinfo(&SocketAddr::new(address, 0), NI_NAMEREQD) {
        Ok((name, _)) => Ok(Some(idna::domain_to_unicode(&name).0)),
        Err(error) if matches!(error.kind(), dns_lookup::LookupErrorKind::NoName) => Ok(None),
        Err(error) => Err(describe(error)),
    })
}

fn ask_resolver<T: Send + 'static>(
    deadline: Deadline,
    question: impl FnOnce() -> Result<T, String> + Send + 'static,
) -> Result<T, String> {
    wait_for(deadline.instant(), question).map_err(|error| error.to_string())?
}

pub fn own_name() -> io::Result<String> {
    dns_lookup::get_hostname()
}

/// Splits `host`, `host:port` or `[::1]:port`. The error is the text that should have been a port.
pub fn split_port(address: &str) -> Result<(&str, Option<u16>), &str> {
    let (host, port) = match address.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((host, rest)) => (host, rest.strip_prefix(':')),
        None => address.split_once(':').map_or((address, None), |(host, port)| (host, Some(port))),
    };
    Ok((host, port.map(|port| port.parse().map_err(|_| port)).transpose()?))
}

fn describe(error: LookupError) -> String {
    let message = io::Error::from(error).to_string();
    message.rsplit(": ").next().unwrap_or_default().to_owned()
}
