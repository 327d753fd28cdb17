//! The class `curl`.

mod options;

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::Rc;

use parser3_host::charset::Charset;
use parser3_host::files;
use parser3_net::curl::{self, CurlError, INFO_NAMES, Info};
use parser3_runtime::{
    CodeArg, Error, Map, Methods, NativeClass, Options, Result, Runtime, Text, Value, Written, message, methods,
};

use self::options::{ESCAPED_TEXTS, NUMBERS, OWN, PATHS, TEXTS};
use crate::file::http::{name_in, too_large};
use crate::file::{Answer, File, Mode};

pub static CLASS: NativeClass =
    NativeClass { methods: &[METHODS], ..NativeClass::new("curl", include_str!("curl.md")) };

/// The innermost `^curl:session`.
#[derive(Default)]
struct Current(RefCell<Option<Rc<RefCell<Session>>>>);

struct Session {
    curl: curl::Session,
    url: Option<Text>,
    mode: Mode,
    name: Option<Text>,
    content_type: Option<Text>,
    charset: Option<Charset>,
    response_charset: Option<Charset>,
    trace_file: Option<PathBuf>,
    /// Each `host:port` that `$.resolve` has given an address.
    pinned_hosts: Vec<Vec<u8>>,
}

#[methods]
const METHODS: Methods = {
    /// Makes a request and returns the response as a [file](file.md), with the `status` and the headers as its fields.
    /// Inside a session, the options stay in force for later requests.
    ///
    /// ```parser
    /// $answer[^curl:load[$.url[http://^untaint{$env:TEST_HTTP}/] $.timeout(5)]]
    /// $answer.status
    /// ```
    /// ```output
    /// 200
    /// ```
    #[options(OWN, NUMBERS, TEXTS, ESCAPED_TEXTS, PATHS)]
    fn load(rt: &mut Runtime, options: Option<Options>) -> Result<File> {
        with_session(rt, true, |rt, session| {
            session.configure(rt, options.unwrap_or_default())?;
            session.load(rt)
        })
    }

    /// Runs `body` with one set of options, cookies and connections for all its requests.
    ///
    /// ```parser
    /// ^curl:session{^curl:options[$.timeout(5)]ready}
    /// ```
    /// ```output
    /// ready
    /// ```
    fn session(rt: &mut Runtime, #[or("body must be code")] body: CodeArg) -> Result<Written> {
        let current = rt.state::<Current>();
        let outer = current.0.replace(Some(Rc::new(RefCell::new(Session::new()?))));
        let outcome = body.write(rt);
        current.0.replace(outer);
        outcome.map(|()| Written)
    }

    /// Sets options for the rest of the session.
    ///
    /// ```parser
    /// ^curl:session{^curl:options[$.timeout(5) $.followlocation(true)]set}
    /// ```
    /// ```output
    /// set
    /// ```
    #[options(OWN, NUMBERS, TEXTS, ESCAPED_TEXTS, PATHS)]
    fn options(rt: &mut Runtime, mut options: Options) -> Result<()> {
        let needs_session =
            |name: &[u8], value: &Value| name != b"library" && (name != b"resolve" || value.text().is_none());
        if options.rest().iter().any(|(name, value)| needs_session(name, value)) {
            return with_session(rt, false, |rt, session| session.configure(rt, options));
        }
        options.text("resolve")?.map_or(Ok(()), |resolver| options::check_resolver(&resolver))
    }

    /// A fact about the session's last request. With no name, it returns a hash of them all.
    ///
    /// | Names | Meaning |
    /// | --- | --- |
    /// | `response_code`, `content_type`, `http_version`, `scheme` | The status, type, protocol version and URL scheme of the response. |
    /// | `effective_url`, `primary_ip` | The last URL that was requested, and the server's IP address. |
    /// | `redirect_count`, `redirect_time`, `redirect_url` | The redirects that were followed, and the target of one that was not. |
    /// | `namelookup_time`, `connect_time`, `appconnect_time`, `pretransfer_time`, `starttransfer_time`, `total_time` | The seconds from the start until the name was resolved, the connection was made, TLS was set up, the request was ready, the first byte came, and the end. |
    /// | `request_size`, `header_size`, `size_upload`, `size_download` | The bytes that were sent and received. |
    /// | `content_length_upload`, `content_length_download` | The declared lengths of the two bodies. |
    /// | `speed_upload`, `speed_download` | Bytes per second. |
    /// | `num_connects`, `os_errno`, `ssl_verifyresult` | The new connections, the system's last error, and the result of checking the certificate. |
    /// | `httpauth_avail`, `proxyauth_avail` | Bit masks of the authentication methods on offer. |
    ///
    /// ```parser
    /// ^curl:session{^curl:info[redirect_count]}
    /// ```
    /// ```output
    /// 0
    /// ```
    fn info(rt: &mut Runtime, #[or("name must be string")] name: Option<Text>) -> Result<Value> {
        with_session(rt, false, |_, session| match &name {
            Some(name) => session
                .info(&name.to_string_lossy())
                .ok_or_else(|| misuse(message!("called with invalid parameter '", name, "'"))),
            None => {
                Ok(INFO_NAMES.iter().filter_map(|&(name, _)| Some((name, session.info(name)?))).collect::<Map>().into())
            }
        })
    }

    /// The versions of libcurl and of the libraries under it.
    ///
    /// ```parser
    /// $version[^curl:version[]]^version.left(8)
    /// ```
    /// ```output
    /// libcurl/
    /// ```
    fn version() -> Result<Text> {
        curl::version().map(Text::clean).map_err(|error| misuse(describe(error)))
    }
};

