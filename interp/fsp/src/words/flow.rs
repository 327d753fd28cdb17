//! Words that decide what runs next. The control structures are the compiler's.

use std::thread;
use std::time::Duration;

use parser3_pipeline::{Error, Result};

use super::Builtin;
use crate::compile::is_predefined;
use crate::dictionary::unknown;
use crate::machine::Machine;
use crate::stack::{bad, flag};

pub fn word(name: &str) -> Option<Builtin> {
    Some(match name {
        "QUIT" => |m| {
            m.quit();
            Ok(())
        },
        "RASE" => |_| Err(Error::new("RASE threw an exception")),
        "RAISE" => |_| Err(Error::new("RAISE threw an exception")),
        "LOAD" => |m| load(m, true),
        "PLAYFILE" => |m| load(m, false),
        "SFIND" => |m| {
            let name = pop_name(m)?;
            let is_known = is_predefined(&name) || m.meaning(&name)?.is_some();
            m.data.push([flag(is_known)])
        },
        "SEXECUTE" => execute,
        "DELAY" => |m| {
            let [milliseconds] = m.data.pop()?;
            let wait = Duration::from_millis(milliseconds.try_into().map_err(|_| bad("delay", milliseconds))?);
            thread::sleep(m.budget.deadline().cap(wait));
            m.budget.check_time()
        },
        // The thread goes on to serve other pages, and could not get its priority back.
        "PRIORITY" => |m| match m.data.pop()? {
            [1..=10] => Ok(()),
            [other] => Err(bad("priority", other)),
        },
        _ => return None,
    })
}

fn load(m: &mut Machine<'_>, returns: bool) -> Result<()> {
    let [name] = m.data.pop()?;
    m.load(m.neighbour_path(name)?, returns)
}

fn pop_name(m: &mut Machine<'_>) -> Result<Vec<u8>> {
    let [name] = m.data.pop()?;
    Ok(m.strings.get(name)?.to_ascii_uppercase())
}

fn execute(m: &mut Machine<'_>) -> Result<()> {
    let mut name = pop_name(m)?;
    // A stack full of this word's own name must not recurse.
    while name == b"SEXECUTE" {
        name = pop_name(m)?;
    }
    if let Some(builtin) = super::find(&name) {
        return builtin(m);
    }
    if is_predefined(&name) {
        return Err(Error::new(format!("SEXECUTE cannot run {}", name.escape_ascii())));
    }
    let meaning = m.meaning(&name)?.ok_or_else(|| unknown(&name))?;
    m.perform(meaning)
}
