//! Handing a message to the relay or the program that `$MAIL` names.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use parser3_mail::{DEFAULT_ARGUMENTS, DEFAULT_PROGRAMS, SendmailError, SmtpError, send_by_smtp, sendmail};
use parser3_runtime::{Error, Result, Runtime, Taint, Text, Value, message};

use super::Letter;

pub(super) fn setting(rt: &Runtime, name: &str) -> Result<Option<Text>> {
    let Some(Value::Hash(settings)) = rt.main_field("MAIL") else { return Ok(None) };
    settings.get(&name.into()).map(Value::into_text).transpose()
}

fn missing(header: &str) -> Error {
    Error::new("email.format", format!("parameter does not specify '{header}' header field"))
}

pub(super) fn by_smtp(rt: &mut Runtime, relay: &Text, letter: &Letter) -> Result<()> {
    let sender = letter.sender.as_ref().ok_or_else(|| missing("from"))?;
    if letter.recipients.is_empty() {
        return Err(missing("to"));
    }
    send_by_smtp(&relay.to_string_lossy(), sender, &letter.recipients, &letter.text, rt.deadline()).or_else(|error| {
        rt.check_limits()?;
        Err(match error {
            SmtpError::Connect(reason) => Error::new("smtp.connect", reason),
            SmtpError::Refused(reason) => Error::new("smtp.execute", reason),
        })
    })
}

pub(super) fn by_sendmail(rt: &mut Runtime, options: &Text, letter: &Letter) -> Result<()> {
    let sender = letter.sender.as_ref().ok_or_else(|| missing("from"))?;
    let mut command = match (setting(rt, "sendmail")?, rt.main_field("MAIL")) {
        (Some(command), _) => words(&command),
        (None, Some(Value::Hash(_))) => return Err(Error::runtime("$MAIN:MAIL.sendmail not defined")),
        (None, _) => {
            let program =
                DEFAULT_PROGRAMS.into_iter().find(|path| Path::new(path).exists()).unwrap_or(DEFAULT_PROGRAMS[1]);
            [program].into_iter().chain(DEFAULT_ARGUMENTS).map(Vec::from).collect()
        }
    };
    let name = if command.is_empty() { Vec::new() } else { command.remove(0) };
    command.extend(words(options));

    let program = Path::new(OsStr::from_bytes(&rt.page_folder)).join(OsStr::from_bytes(&name));
    let metadata = program.metadata().ok().filter(|file| file.is_file() && file.permissions().mode() & 0o111 != 0);
    let refusal = "is not executable. Set $MAIN:MAIL.sendmail to appropriate sendmail command";
    let metadata = metadata.ok_or_else(|| Error::new("email.send", refusal).source(&name))?;
    if !DEFAULT_PROGRAMS.iter().any(|standard| standard.as_bytes() == name) {
        rt.access().check_owner(&program, &metadata)?;
    }
    sendmail(&program, command, sender, &letter.text, rt.deadline()).or_else(|error| {
        rt.check_limits()?;
        let problem = match error {
            SendmailError::BadSender => {
                return Err(Error::new("email.format", "email must not start with '-'").source(sender));
            }
            SendmailError::Run(error) => error.to_string().into(),
            SendmailError::Reported { status, stderr } if stderr.is_empty() => format!("UNKNOWN ({status})").into(),
            SendmailError::Reported { status, stderr } => message!(stderr, format!(" ({status})")),
        };
        Err(Error::new("email.send", message!("'", name, "' reported problem: ", problem)))
    })
}

/// Only the author's own spaces separate arguments.
fn words(command: &Text) -> Vec<Vec<u8>> {
    let mut words = vec![Vec::new()];
    for (taint, piece) in command.pieces() {
        for &byte in piece {
            match words.last_mut() {
                Some(word) if byte != b' ' || taint == Taint::Tainted => word.push(byte),
                _ => words.push(Vec::new()),
            }
        }
    }
    words.retain(|word| !word.is_empty());
    words
}
