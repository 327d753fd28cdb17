//! Handing a message to a local program.

use std::path::Path;

use parser3_host::limits::Deadline;
use parser3_process::{Program, RunError};

/// Where sendmail is looked for when a site names none.
pub const DEFAULT_PROGRAMS: [&str; 2] = ["/usr/sbin/sendmail", "/usr/lib/sendmail"];
pub const DEFAULT_ARGUMENTS: [&str; 4] = ["-t", "-i", "-f", PLACEHOLDER];

/// Stands for the sender in the program's arguments.
const PLACEHOLDER: &str = "postmaster";
const MAX_OUTPUT: usize = 1 << 20;

#[derive(Debug)]
pub enum SendmailError {
    /// The sender would be read as an option.
    BadSender,
    Run(RunError),
    Reported {
        status: i32,
        stderr: Vec<u8>,
    },
}

/// Runs `program` with the message as its input. The first `postmaster` in the arguments becomes the `sender`.
pub fn sendmail(
    program: &Path,
    mut arguments: Vec<Vec<u8>>,
    sender: &[u8],
    message: &[u8],
    deadline: Deadline,
) -> Result<(), SendmailError> {
    let place = |argument: &[u8]| argument.windows(PLACEHOLDER.len()).position(|word| word == PLACEHOLDER.as_bytes());
    if let Some((at, argument)) = arguments.iter_mut().find_map(|argument| Some((place(argument)?, argument))) {
        if sender.starts_with(b"-") {
            return Err(SendmailError::BadSender);
        }
        argument.splice(at..at + PLACEHOLDER.len(), sender.iter().copied());
    }
    let folder = program.parent().filter(|_| program.is_absolute());
    let program = Program {
        path: program,
        arguments: &arguments,
        environment: &[],
        folder,
        input: message,
        lets_group_write: false,
    };
    let output = program.run(MAX_OUTPUT, deadline).map_err(SendmailError::Run)?;
    match output.status {
        Some(0) if output.stderr.is_empty() => Ok(()),
        status => Err(SendmailError::Reported { status: status.unwrap_or(-2), stderr: output.stderr }),
    }
}
