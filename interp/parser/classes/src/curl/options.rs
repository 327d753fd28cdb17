//! The options of a session.

use std::os::unix::ffi::OsStrExt;

use parser3_host::files;
use parser3_net::curl::CurlError;
use parser3_runtime::{Error, Hash, Options, Result, Runtime, Taint, Text, Value, message};

use super::{Session, describe, misuse};
use crate::file::{File, Mode, Remote, charset_option, form_parts};
use crate::header_value::header_name;

const NUMBERS: &str = "autoreferer connecttimeout connecttimeout_ms cookiesession failonerror followlocation \
    forbid_reuse fresh_connect http_content_decoding http_transfer_decoding httpauth httpget httpproxytunnel \
    ignore_content_length ipresolve localport low_speed_limit low_speed_time maxconnects maxfilesize maxredirs nobody port \
    post postredir proxyauth proxyport proxytype ssl_sessionid_cache ssl_verifyhost ssl_verifypeer sslengine_default \
    sslversion timeout timeout_ms unrestricted_auth verbose";
const TEXTS: &str = "accept_encoding customrequest encoding interface keypasswd password proxy proxyuserpwd range \
    ssl_cipher_list sslcerttype sslengine sslkeytype username userpwd";
/// Tainted text in these is escaped as in a URL.
const ESCAPED_TEXTS: &str = "cookie cookielist referer useragent";
const PATHS: &str = "cainfo capath crlfile issuercert sslcert sslkey";

pub(super) const HTTP_VERSIONS: [(&str, i64); 6] =
    [("1.0", 1), ("1.1", 2), ("2", 3), ("2.0", 3), ("2TLS", 4), ("2ONLY", 5)];

impl Session {
    pub(super) fn configure(&mut self, rt: &mut Runtime, mut options: Options) -> Result<()> {
        self.charset = charset_option(rt, &mut options, "charset")?.or(self.charset);
        self.response_charset = charset_option(rt, &mut options, "response-charset")?.or(self.response_charset);
        self.mode = options.text("mode")?.map_or(Ok(self.mode), |mode| Mode::named(&mode))?;
        self.name = options.text("name")?.or(self.name.take());
        self.content_type = options.text("content-type")?.or(self.content_type.take());
        // Only the system's library is ever loaded.
        options.take("library");
        for (name, value) in options.rest() {
            let name = name.text().to_string_lossy();
            let value = if name.starts_with("http") { value } else { rt.evaluate(value)? };
            self.set(rt, &name, &value)?.map_err(|error| refusal(&name, describe(error)))?;
        }
        Ok(())
    }

    /// The outer error is the page's, and the inner one libcurl's.
    fn set(&mut self, rt: &mut Runtime, name: &str, value: &Value) -> Result<Result<(), CurlError>> {
        let is_among = |names: &str| names.split(' ').any(|known| known == name);
        let remote = Remote(self.charset.unwrap_or(rt.charset));
        Ok(match name {
            _ if is_among(NUMBERS) => self.curl.set_number(name, value.to_double(rt)? as i64),
            _ if is_among(TEXTS) => self.curl.set_text(name, &remote.plain(rt, &value.to_text()?)),
            _ if is_among(ESCAPED_TEXTS) => {
                self.curl.set_text(name, &remote.escaped(rt, &value.to_text()?, Taint::Uri)?)
            }
            _ if is_among(PATHS) => self.curl.set_text(name, rt.path(&value.to_text()?)?.as_os_str().as_bytes()),
            "url" => {
                let url = remote.escaped(rt, &value.to_text()?, Taint::Uri)?;
                if !url.starts_with(b"http://") && !url.starts_with(b"https://") {
                    return Err(refusal(name, message!("invalid url scheme '", url, "'")));
                }
                self.url = Some(Text::tainted(&url));
                self.curl.set_text(name, &url)
            }
            "postfields" | "copypostfields" => match value.text() {
                Some(text) => self.curl.set_body(&remote.escaped(rt, &text, Taint::Uri)?),
                None => self.curl.set_body(File::of(rt, value)?.content()?),
            },
            "httpheader" => {
                let line = |name: &[u8], value: &Value| {
                    Ok(message!(header_name(name), ": ", remote.plain(rt, &value.to_text()?)))
                };
                let lines: Result<Vec<_>> =
                    hash(name, value)?.map().iter().map(|(name, value)| line(name, value)).collect();
                self.curl.set_headers(&lines?)
            }
            "httppost" => {
                let refuse =
                    |kind| misuse(message!("is ", kind, ", form option value can be string, table or file only"));
                self.curl.set_form(&form_parts(rt, &hash(name, value)?, remote, refuse)?)
            }
            "http_version" => {
                let version = value.to_text()?;
                let known = HTTP_VERSIONS.iter().find(|known| version.eq_ignore_ascii_case(known.0.as_bytes()));
                self.curl.set_number(
                    name,
                    known.ok_or_else(|| misuse("invalid http_version option value").source(&version))?.1,
                )
            }
            "resolve" => match value.text() {
                Some(resolver) => Ok(check_resolver(&resolver)?),
                None => self.pin_hosts(&hash(name, value)?)?,
            },
            "stderr" => {
                let path = rt.path(&value.to_text()?)?;
                Ok(files::append(self.trace_file.insert(path), b"", &rt.access())?)
            }
            _ => return Err(misuse(format!("called with invalid option '{name}'"))),
        })
    }

    /// libcurl remembers addresses, so the earlier ones are withdrawn first.
    fn pin_hosts(&mut self, hosts: &Hash) -> Result<Result<(), CurlError>> {
        let mut entries: Vec<_> = self.pinned_hosts.iter().map(|place| message!("-", place)).collect();
        for (host, address) in hosts.map().iter() {
            for port in if host.contains(&b':') { &[""][..] } else { &[":80", ":443"] } {
                entries.push(message!(host, port, ":", address.to_text()?));
                self.pinned_hosts.push(message!(host, port));
            }
        }
        Ok(self.curl.set_hosts(&entries))
    }
}

/// Both names mean libcurl's resolver. The other one was for processes that may start no thread.
pub(super) fn check_resolver(resolver: &Text) -> Result<()> {
    match &resolver[..] {
        b"" | b"curl" | b"parser" => Ok(()),
        _ => Err(misuse("invalid resolve option value, must be 'parser' or 'curl'").source(resolver)),
    }
}

fn hash(option: &str, value: &Value) -> Result<Hash> {
    match value {
        Value::Hash(hash) => Ok(hash.clone()),
        _ if value.as_string().is_some_and(Text::is_blank) => Ok(Hash::new()),
        _ => Err(Error::runtime(format!("failed to set option '{option}': value must have hash representation"))),
    }
}

fn refusal(option: &str, reason: Vec<u8>) -> Error {
    misuse(message!("failed to set option '", option, "': ", reason))
}
