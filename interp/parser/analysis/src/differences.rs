//! The differences from the original, of those in `docs/compatibility.md`, that show in a file's source.

use parser3_syntax::tree::{Argument, Assigned, Node, Position, Unit};
use parser3_syntax::walk::{Use, each_use, spell};

/// The call or variable that a path names, as written after its `^` or `$`, and the literal text that it is given.
fn difference(path: &str, text: &str, is_assigned: bool) -> Option<&'static str> {
    let is_other_scheme = |url: &str| url.split_once("://").is_some_and(|(scheme, _)| OTHER_SCHEMES.contains(&scheme));
    let head = path.split('.').next().unwrap_or_default();
    Some(match path {
        _ if text.starts_with("oracle://") => "there is no Oracle driver; connect with odbc://",
        _ if path.starts_with("amqp:") => "there is no amqp class",
        _ if matches!(head, "status:sql" | "status:stylesheet") => SERVER_STATUS,
        _ if path.starts_with("status:") => OWN_STATUS,
        _ if head == "HTTPD" && is_assigned => "$HTTPD is ignored: the built-in server is always threaded",
        _ if is_assigned && path.eq_ignore_ascii_case("response:content-length") => {
            "$response:content-length is dropped: the real length is sent"
        }
        "env:PARSER_VERSION" => "$env:PARSER_VERSION names mod_parser3 after the version",
        "memory:auto-compact" => "^memory:auto-compact does nothing: memory is always returned as it goes",
        "reflection:uid" => "^reflection:uid of a string or a number is a hash of its content",
        "xdoc::load" if text.ends_with(".gz") => "a gzipped XML file is not unpacked",
        "memcached::open" if text.contains("--distribution") || text.contains("--hash") => NO_CONSISTENT_HASHING,
        ".distribution" if text.starts_with("consistent") => NO_CONSISTENT_HASHING,
        ".library" if text.contains("curl") => "$.library is ignored: the system's libcurl is used",
        ".url" if is_other_scheme(text) => "curl speaks only http and https",
        _ => return None,
    })
}

pub const OWN_STATUS: &str = "the status class needs ParserStatusAllowed, except under ParserReplaceCGI";
pub const SERVER_STATUS: &str = "$status:sql and $status:stylesheet need ParserStatusAllowed";
const NO_CONSISTENT_HASHING: &str = "memcached has no consistent hashing, and no choice of hash";
const OTHER_SCHEMES: [&str; 9] = ["file", "ftp", "ftps", "sftp", "scp", "imap", "pop3", "smtp", "ldap"];

pub fn find(unit: &Unit) -> Vec<(Position, &'static str)> {
    let mut found = Vec::new();
    each_use(unit, |path, usage| {
        let Some((written, at)) = spell(path) else { return };
        let warning = difference(&written, &text(usage).to_ascii_lowercase(), matches!(usage, Use::Assign(_)));
        found.extend(warning.map(|warning| (at, warning)));
    });
    found.sort_by_key(|(at, _)| (at.line, at.column));
    found
}

/// The literal text in the square brackets that follow a path.
fn text(usage: &Use<'_>) -> String {
    let arguments = match usage {
        Use::Call(arguments) => arguments,
        Use::Assign(Assigned::One(value)) => std::slice::from_ref(value),
        _ => &[],
    };
    let nodes =
        arguments.iter().flat_map(|argument| if let Argument::Value(block) = argument { &block[..] } else { &[] });
    nodes
        .filter_map(|node| if let Node::Text(text) = node { Some(String::from_utf8_lossy(text)) } else { None })
        .collect()
}
