//! Runs child programs. The folder, the environment and the signals are set in the child alone.

mod pipes;
mod reaper;
mod spawn;
mod umask;

use std::path::Path;
use std::{fmt, io};

use parser3_host::limits::Deadline;

pub struct Program<'a> {
    pub path: &'a Path,
    /// Without the program's own name. A zero byte ends an argument or a variable.
    pub arguments: &'a [Vec<u8>],
    /// The whole environment.
    pub environment: &'a [(Vec<u8>, Vec<u8>)],
    /// The working folder, if it is not the parent's.
    pub folder: Option<&'a Path>,
    pub input: &'a [u8],
    /// Whether it gets the umask 002 in place of the server's, as a CGI program's children do.
    pub lets_group_write: bool,
}

#[derive(Debug)]
pub struct Output {
    /// `None` when a signal ended the program.
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
}

#[derive(Debug)]
pub enum RunError {
    NotStarted(io::Error),
    /// The deadline passed. The program and its children were killed.
    TimedOut,
    /// The program wrote more than was allowed, and was killed.
    TooMuchOutput,
    Io(io::Error),
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotStarted(error) | Self::Io(error) => error.fmt(f),
            Self::TimedOut => f.write_str("the program ran out of time"),
            Self::TooMuchOutput => f.write_str("the program's output exceeds $LIMITS.max_file_size"),
        }
    }
}

impl std::error::Error for RunError {}

impl Program<'_> {
    /// Runs the program until it exits and its output is closed.
    pub fn run(&self, max_output: usize, deadline: Deadline) -> Result<Output, RunError> {
        // A group of its own would hide the terminal from the child, so only a program that may be killed gets one.
        let own_group = deadline.remaining().is_some();
        let spawn = || spawn::spawn(self, own_group);
        let started = if self.lets_group_write { umask::with_group_write(spawn) } else { spawn() };
        let (child, ends) = started.map_err(RunError::NotStarted)?;
        let [stdout, stderr] = pipes::exchange(ends, self.input, max_output, deadline)?;
        Ok(Output { status: child.wait(deadline)?, stdout, stderr })
    }
}

impl From<rustix::io::Errno> for RunError {
    fn from(error: rustix::io::Errno) -> Self {
        Self::Io(error.into())
    }
}