/// Without a session, `may_start` makes one for the length of `work`.
fn with_session<T>(
    rt: &mut Runtime,
    may_start: bool,
    work: impl FnOnce(&mut Runtime, &mut Session) -> Result<T>,
) -> Result<T> {
    let current = rt.state::<Current>().0.borrow().clone();
    match current {
        // Reading an option may run page code.
        Some(session) => {
            work(rt, &mut *session.try_borrow_mut().map_err(|_| misuse("the session is busy with another call"))?)
        }
        None if may_start => work(rt, &mut Session::new()?),
        None => Err(misuse("outside of 'session' operator")),
    }
}

impl Session {
    fn new() -> Result<Self> {
        const IPV4: i64 = 1;
        let started = curl::Session::new().and_then(|mut curl| curl.set_number("ipresolve", IPV4).map(|()| curl));
        Ok(Self {
            curl: started.map_err(|error| misuse(describe(error)))?,
            url: None,
            mode: Mode::Text,
            name: None,
            content_type: None,
            charset: None,
            response_charset: None,
            trace_file: None,
            pinned_hosts: Vec::new(),
        })
    }

    fn load(&mut self, rt: &mut Runtime) -> Result<File> {
        let (access, mut trace) = (rt.access(), Vec::new());
        let performed = self.curl.perform(access.size_limit(), access.deadline, &mut trace);
        match &self.trace_file {
            Some(path) => files::append(path, &trace, &access)?,
            None if !trace.is_empty() => rt.exchange().log(&trace),
            None => {}
        }
        let response = performed.or_else(|error| {
            rt.check_limits()?;
            let error = failure(rt, error, access.size_limit());
            Err(if let Some(url) = &self.url { error.source_text(url.clone()) } else { error })
        })?;
        let name = self.name.clone().unwrap_or_else(|| name_in(&self.url.clone().unwrap_or_default()));
        let answer = Answer { response, forced: self.response_charset, assumed: self.charset };
        let mut file = answer.into_file(rt, self.mode, &name, true)?;
        if let Some(content_type) = &self.content_type {
            file.content_type = content_type.clone().into();
        }
        Ok(file)
    }

    fn info(&self, name: &str) -> Option<Value> {
        Some(match self.curl.info(name)? {
            Info::Integer(version) if name == "http_version" => {
                options::HTTP_VERSIONS.iter().find(|known| known.1 == version).map_or("none", |known| known.0).into()
            }
            Info::Integer(number) => number.into(),
            Info::Real(number) => number.into(),
            Info::Text(text) => Text::tainted(text).into(),
        })
    }
}

fn misuse(comment: impl AsRef<[u8]>) -> Error {
    Error::new("curl", comment)
}

fn describe(error: CurlError) -> Vec<u8> {
    match error {
        CurlError::NoLibrary(reason) => format!("failed to load curl library: {reason}").into(),
        CurlError::Failed { message, .. } => message,
        CurlError::TooLarge { size } => format!("{size} bytes are too many").into(),
    }
}

fn failure(rt: &Runtime, error: CurlError, limit: u64) -> Error {
    let kind = match error {
        CurlError::TooLarge { size } => return too_large(rt, size, limit),
        CurlError::Failed { code: 28, .. } => "curl.timeout",
        CurlError::Failed { code: 6, .. } => "curl.host",
        CurlError::Failed { code: 7, .. } => "curl.connect",
        CurlError::Failed { code: 22, .. } => "curl.status",
        CurlError::Failed { code: 35 | 51 | 53 | 54 | 58 | 59 | 60 | 64 | 66 | 77 | 82 | 83, .. } => "curl.ssl",
        _ => "curl.fail",
    };
    Error::new(kind, describe(error))
}
