//! Loading from `http://`, for files, tables and XML.

use std::time::Duration;

use ::base64::prelude::{BASE64_STANDARD, Engine};
use parser3_host::charset::{Charset, transcode};
use parser3_host::exchange::Header;
use parser3_host::files::describe_os_error;
use parser3_host::header::is_type;
use parser3_host::limits::Deadline;
use parser3_host::percent::encode_javascript;
use parser3_net::http::{HttpError, Request};
use parser3_runtime::{Error, Hash, Options, Result, Runtime, Taint, Terms, Text, Value, message, terms};

use super::http_form::{multipart, urlencoded};
use super::{Answer, File, Remote, charset_option};
use crate::header_value::{attributes, header_name, header_value, string_or_date};

const SCHEME: &[u8] = b"http://";
const URLENCODED: &str = "application/x-www-form-urlencoded";
const MULTIPART: &str = "multipart/form-data";

pub(crate) const REQUESTING: Terms = terms! {
    "$.method[POST]" => "For a URL, the HTTP method, `GET` by default.",
    "$.timeout(5)" => "For a URL, the seconds that the whole exchange may take, 2 by default.",
    "$.form[$.q[cats]]" => "For a URL, the fields to send: a hash of strings, files, and tables of one column.",
    "$.enctype[multipart/form-data]" => "For a URL, how a posted form is encoded. Files need this value.",
    "$.body[text]" => "For a URL, a string or a file to send in place of a form.",
    "$.headers[$.accept[text/xml]]" => "For a URL, a hash of request headers.",
    "$.cookies[$.id[7]]" => "For a URL, a hash of cookies.",
    "$.user[ann]" => "For a URL, the user for basic authentication.",
    "$.password[secret]" => "For a URL, the password for basic authentication.",
    "$.any-status(true)" => "For a URL, accepts a status other than 200, which is otherwise an error of the type `http.status`.",
    "$.response-charset[UTF-8]" => "For a URL, the charset of the response, whatever it names.",
    "$.omit-post-charset(true)" => "For a URL, leaves the charset out of a form's `Content-Type`.",
};

pub(crate) const READING: Terms = terms! {
    "$.charset[windows-1251]" => "The charset of a text file with no byte-order mark. For a URL, that of the request and of a response that names none.",
    "$.offset(100)" => "How many bytes to skip. It does not work with a URL.",
    "$.limit(1000)" => "The most bytes to read. It does not work with a URL.",
};

pub(crate) fn is_url(name: &[u8]) -> bool {
    name.starts_with(SCHEME)
}

/// The address without its query, whose last part names the file.
pub(crate) fn name_in(url: &Text) -> Text {
    url.slice(0..memchr::memchr(b'?', url).unwrap_or(url.len()))
}

/// Takes the options of HTTP, and refuses any that nobody has taken.
pub(crate) fn fetch(rt: &mut Runtime, url: &Text, options: &mut Options) -> Result<Answer> {
    if options.take("offset").or(options.take("limit")).is_some() {
        return Err(Error::runtime("offset and load options are not supported for HTTP:// file load"));
    }
    let timeout = Duration::from_secs(options.int(rt, "timeout")?.unwrap_or(2).max(0).unsigned_abs().into());
    let any_status = options.bool(rt, "any-status")? == Some(true);
    let (assumed, forced) = (charset_option(rt, options, "charset")?, charset_option(rt, options, "response-charset")?);
    let remote = Remote(assumed.unwrap_or(rt.charset));
    let draft = Draft::read(rt, options, remote)?;

    let address = remote.escaped(rt, url, Taint::Uri)?;
    let address = address
        .strip_prefix(SCHEME)
        .ok_or_else(|| Error::runtime("does not start with http://").source_text(url.clone()))?;
    let (authority, path) = address.split_at(memchr::memchr(b'/', address).unwrap_or(address.len()));
    let authority = String::from_utf8_lossy(&transcode(authority, remote.0, Charset::utf8())).into_owned();
    let mut target = if path.is_empty() { b"/".to_vec() } else { path.to_vec() };
    if let Some(query) = &draft.query {
        target.push(if path.contains(&b'?') { b'&' } else { b'?' });
        target.extend(query);
    }

    let request = Request {
        method: &draft.method,
        authority: &authority,
        target: &target,
        headers: &draft.headers,
        body: draft.body.as_deref(),
    };
    let deadline = if timeout.is_zero() { rt.deadline() } else { Deadline::after(Some(rt.deadline().cap(timeout))) };
    let limit = rt.access().size_limit();
    let response = request
        .send(limit, deadline)
        .or_else(|error| rt.check_limits().and(Err(failure(rt, error, limit).source_text(url.clone()))))?;
    if response.status != 200 && !any_status {
        return Err(Error::new("http.status", "invalid HTTP response status").source(response.status.to_string()));
    }
    Ok(Answer { response, forced, assumed })
}

