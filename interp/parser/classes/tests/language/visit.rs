//! One CGI request, served in this process or by a peer.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, ffi::OsStr};

use parser3_host::compatibility::Compatibility;
use parser3_host::exchange::{Body, Exchange, Mode, Request, Response, Settings};
use parser3_host::header;

pub struct Visit {
    pub config: PathBuf,
    /// The CGI program that answers in our place.
    pub peer: Option<PathBuf>,
    site: PathBuf,
    page: PathBuf,
    variables: Vec<(Vec<u8>, Vec<u8>)>,
    body: io::Cursor<Vec<u8>>,
    printed: Vec<u8>,
}

impl Visit {
    pub fn new(site: &Path, page: &str) -> Self {
        let (config, body) = (crate::cases::root().join("config.p"), io::Cursor::default());
        let mut visit = Self {
            config,
            peer: env::var_os("PARSER3_PEER").map(PathBuf::from),
            site: site.into(),
            page: site.join(page),
            variables: Vec::new(),
            body,
            printed: Vec::new(),
        };
        visit.describe(
            format!("REQUEST_METHOD=GET\nREQUEST_URI=/{page}\nPATH_INFO=/{page}\nSCRIPT_NAME=/cgi-bin/parser3\nPATH=/usr/bin:/bin").as_bytes(),
        );
        visit
    }

    /// Takes lines of `NAME=value`, then a blank line and the body.
    pub fn describe(&mut self, request: &[u8]) {
        let (head, body) = memchr::memmem::find(request, b"\n\n")
            .map_or((request, None), |end| (&request[..end], Some(&request[end + 2..])));
        for line in head.split(|&byte| byte == b'\n') {
            if let Some(equals) = memchr::memchr(b'=', line) {
                self.variables.retain(|(name, _)| *name != line[..equals]);
                self.variables.push((line[..equals].into(), line[equals + 1..].into()));
            }
        }
        if let Some(body) = body {
            self.variables.push((b"CONTENT_LENGTH".into(), body.len().to_string().into()));
            self.body = io::Cursor::new(body.into());
        }
    }

    fn variable(&self, name: &[u8]) -> Option<&[u8]> {
        self.variables.iter().find(|(known, _)| known == name).map(|(_, value)| &value[..])
    }

    /// The body, after those headers that not every page has. The site's folder shows as `/site`.
    pub fn run(mut self) -> io::Result<Vec<u8>> {
        match self.peer.take() {
            Some(peer) => self.printed = self.ask(&peer)?,
            None => drop(parser3_classes::serve(&mut self)),
        }
        let end = memchr::memmem::find(&self.printed, b"\r\n\r\n").ok_or_else(|| io::Error::other("no answer"))?;
        let is_usual = |line: &&[u8]| *line == b"Content-Type: text/html" || line.starts_with(b"Content-Length:");
        let lines =
            self.printed[..end].split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
        let mut shown: Vec<u8> = lines.filter(|line| !is_usual(line)).flat_map(|line| [line, b"\n"].concat()).collect();
        if !shown.is_empty() {
            shown.push(b'\n');
        }
        let (site, mut rest) = (self.site.as_os_str().as_bytes(), &self.printed[end + 4..]);
        while let Some(at) = memchr::memmem::find(rest, site) {
            shown.extend([&rest[..at], b"/site"].concat());
            rest = &rest[at + site.len()..];
        }
        shown.extend(rest);
        Ok(shown)
    }

    fn ask(&self, peer: &Path) -> io::Result<Vec<u8>> {
        let mut child = Command::new(peer)
            .env_clear()
            .envs(self.variables.iter().map(|(name, value)| (OsStr::from_bytes(name), OsStr::from_bytes(value))))
            .envs([("SERVER_SOFTWARE", "test"), ("CGI_PARSER_LOG", "/dev/null")])
            .envs([("PATH_TRANSLATED", &self.page), ("CGI_PARSER_CONFIG", &self.config), ("DOCUMENT_ROOT", &self.site)])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        child.stdin.take().map(|mut stdin| stdin.write_all(self.body.get_ref())).transpose()?;
        let printed = child.wait_with_output()?.stdout;
        // 3.4 ends its headers with bare line feeds.
        Ok(match header::split_head(&printed) {
            Some((head, body)) => header::lines(head)
                .chain([&b""[..]])
                .flat_map(|line| [line, b"\r\n"])
                .chain([body])
                .flatten()
                .copied()
                .collect(),
            None => printed,
        })
    }
}

impl Exchange for Visit {
    fn request(&self) -> Request<'_> {
        Request {
            mode: Mode::Cgi,
            page: Some(&self.page),
            document_root: &self.site,
            method: self.variable(b"REQUEST_METHOD"),
            uri: self.variable(b"REQUEST_URI"),
            query: self.variable(b"QUERY_STRING"),
            content_type: self.variable(b"CONTENT_TYPE"),
            content_length: self.variable(b"CONTENT_LENGTH").map(|_| self.body.get_ref().len() as u64),
            cookie: self.variable(b"HTTP_COOKIE"),
            arguments: &[],
        }
    }

    fn settings(&self) -> Settings<'_> {
        Settings { config_file: Some(&self.config), config_required: true, status_allowed: true, ..Settings::default() }
    }

    fn compatibility(&self) -> Compatibility {
        let asked = self.variable(Compatibility::VARIABLE.as_bytes());
        asked.and_then(|text| str::from_utf8(text).ok()?.parse().ok()).unwrap_or_default()
    }

    fn env(&mut self, name: &[u8]) -> Option<Vec<u8>> {
        self.variable(name).map(Vec::from)
    }

    fn env_all(&mut self) -> Vec<(Vec<u8>, Vec<u8>)> {
        self.variables.clone()
    }

    fn read_body(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.body.read(buffer)
    }

    fn respond(&mut self, response: Response<'_>) -> io::Result<()> {
        for header in response.headers {
            self.printed.extend([&header.name[..], b": ", &header.value, b"\r\n"].concat());
        }
        self.printed.extend(b"\r\n");
        match response.body {
            Body::Bytes(bytes) => self.printed.extend(bytes),
            Body::File { mut file, range } => {
                file.seek(SeekFrom::Start(range.start))?;
                file.take(range.end - range.start).read_to_end(&mut self.printed)?;
            }
        }
        Ok(())
    }

    fn log(&mut self, _: &[u8]) {}
}
