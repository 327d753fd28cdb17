use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use parser3_host::exchange::Request;
use parser3_host::time::{Date, Zone, unix_now};

/// Appends one line to `file`, or to standard error if that cannot be done.
pub fn write(file: Option<&Path>, message: &[u8], request: &Request<'_>) {
    let time = Date::from_unix(unix_now(), &Zone::default()).map(|date| date.fields().asctime()).unwrap_or_default();
    let mut line = format!("[{time}] [{}] ", std::process::id()).into_bytes();
    let (uri, method) = (request.uri.unwrap_or_default(), request.method.unwrap_or_default());
    // A visitor's text must not be able to start a line, or to steer the terminal that shows the log.
    for &byte in &[message, b" [uri=", uri, b", method=", method].concat() {
        if byte.is_ascii_control() { line.extend(byte.escape_ascii()) } else { line.push(byte) }
    }
    line.extend(format!(", cl={}]\n", request.content_length.unwrap_or(0)).bytes());

    let append = |file| File::options().append(true).create(true).open(file)?.write_all(&line);
    if file.is_none_or(|file| append(file).is_err()) {
        let _ = io::stderr().write_all(&line);
    }
}