struct Draft {
    method: Vec<u8>,
    query: Option<Vec<u8>>,
    headers: Vec<Header>,
    body: Option<Vec<u8>>,
}

impl Draft {
    fn read(rt: &mut Runtime, options: &mut Options, remote: Remote) -> Result<Self> {
        let method = options.text("method")?.map_or(b"GET".into(), |method| method.to_ascii_uppercase());
        let mut hash = |name| options.take(name).map(|value| value.to_hash(rt)).transpose().map(Option::flatten);
        let (form, headers, cookies) = (hash("form")?, hash("headers")?.unwrap_or_default(), hash("cookies")?);
        let (body, enctype) = (options.take("body"), options.text("enctype")?);
        let (user, password) = (options.text("user")?, options.text("password")?);
        let names_charset = options.bool(rt, "omit-post-charset")? != Some(true);
        options.finish()?;

        let given = |name: &str| {
            headers
                .map()
                .iter()
                .find(|(key, _)| key.eq_ignore_ascii_case(name.as_bytes()))
                .map(|(_, value)| value.clone())
        };
        let is_multipart = enctype.as_ref().is_some_and(|enctype| enctype.eq_ignore_ascii_case(MULTIPART.as_bytes()));
        let is_get = method == b"GET";
        let faults = [
            (is_get && enctype.is_some(), "you cannot use $.enctype option with method GET"),
            (
                !is_multipart && enctype.is_some_and(|enctype| !enctype.eq_ignore_ascii_case(URLENCODED.as_bytes())),
                "$.enctype option value can be application/x-www-form-urlencoded or multipart/form-data only",
            ),
            (is_get && body.is_some(), "you cannot use $.body option with method GET"),
            (body.is_some() && form.is_some(), "you cannot use options $.body and $.form together"),
            (
                !is_get && form.is_some() && given("content-type").is_some(),
                "$.content-type can't be specified with method POST",
            ),
        ];
        if let Some((_, fault)) = faults.into_iter().find(|(is_present, _)| *is_present) {
            return Err(Error::runtime(fault));
        }

        let mut draft = Self { method, query: None, headers: Vec::new(), body: None };
        let charset = if names_charset { format!("; charset={}", remote.0.name()) } else { String::new() };
        match (form, body) {
            (Some(form), _) if is_get => draft.query = Some(urlencoded(rt, &form, remote)?),
            (Some(form), _) if is_multipart => {
                let (boundary, body) = multipart(rt, &form, remote)?;
                draft.add("Content-Type", format!("{MULTIPART}{charset}; boundary={boundary}"));
                draft.body = Some(body);
            }
            (Some(form), _) => {
                draft.add("Content-Type", format!("{URLENCODED}{charset}"));
                draft.body = Some(urlencoded(rt, &form, remote)?);
            }
            (None, Some(body)) => draft.body = Some(raw_body(rt, &body, given("content-type"), remote)?),
            (None, None) => {}
        }
        if user.is_some() || password.is_some() {
            let pair = message!(user.unwrap_or_default(), ":", password.unwrap_or_default());
            draft.add("Authorization", format!("Basic {}", BASE64_STANDARD.encode(pair)));
        }
        for (name, value) in headers.map().iter().filter(|(name, _)| !name.eq_ignore_ascii_case(b"content-length")) {
            draft.add(header_name(name), remote.plain(rt, &header_value(value)?));
        }
        if given("user-agent").is_none() {
            draft.add("User-Agent", "parser3");
        }
        if let Some(cookies) = cookies {
            draft.add("Cookie", cookie_header(&cookies, rt.charset)?);
        }
        Ok(draft)
    }

