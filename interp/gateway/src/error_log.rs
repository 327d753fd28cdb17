//! `parser3.log`

use std::io::{self, Write};
use std::path::Path;

use parser3_host::exchange::Request;
use parser3_host::files::{Access, OFlags, open_or_create};
use parser3_host::time::{Date, Zone, unix_now};

/// Appends one line to `file`, or to standard error if that cannot be done.
pub fn write(file: Option<&Path>, message: &[u8], request: &Request<'_>) {
    let line = line(message, request);
    if !file.is_some_and(|file| append(file, &line)) {
        let _ = io::stderr().write_all(&line);
    }
}

pub(crate) fn append(file: &Path, line: &[u8]) -> bool {
    let access = Access { ignores_umask: true, ..Access::default() };
    open_or_create(file, OFlags::WRONLY | OFlags::APPEND, &access).and_then(|mut file| file.write_all(line)).is_ok()
}

pub(crate) fn line(message: &[u8], request: &Request<'_>) -> Vec<u8> {
    let time = Date::from_unix(unix_now(), &Zone::default()).map(|date| date.fields().asctime()).unwrap_or_default();
    let mut line = format!("[{time}] [{}] ", std::process::id()).into_bytes();
    let (uri, method) = (request.uri.unwrap_or_default(), request.method.unwrap_or_default());
    // A visitor's text must not be able to start a line, or to steer the terminal that shows the log.
    for &byte in &[message, b" [uri=", uri, b", method=", method].concat() {
        if byte.is_ascii_control() { line.extend(byte.escape_ascii()) } else { line.push(byte) }
    }
    line.extend(format!(", cl={}]\n", request.content_length.unwrap_or(0)).bytes());
    line
}
