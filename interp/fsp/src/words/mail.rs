//! `BUFF2EMAIL`

use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use parser3_host::time::{http_date, unix_now};
use parser3_mail::{DEFAULT_ARGUMENTS, DEFAULT_PROGRAMS, SendmailError, SmtpError, addresses, send_by_smtp, sendmail};
use parser3_pipeline::{Error, Result};

use crate::machine::Machine;
use crate::stack::flag;

/// The bytes in a line of 76 Base64 digits.
const LINE: usize = 57;

/// The page learns only whether it worked, so the reason goes to the log.
pub fn send_buffer(m: &mut Machine<'_>) -> Result<()> {
    let [to] = m.data.pop()?;
    let to = m.strings.get(to)?.to_vec();
    m.budget.reserve(0, m.streams.buffer.len())?;
    let outcome = send(m, &to);
    m.budget.check_time()?;
    if let Err(error) = &outcome {
        m.exchange.log(format!("{}: BUFF2EMAIL: {error}", m.here.file.path.display()).as_bytes());
    }
    m.data.push([flag(outcome.is_ok())])
}

fn send(m: &mut Machine<'_>, to: &[u8]) -> Result<()> {
    let from = m.exchange.env(b"FSP_MAIL_FROM").unwrap_or_else(|| b"postmaster@localhost".into());
    let (senders, recipients) = (addresses(&from).map_err(Error::new)?, addresses(to).map_err(Error::new)?);
    let (Some(sender), false) = (senders.first(), recipients.is_empty()) else {
        return Err(Error::new("an address is empty"));
    };
    let content_type = m.content_type()?;
    let mut message = Vec::new();
    for (name, value) in [
        ("From", &sender[..]),
        ("To", &recipients.join(&b", "[..])),
        ("Date", http_date(unix_now()).as_bytes()),
        ("MIME-Version", b"1.0"),
        ("Content-Type", &content_type),
        ("Content-Transfer-Encoding", b"base64"),
    ] {
        if value.iter().any(u8::is_ascii_control) {
            return Err(Error::new(format!("the header {name} holds a control character")));
        }
        message.extend([name.as_bytes(), b": ", value, b"\n"].concat());
    }
    message.push(b'\n');
    m.streams.buffer.chunks(LINE).for_each(|line| message.extend(BASE64_STANDARD.encode(line).bytes().chain([b'\n'])));

    let deadline = m.budget.deadline();
    if let Some(server) = m.exchange.env(b"FSP_SMTP") {
        return send_by_smtp(&String::from_utf8_lossy(&server), sender, &recipients, &message, deadline)
            .map_err(|(SmtpError::Connect(reason) | SmtpError::Refused(reason))| Error::new(reason));
    }
    let program = DEFAULT_PROGRAMS.into_iter().map(Path::new).find(|program| program.exists());
    let program = program.ok_or_else(|| Error::new("there is no sendmail, and FSP_SMTP is not set"))?;
    sendmail(program, DEFAULT_ARGUMENTS.map(Vec::from).into(), sender, &message, deadline).map_err(
        |error| match error {
            SendmailError::BadSender => Error::new("the sender begins with a dash"),
            SendmailError::Run(error) => Error::new(error),
            SendmailError::Reported { status, stderr } => {
                Error::new(format!("sendmail gave {status}: {}", stderr.escape_ascii()))
            }
        },
    )
}
