//! The first argument of `^memcached::open`.

use std::time::Duration;

use parser3_net::memcached::Options;
use parser3_runtime::{Arg, Result, Runtime, Value};

use super::failure;

/// Options of libmemcached that change nothing that a page can see.
const TUNING: &str = "tcp-nodelay tcp-keepalive tcp-keepidle buffer-requests noreply support-cas verify-key \
    retry-timeout server-failure-limit remove-failed-servers socket-recv-size socket-send-size io-bytes-watermark \
    io-key-prefetch io-msg-watermark pool-min pool-max snd-timeout";

/// The options, and whether to connect at once.
pub(super) fn options(rt: &mut Runtime, arg: Arg) -> Result<(Options, bool)> {
    let (mut options, mut connects_now, mut sorts_hosts) = (Options::default(), true, false);
    let Some(Value::Hash(hash)) = arg.as_value() else {
        options.servers = servers(&arg.text("param must be connection string or options hash")?);
        return if options.servers.is_empty() {
            Err(failure("connect string must not be empty"))
        } else {
            Ok((options, true))
        };
    };
    if hash.is_empty() {
        return Err(failure("options hash must not be empty"));
    }
    for (name, value) in hash.map().clone().into_entries() {
        let duration =
            |rt: &mut Runtime, unit| Ok::<_, parser3_runtime::Error>(unit * value.to_int(rt)?.max(1).unsigned_abs());
        match &*name.text().to_string_lossy().to_ascii_lowercase() {
            "server" | "socket" => options.servers.extend(servers(&value.to_text()?)),
            "namespace" | "prefix-key" => {
                options.namespace = value.to_text()?.iter().copied().filter(|&byte| byte != b'"').collect()
            }
            "binary-protocol" => options.binary_keys = value.to_bool(rt)?,
            "skip-connect" => connects_now = !value.to_bool(rt)?,
            "connect-timeout" => options.connect_timeout = duration(rt, Duration::from_millis(1))?,
            "poll-timeout" => options.timeout = duration(rt, Duration::from_millis(1))?,
            "rcv-timeout" => options.timeout = duration(rt, Duration::from_micros(1))?,
            "sort-hosts" => sorts_hosts = value.to_bool(rt)?,
            name if TUNING.split(' ').any(|known| known == name) => {}
            _ => return Err(failure("connect error: INVALID ARGUMENTS (38)")),
        }
    }
    if sorts_hosts {
        options.sort_servers();
    }
    Ok((options, connects_now))
}

/// Sites also put several servers into one option, as `a:1 --SERVER=b:2`. A weight, as in `a:1/?2`,
/// `a:1:2` or `a:1 2`, is dropped: it counts only in consistent hashing.
fn servers(list: &[u8]) -> Vec<String> {
    let list = String::from_utf8_lossy(list);
    let addresses = list.split([',', ' ', '"']).filter_map(|word| word.rsplit('=').next()?.split("/?").next());
    addresses
        .filter(|word| !word.bytes().all(|byte| byte.is_ascii_digit()))
        .map(without_weight)
        .map(str::to_owned)
        .collect()
}

fn without_weight(server: &str) -> &str {
    let host_end = server.rfind(']').unwrap_or(0);
    match server[host_end..].match_indices(':').collect::<Vec<_>>()[..] {
        [_, (weight, _)] if !server.starts_with(['/', ':']) => &server[..host_end + weight],
        _ => server,
    }
}
