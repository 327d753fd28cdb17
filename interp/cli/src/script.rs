//! A script run from a shell, by cron or by a mail server.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fs};

use parser3_gateway::{Setup, error_log, language};
use parser3_host::compatibility::Compatibility;
use parser3_host::exchange::{Body, Exchange, Mode, Request, Response, Settings};
use parser3_host::limits::Limits;
use parser3_host::profile::Profile;

use crate::environment;

pub struct Script {
    /// The script's own name is the first.
    pub arguments: Vec<OsString>,
    pub code: Code,
    /// An unhandled error makes the exit status 1.
    pub may_fail: bool,
    pub reads_mail: bool,
    pub flame_graph: Option<PathBuf>,
}

pub enum Code {
    InFile,
    OnStandardInput,
    Given(Vec<u8>),
}

struct Console<'a> {
    source: Option<Vec<u8>>,
    request: Request<'a>,
    settings: Settings<'a>,
    compatibility: Compatibility,
    status: Option<i32>,
    profile: Option<Profile>,
    /// What is due on standard error. It waits, so that nobody reads of one error twice.
    unlogged: Vec<Vec<u8>>,
}

pub fn run(script: &Script, setup: &Setup) -> ExitCode {
    let Ok(source) = script.code.read().inspect_err(|error| eprintln!("parser3: cannot read the script: {error}"))
    else {
        return ExitCode::FAILURE;
    };
    let folder = env::current_dir().unwrap_or_else(|_| ".".into()).join("");
    let page = folder.join(script.arguments.first().cloned().unwrap_or_default());
    let arguments: Vec<_> = script.arguments.iter().map(|argument| argument.as_bytes().to_vec()).collect();
    let query = environment::variable("QUERY_STRING");
    let request = Request {
        mode: if script.reads_mail { Mode::Mail } else { Mode::Console },
        page: Some(&page),
        document_root: &folder,
        method: Some(b"GET"),
        uri: Some(b""),
        query: query.as_deref(),
        content_type: None,
        content_length: None,
        cookie: None,
        arguments: &arguments,
    };
    let (debug, profile) = (io::stderr().is_terminal(), script.flame_graph.is_some());
    let settings = Settings { debug, profile, ..setup.settings(Limits::default()) };
    let compatibility = setup.compatibility.unwrap_or_default();
    let mut console =
        Console { source, request, settings, compatibility, status: None, profile: None, unlogged: Vec::new() };
    let outcome = language::serve(&mut console, None);
    match outcome.diagnosis {
        Some(diagnosis) => drop(io::stderr().write_all(&diagnosis)),
        None => console.unlogged.iter().for_each(|message| error_log::write(None, message, &request)),
    }

    if let Some((file, profile)) = script.flame_graph.as_ref().zip(console.profile)
        && let Err(error) = fs::write(file, parser3_monitor::flame_graph(&profile))
    {
        eprintln!("parser3: cannot write {}: {error}", file.display());
        return ExitCode::FAILURE;
    }
    // A status too small for HTTP is meant for the shell.
    match console.status.filter(|&status| status < 100).map_or(0, |status| status as u8) {
        0 if script.may_fail && outcome.failed => ExitCode::FAILURE,
        status => status.into(),
    }
}

impl Code {
    fn read(&self) -> io::Result<Option<Vec<u8>>> {
        let mut source = Vec::new();
        match self {
            Self::InFile => Ok(None),
            Self::OnStandardInput => io::stdin().read_to_end(&mut source).map(|_| Some(source)),
            Self::Given(code) => Ok(Some(code.clone())),
        }
    }
}

pub fn write(output: &mut impl Write, head: &[u8], body: Body<'_>) -> io::Result<()> {
    output.write_all(head)?;
    match body {
        Body::Bytes(bytes) => output.write_all(bytes)?,
        Body::File { mut file, range } => {
            file.seek(SeekFrom::Start(range.start))?;
            io::copy(&mut file.take(range.end - range.start), output)?;
        }
    }
    output.flush()
}

/// Whether standard output and standard error lead to the same place.
fn is_one_stream() -> bool {
    let identity = |stream: BorrowedFd<'_>| {
        let about = File::from(stream.try_clone_to_owned().ok()?).metadata().ok()?;
        Some((about.dev(), about.ino()))
    };
    identity(io::stdout().as_fd()) == identity(io::stderr().as_fd())
}

impl Exchange for Console<'_> {
    fn request(&self) -> Request<'_> {
        self.request
    }

    fn settings(&self) -> Settings<'_> {
        self.settings
    }

    fn compatibility(&self) -> Compatibility {
        self.compatibility
    }

    fn page_source(&self) -> Option<&[u8]> {
        self.source.as_deref()
    }

    fn env(&mut self, name: &[u8]) -> Option<Vec<u8>> {
        environment::variable(name)
    }

    fn env_all(&mut self) -> Vec<(Vec<u8>, Vec<u8>)> {
        environment::all_variables()
    }

    fn read_body(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        io::stdin().read(buffer)
    }

    fn respond(&mut self, response: Response<'_>) -> io::Result<()> {
        let status = response.headers.iter().find(|header| header.name.eq_ignore_ascii_case(b"Status"));
        self.status = status.and_then(|header| str::from_utf8(&header.value).ok()?.parse().ok());
        if let Body::Bytes(body) = response.body
            && self.unlogged.iter().any(|message| message == body)
            && is_one_stream()
        {
            if self.settings.debug {
                return Ok(());
            }
            self.unlogged.retain(|message| message != body);
        }
        write(&mut io::stdout().lock(), b"", response.body)
    }

    fn log(&mut self, message: &[u8]) {
        match self.settings.log_file {
            None => self.unlogged.push(message.to_vec()),
            file => error_log::write(file, message, &self.request),
        }
    }

    fn report_profile(&mut self, profile: Profile) {
        self.profile = Some(profile);
    }
}
