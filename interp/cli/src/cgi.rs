//! One request from a web server, through CGI.

use std::env;
use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use parser3_host::exchange::{Body, Exchange, Header, Mode, Request, Response, Settings};
use parser3_host::limits::Limits;
use percent_encoding::percent_decode;

use crate::environment::{all_variables, variable};
use crate::setup::Setup;
use crate::{error_log, language, script};

pub fn is_called_as_cgi() -> bool {
    ["SERVER_SOFTWARE", "SERVER_NAME", "GATEWAY_INTERFACE", "REQUEST_METHOD"]
        .iter()
        .any(|name| variable(name).is_some())
}

struct Cgi<'a> {
    request: Request<'a>,
    settings: Settings<'a>,
    /// Reading a body that the server did not announce could wait for ever.
    has_body: bool,
}

/// Where the page is, on disk and on the site.
struct Place {
    page: PathBuf,
    document_root: PathBuf,
    uri: Vec<u8>,
}

pub fn answer() -> ExitCode {
    let setup = Setup::find(None, None);
    let [method, query, content_type, length, cookie, uri] =
        ["REQUEST_METHOD", "QUERY_STRING", "CONTENT_TYPE", "CONTENT_LENGTH", "HTTP_COOKIE", "REQUEST_URI"]
            .map(variable);
    let arguments: Vec<_> = env::args_os().skip(1).map(OsStringExt::into_vec).collect();
    let request = Request {
        mode: Mode::Cgi,
        page: None,
        document_root: Path::new(""),
        method: Some(method.as_deref().unwrap_or(b"GET")),
        uri: uri.as_deref(),
        query: query.as_deref(),
        content_type: content_type.as_deref(),
        content_length: length.and_then(|text| str::from_utf8(&text).ok()?.trim().parse().ok()),
        cookie: cookie.as_deref(),
        arguments: &arguments,
    };
    match locate(&request) {
        Ok(Place { page, document_root, uri }) => {
            let request = Request { page: Some(&page), document_root: &document_root, uri: Some(&uri), ..request };
            let has_body = request.content_length.is_some() || variable("HTTP_TRANSFER_ENCODING").is_some();
            language::serve(&mut Cgi { request, settings: setup.settings(Limits::default()), has_body });
            ExitCode::SUCCESS
        }
        Err(reason) => {
            let message = format!("parser3: illegal CGI call ({reason})");
            error_log::write(setup.log_file.as_deref(), message.as_bytes(), &request);
            let _ = script::print(b"Status: 500\r\nContent-Type: text/plain\r\n\r\n", Body::Bytes(message.as_bytes()));
            ExitCode::FAILURE
        }
    }
}

fn locate(request: &Request<'_>) -> Result<Place, &'static str> {
    let named = env::var_os("PATH_TRANSLATED").filter(|path| !path.is_empty()).ok_or("missing PATH_TRANSLATED")?;
    let page =
        if Path::new(&named).is_absolute() { named.into() } else { env::current_dir().unwrap_or_default().join(named) };
    let path = variable("PATH_INFO").ok_or("missing PATH_INFO")?;
    let document_root = match env::var_os("DOCUMENT_ROOT") {
        Some(root) => root.into(),
        None => {
            let root = page.as_os_str().as_bytes().strip_suffix(&*path);
            OsStr::from_bytes(root.ok_or("invalid PATH_INFO in reinventing DOCUMENT_ROOT")?).into()
        }
    };
    let uri = match (request.uri, request.query) {
        (Some(uri), _) if is_direct_call(uri, &variable("SCRIPT_NAME").ok_or("missing SCRIPT_NAME")?) => {
            return Err("REQUEST_URI starts with SCRIPT_NAME");
        }
        (Some(uri), _) => uri.to_vec(),
        (None, Some(query @ [_, ..])) => [&path, &b"?"[..], query].concat(),
        (None, _) => path,
    };
    Ok(Place { page, document_root, uri })
}

/// `/cgi-bin/parser3/private/page.html` would run a page without the server's checks of who may see it. The server
/// takes other spellings of that address for the same one, so they count too.
fn is_direct_call(uri: &[u8], program: &[u8]) -> bool {
    let path: Vec<u8> = percent_decode(uri.split(|&byte| byte == b'?').next().unwrap_or_default()).collect();
    let (asked, own) = (steps(&path), steps(program));
    // A request line may hold a whole URL.
    let asked = if path.starts_with(b"/") { &asked[..] } else { asked.get(2..).unwrap_or_default() };
    (uri.starts_with(program) && uri != program) || (asked.len() > own.len() && asked.starts_with(&own))
}

fn steps(path: &[u8]) -> Vec<&[u8]> {
    let mut steps = Vec::new();
    for step in path.split(|&byte| byte == b'/') {
        match step {
            b"" | b"." => {}
            b".." => drop(steps.pop()),
            _ => steps.push(step),
        }
    }
    steps
}

impl Exchange for Cgi<'_> {
    fn request(&self) -> Request<'_> {
        self.request
    }

    fn settings(&self) -> Settings<'_> {
        self.settings
    }

    fn env(&mut self, name: &[u8]) -> Option<Vec<u8>> {
        variable(name)
    }

    fn env_all(&mut self) -> Vec<(Vec<u8>, Vec<u8>)> {
        all_variables()
    }

    fn read_body(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.has_body { io::stdin().read(buffer) } else { Ok(0) }
    }

    fn respond(&mut self, response: Response<'_>) -> io::Result<()> {
        let is_listed = response.headers.iter().any(|header| header.name.eq_ignore_ascii_case(b"Status"));
        let status = response.status.filter(|_| !is_listed).map(|status| format!("Status: {status}\r\n"));
        let mut head = status.unwrap_or_default().into_bytes();
        for Header { name, value } in response.headers {
            head.extend([name, &b": "[..], value, b"\r\n"].into_iter().flatten());
        }
        head.extend(b"\r\n");
        script::print(&head, if self.request.method == Some(b"HEAD") { Body::Bytes(b"") } else { response.body })
    }

    fn max_body_size(&mut self) -> u64 {
        parser3_classes::max_body_size(self)
    }

    fn log(&mut self, message: &[u8]) {
        error_log::write(self.settings.log_file, message, &self.request);
    }
}