    fn add(&mut self, name: impl Into<Vec<u8>>, value: impl Into<Vec<u8>>) {
        self.headers.push(Header { name: name.into(), value: value.into() });
    }
}

/// Text is escaped only in a body that says it is a form.
fn raw_body(rt: &Runtime, body: &Value, content_type: Option<Value>, remote: Remote) -> Result<Vec<u8>> {
    if let Some(file) = body.downcast::<File>() {
        return Ok(file.content()?.to_vec());
    }
    let is_form =
        content_type.map(|value| header_value(&value)).transpose()?.is_some_and(|value| is_type(&value, URLENCODED));
    if is_form { remote.escaped(rt, &body.to_text()?, Taint::Uri) } else { Ok(remote.plain(rt, &body.to_text()?)) }
}

fn cookie_header(cookies: &Hash, charset: Charset) -> Result<Vec<u8>> {
    let mut line = Vec::new();
    for (name, cookie) in cookies.map().iter() {
        let (value, more) = match cookie {
            Value::Hash(hash) => (hash.get(&"value".into()).unwrap_or_default(), attributes(hash)?),
            _ => (cookie.clone(), Vec::new()),
        };
        for (name, value) in [(name.clone(), Some(string_or_date(&value)?))].into_iter().chain(more) {
            line.extend(message!(
                encode_javascript(&name, charset),
                "=",
                encode_javascript(&value.unwrap_or_default(), charset),
                "; "
            ));
        }
    }
    Ok(line)
}

fn failure(rt: &Runtime, error: HttpError, limit: u64) -> Error {
    let (kind, comment) = match error {
        HttpError::BadPort(port) => ("parser.runtime", format!("invalid port number '{port}'")),
        HttpError::UnknownHost(host) => ("http.host", format!("cannot resolve hostname \"{host}\"")),
        HttpError::Connect { host, error } => {
            ("http.connect", format!("cannot connect to host \"{host}\": {}", describe_os_error(&error)))
        }
        HttpError::Send(error) => ("http.timeout", format!("error sending request: {}", describe_os_error(&error))),
        HttpError::Receive(error) => {
            ("http.timeout", format!("error receiving response: {}", describe_os_error(&error)))
        }
        HttpError::TimedOut => ("http.timeout", "timeout occurred while retrieving document".into()),
        HttpError::NoStatus { size } => {
            ("http.response", format!("bad response from host - no status found (size={size})"))
        }
        HttpError::BadHeader(line) => {
            return Error::new("http.response", message!("bad response from host - bad header \"", line, "\""));
        }
        HttpError::TooLarge { size } => return too_large(rt, size, limit),
    };
    Error::new(kind, comment)
}

/// An answer within `limit` was refused for lack of memory.
pub(crate) fn too_large(rt: &Runtime, size: u64, limit: u64) -> Error {
    let over_memory = (size <= limit).then(|| rt.reserve(parser3_memory::room().max(size as usize) + 1).err());
    over_memory
        .flatten()
        .unwrap_or_else(|| Error::runtime(format!("content size of {size} bytes exceeds the limit ({limit} bytes)")))
}
