//! The `console` class.

use std::cell::Cell;
use std::io::{self, BufRead};

use parser3_host::exchange::Mode;
use parser3_runtime::{Error, Key, NativeClass, Result, Runtime, Taint, Terms, Text, Value, terms};

const FIELDS: Terms = terms! {
    "$console:line" => "Reads a line of standard input, or void at its end. Assigning to it writes a line at once.",
};

pub static CLASS: NativeClass = NativeClass {
    get: Some(get),
    put: Some(put),
    fields: FIELDS,
    ..NativeClass::new("console", include_str!("console.md"))
};

#[derive(Default)]
struct HasWritten(Cell<bool>);

pub fn has_written(rt: &Runtime) -> bool {
    rt.existing_state::<HasWritten>().is_some_and(|state| state.0.get())
}

fn check(name: &Key, complaint: &str) -> Result<()> {
    if **name == *"line" { Ok(()) } else { Err(Error::runtime(complaint).source(name)) }
}

fn is_in_server(rt: &mut Runtime) -> bool {
    matches!(rt.exchange().request().mode, Mode::Apache | Mode::Httpd)
}

fn failure(error: io::Error) -> Error {
    Error::new("file.access", parser3_host::files::describe_os_error(&error))
}

fn get(rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    check(name, "console field not found")?;
    if rt.exchange().shares_process() {
        return Ok(None);
    }
    let mut line = Vec::new();
    let limit = parser3_host::limits::MAX_VALUE_SIZE as u64;
    io::Read::take(io::stdin().lock(), limit).read_until(b'\n', &mut line).map_err(failure)?;
    Ok((!line.is_empty()).then(|| Text::from_vec(line, Taint::Tainted).into()))
}

fn put(rt: &mut Runtime, name: &Key, value: Value) -> Result<()> {
    check(name, "writing to invalid field")?;
    rt.state::<HasWritten>().0.set(!is_in_server(rt));
    rt.exchange().print(&[&value.into_text()?[..], b"\n"].concat()).map_err(failure)
}
