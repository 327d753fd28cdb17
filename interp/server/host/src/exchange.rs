//! The contract between a front end (Apache, CGI, a terminal, the built-in server) and a page language.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::compatibility::Compatibility;
use crate::form::DEFAULT_MAX_BODY_SIZE;
use crate::limits::Limits;
use crate::profile::Profile;

/// One request and the way back to its client.
pub trait Exchange {
    /// Facts about the request, borrowed from the front end.
    fn request(&self) -> Request<'_>;

    fn settings(&self) -> Settings<'_>;

    /// One CGI variable. Front ends may build their table on first use.
    fn env(&mut self, name: &[u8]) -> Option<Vec<u8>>;

    /// Every CGI variable.
    fn env_all(&mut self) -> Vec<(Vec<u8>, Vec<u8>)>;

    /// Reads the next part of the request body; 0 is its end.
    fn read_body(&mut self, buffer: &mut [u8]) -> io::Result<usize>;

    /// Sends the answer. Called at most once. The front end drops the body of an answer to `HEAD`.
    fn respond(&mut self, response: Response<'_>) -> io::Result<()>;

    /// Writes one entry to the error log. The front end escapes control characters.
    fn log(&mut self, message: &[u8]);

    /// The page to run when the request names none and the configuration has no way to pick one. With `None`, the front
    /// end answers by itself, and drops what [`Self::respond`] gives it.
    fn default_page(&mut self) -> Option<PathBuf> {
        None
    }

    /// The code of the page, if it is not to be read from the page's file.
    fn page_source(&self) -> Option<&[u8]> {
        None
    }

    /// The largest request body that the site takes. PML and FSP ask, because Parser's configuration file decides.
    fn max_body_size(&mut self) -> u64 {
        DEFAULT_MAX_BODY_SIZE
    }

    /// The release of Parser that the site was written for.
    fn compatibility(&self) -> Compatibility {
        Compatibility::default()
    }

    /// Whether other requests run in this process too. They do when a server answers in a CGI program's place.
    fn shares_process(&self) -> bool {
        matches!(self.request().mode, Mode::Apache | Mode::Httpd)
    }

    /// What the relative names of the configuration start from, if that is not the process's own folder.
    fn working_folder(&self) -> Option<&Path> {
        None
    }

    /// Writes to standard output, or to what stands for it.
    fn print(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut output = io::stdout().lock();
        output.write_all(bytes).and_then(|()| output.flush())
    }

    /// Takes the profile that [`Settings::profile`] asked for. Called just before [`Self::respond`].
    fn report_profile(&mut self, _profile: Profile) {}
}

/// How the interpreter was started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Apache,
    Cgi,
    Console,
    Mail,
    Httpd,
}

#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    pub mode: Mode,
    /// The page to run. The built-in server gives none when the configuration picks the page.
    pub page: Option<&'a Path>,
    pub document_root: &'a Path,
    pub method: Option<&'a [u8]>,
    /// The path and query as the client sent them.
    pub uri: Option<&'a [u8]>,
    pub query: Option<&'a [u8]>,
    pub content_type: Option<&'a [u8]>,
    /// Absent for a chunked body, and when there is none.
    pub content_length: Option<u64>,
    pub cookie: Option<&'a [u8]>,
    /// The command line, from the script's name on.
    pub arguments: &'a [Vec<u8>],
}

/// The path and query of a request line's target, which may be a whole URL.
pub fn without_origin(target: &[u8]) -> &[u8] {
    let scheme_length = target.iter().take_while(|byte| byte.is_ascii_alphabetic()).count();
    let Some(rest) = target[scheme_length..].strip_prefix(b"://") else { return target };
    rest.iter().position(|byte| b"/?".contains(byte)).map_or(b"/", |start| &rest[start..])
}

/// What the administrator decided for this request.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings<'a> {
    pub config_file: Option<&'a Path>,
    /// Whether a missing `config_file` is an error. It is not when the front end only guessed at it.
    pub config_required: bool,
    pub log_file: Option<&'a Path>,
    pub limits: Limits,
    pub status_allowed: bool,
    /// Pages may read and run only files of the server's own user or group.
    pub safe_mode: bool,
    /// Errors may show source and paths to the client.
    pub debug: bool,
    pub profile: bool,
}

#[derive(Debug)]
pub struct Response<'a> {
    /// `None` when the page set no status.
    pub status: Option<u16>,
    /// In the page's order, with the length of the body among them. A name may repeat. A `Status` that
    /// the page set stands among them too: CGI prints it there, and under Apache a later `Location` overrules it.
    pub headers: &'a [Header],
    pub body: Body<'a>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Header {
    pub name: Vec<u8>,
    pub value: Vec<u8>,
}

impl Header {
    pub fn new(name: impl Into<Vec<u8>>, value: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), value: value.into() }
    }
}

#[derive(Debug)]
pub enum Body<'a> {
    Bytes(&'a [u8]),
    File { file: File, range: Range<u64> },
}
