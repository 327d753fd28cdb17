//! The options of a session.

use std::os::unix::ffi::OsStrExt;

use parser3_host::files;
use parser3_net::curl::CurlError;
use parser3_runtime::{Error, Hash, Options, Result, Runtime, Taint, Terms, Text, Value, message, terms};

use super::{Session, describe, misuse};
use crate::file::{File, Mode, Remote, charset_option, form_parts};
use crate::header_value::header_name;

pub(super) const HTTP_VERSIONS: [(&str, i64); 6] =
    [("1.0", 1), ("1.1", 2), ("2", 3), ("2.0", 3), ("2TLS", 4), ("2ONLY", 5)];

pub(super) const OWN: Terms = terms! {
    "$.url[https://example.com/]" => "The URL, which must start with `http://` or `https://`. Tainted text in it is URL-encoded.",
    "$.httpheader[$.accept[text/xml]]" => "A hash of request headers.",
    "$.postfields[a=1&b=2]" => "The body to POST: a file, or a string whose tainted text is URL-encoded.",
    "$.copypostfields[a=1&b=2]" => "The same as `postfields`.",
    "$.httppost[$.title[Cat]]" => "A multipart form to POST: a hash of strings, files, and tables of one column.",
    "$.http_version[1.1]" => "The protocol: `1.0`, `1.1`, `2`, `2TLS` or `2ONLY`.",
    "$.resolve[$.[example.com][127.0.0.1]]" => "A hash from `host` or `host:port` to the IP address to use for it.",
    "$.stderr[curl.log]" => "The file for what `$.verbose(true)` reports. By default that goes to the error log.",
    "$.charset[windows-1251]" => "The charset of the request, and of a response that names none.",
    "$.response-charset[UTF-8]" => "The charset of the response, whatever it names.",
    "$.mode[binary]" => "The mode of the resulting file, `text` by default.",
    "$.name[report.pdf]" => "The name of the resulting file.",
    "$.content-type[text/csv]" => "The type of the resulting file. To set the type of the request, use `httpheader`.",
    "$.library[libcurl.so.4]" => "It is ignored, because the system's libcurl is always used.",
};

pub(super) const NUMBERS: Terms = terms! {
    "$.timeout(5)" => "The most seconds for the whole request.",
    "$.timeout_ms(500)" => "The same in milliseconds.",
    "$.connecttimeout(2)" => "The most seconds for connecting.",
    "$.connecttimeout_ms(200)" => "The same in milliseconds.",
    "$.low_speed_limit(100)" => "Gives up when the transfer is slower than this many bytes a second for `low_speed_time`.",
    "$.low_speed_time(10)" => "The seconds for `low_speed_limit`.",
    "$.maxfilesize(1000000)" => "Refuses a response of more bytes than this.",
    "$.failonerror(true)" => "A status of 400 or more is an error of the type `curl.status`.",
    "$.followlocation(true)" => "Follows redirects.",
    "$.maxredirs(5)" => "The most redirects to follow.",
    "$.autoreferer(true)" => "Sets `Referer` when it follows a redirect.",
    "$.postredir(7)" => "Keeps the method POST after a redirect. Add 1 for the status 301, 2 for 302 and 4 for 303.",
    "$.unrestricted_auth(true)" => "Sends the password even after a redirect to another host.",
    "$.httpget(true)" => "Goes back to the method GET within a session.",
    "$.post(true)" => "Uses the method POST.",
    "$.nobody(true)" => "Uses the method HEAD.",
    "$.port(8080)" => "The port, in place of the one in the URL.",
    "$.localport(40000)" => "The local port to connect from.",
    "$.ipresolve(0)" => "1 uses IPv4 only, which is the default, 2 uses IPv6 only, and 0 uses either.",
    "$.httpauth(2)" => "A bit mask of the authentication methods to allow: 1 is Basic, 2 Digest, 4 Negotiate and 8 NTLM.",
    "$.cookiesession(true)" => "Starts a new cookie session, so that loaded session cookies are ignored.",
    "$.http_content_decoding(false)" => "Leaves a compressed response compressed.",
    "$.http_transfer_decoding(false)" => "Leaves a chunked response as it came.",
    "$.ignore_content_length(true)" => "Reads until the connection closes, whatever `Content-Length` says.",
    "$.fresh_connect(true)" => "Opens a new connection instead of reusing one.",
    "$.forbid_reuse(true)" => "Closes the connection after the request.",
    "$.maxconnects(5)" => "The most connections that a session keeps open.",
    "$.proxyport(3128)" => "The port of the proxy.",
    "$.proxytype(5)" => "The kind of proxy: 0 is HTTP, 2 HTTPS, 4 SOCKS4 and 5 SOCKS5.",
    "$.proxyauth(1)" => "The same as `httpauth`, for the proxy.",
    "$.httpproxytunnel(true)" => "Tunnels through the proxy with `CONNECT`.",
    "$.ssl_verifypeer(false)" => "Accepts any certificate. This makes HTTPS unsafe.",
    "$.ssl_verifyhost(0)" => "Accepts a certificate that is for another host. This makes HTTPS unsafe.",
    "$.sslversion(6)" => "The oldest TLS version to allow: 6 is 1.2, and 7 is 1.3.",
    "$.ssl_sessionid_cache(false)" => "Does not resume TLS sessions.",
    "$.sslengine_default(true)" => "Makes `sslengine` the default engine.",
    "$.verbose(true)" => "Reports each step of the request, as `stderr` says.",
};

