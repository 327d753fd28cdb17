//! What a client may ask for.

use std::net::IpAddr;

use percent_encoding::percent_decode_str;

/// The decoded path, if it stays within the site and means the same before and after decoding.
pub fn checked_path(path: &str) -> Option<Vec<u8>> {
    let decoded: Vec<u8> = percent_decode_str(path).collect();
    let is_separator = |byte: &u8| b"/\\".contains(byte);
    let hides_separator =
        decoded.iter().filter(|byte| is_separator(byte)).count() != path.bytes().filter(is_separator).count();
    let climbs = decoded.split(is_separator).any(|step| step == b"..");
    (path.starts_with('/') && !hides_separator && !climbs && !decoded.contains(&0)).then_some(decoded)
}

/// A `Host` header without its port.
pub fn host_name(host: &str) -> &str {
    host.rsplit_once(':').filter(|(_, port)| !port.contains(']')).map_or(host, |(name, _)| name)
}

pub fn is_local_name(name: &str) -> bool {
    let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
    name == "localhost" || name.ends_with(".localhost") || address.is_ok_and(|address| address.is_loopback())
}