pub(super) const TEXTS: Terms = terms! {
    "$.customrequest[PUT]" => "The HTTP method.",
    "$.range[0-499]" => "The bytes to ask for.",
    "$.accept_encoding[gzip]" => "Asks for a compressed response, and unpacks it. An empty value allows every kind that libcurl knows.",
    "$.encoding[gzip]" => "The old name of `accept_encoding`.",
    "$.userpwd[ann:secret]" => "The user and the password.",
    "$.username[ann]" => "The user alone.",
    "$.password[secret]" => "The password alone.",
    "$.proxy[proxy.example.com:3128]" => "The proxy to go through.",
    "$.proxyuserpwd[ann:secret]" => "The user and the password for the proxy.",
    "$.interface[eth0]" => "The network interface or the local IP address to connect from.",
    "$.ssl_cipher_list[HIGH]" => "The TLS ciphers to allow.",
    "$.sslcerttype[PEM]" => "The format of `sslcert`.",
    "$.sslkeytype[PEM]" => "The format of `sslkey`.",
    "$.keypasswd[secret]" => "The password of `sslkey`.",
    "$.sslengine[dynamic]" => "The OpenSSL engine that holds the private key.",
};

pub(super) const ESCAPED_TEXTS: Terms = terms! {
    "$.useragent[Shop/1.0]" => "The `User-Agent` header. Tainted text in this and the next three is URL-encoded.",
    "$.referer[https://example.com/]" => "The `Referer` header.",
    "$.cookie[user=ann]" => "The `Cookie` header.",
    "$.cookielist[ALL]" => "A `Set-Cookie:` line to add to the session's cookies. `ALL` deletes them all, and `SESS` those with no expiry date.",
};

pub(super) const PATHS: Terms = terms! {
    "$.cainfo[/../certs/ca.pem]" => "A file of the certificate authorities to trust.",
    "$.capath[/../certs]" => "A folder of the certificate authorities to trust.",
    "$.crlfile[/../certs/revoked.pem]" => "A file of revoked certificates.",
    "$.issuercert[/../certs/issuer.pem]" => "The authority that must have issued the server's certificate.",
    "$.sslcert[/../certs/client.pem]" => "The client's certificate.",
    "$.sslkey[/../certs/client.key]" => "The client's private key.",
};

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
        let is_among = |kind: Terms| kind.iter().any(|known| known.name() == name);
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
