//! A request to the built-in server as a page language sees it.

use std::ffi::OsStr;
use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::time::Instant;

use hyper::Method;
use hyper::body::{Body as _, Bytes, Incoming};
use hyper::http::request::Parts;
use parser3_gateway::error_log;
use parser3_gateway::language::{self, Language};
use parser3_host::compatibility::Compatibility;
use parser3_host::exchange::{Body, Exchange, Header, Mode, Request, Response, Settings};
use parser3_host::limits::Limits;
use parser3_host::profile::Profile;
use tokio::runtime::Handle;
use tokio::time::timeout;

use super::admission::{checked_path, host_name, is_local_name};
use super::folder::{self, Route};
use super::reply::{Content, Reply, plain, reply};
use super::{CLIENT_TIMEOUT, Site, monitor};
use crate::environment;

const PROXY_HEADERS: [&str; 4] = ["Forwarded", "X-Forwarded-For", "X-Real-IP", "Via"];

struct Visit<'a> {
    request: Request<'a>,
    settings: Settings<'a>,
    compatibility: Compatibility,
    head: &'a Parts,
    /// Decoded and checked.
    path: &'a [u8],
    client: SocketAddr,
    port: u16,
    body: Incoming,
    /// What has arrived of the body and has not been read.
    arrived: Bytes,
    reply: Option<Reply>,
    profile: Option<Profile>,
    /// False once the request has turned out to be for a plain file.
    has_page: bool,
}

pub fn answer(site: &Site, client: SocketAddr, request: hyper::Request<Incoming>) -> Reply {
    let (head, body) = request.into_parts();
    let Some(path) = checked_path(head.uri.path()) else { return plain(400, format!("invalid uri '{}'", head.uri)) };
    let known = [Method::GET, Method::HEAD, Method::POST, Method::PUT, Method::DELETE, Method::PATCH, Method::OPTIONS];
    if !known.contains(&head.method) {
        return plain(501, "invalid request method");
    }
    // A proxy on this machine brings strangers to a loopback address.
    let is_proxied = PROXY_HEADERS.iter().any(|&name| head.headers.contains_key(name));
    let is_developer = site.address.ip().is_loopback() && is_local_name(server_name(&head)) && !is_proxied;
    if is_developer && path == monitor::PATH.as_bytes() && !site.root.join(&monitor::PATH[1..]).exists() {
        return site.monitor.page(head.uri.query().unwrap_or_default());
    }
    let page = match site.setup.config_file.is_none().then(|| folder::route(&site.root, &path, &head)) {
        Some(Route::Done(reply)) => return reply,
        Some(Route::Page(page)) => Some(page),
        None => page_of_another_language(site, &path, &head),
    };
    let header = |name| head.headers.get(name).map(|value| value.as_bytes());
    let request = Request {
        mode: Mode::Httpd,
        page: page.as_deref(),
        document_root: &site.root,
        method: Some(head.method.as_str().as_bytes()),
        uri: head.uri.path_and_query().map(|uri| uri.as_str().as_bytes()),
        query: head.uri.query().map(str::as_bytes),
        content_type: header("Content-Type"),
        content_length: header("Content-Length").and(body.size_hint().exact()),
        cookie: header("Cookie"),
        arguments: &[],
    };
    let profile = is_developer && site.monitor.may_profile();
    let settings = Settings { debug: is_developer, profile, ..site.setup.settings(Limits::SERVER) };
    let port = site.address.port();
    let mut visit = Visit {
        request,
        settings,
        compatibility: site.setup.compatibility.unwrap_or_default(),
        head: &head,
        path: &path,
        client,
        port,
        body,
        arrived: Bytes::new(),
        reply: None,
        profile: None,
        has_page: true,
    };
    let start = Instant::now();
    let failed = language::serve(&mut visit, None).failed;
    let mut reply = visit.reply.unwrap_or_else(|| plain(500, "the page gave no answer"));
    if is_developer && visit.has_page {
        site.monitor.count(&path, start, failed);
        visit.profile.inspect(|profile| site.monitor.keep(&head, profile, &mut reply));
    }
    reply
}

/// The configuration is Parser's, so it does not pick PML and FSP pages.
fn page_of_another_language(site: &Site, path: &[u8], head: &Parts) -> Option<PathBuf> {
    let is_parser = |page: &Path| matches!(Language::of(page), Language::Parser);
    let may_be_one = path.ends_with(b"/") || !is_parser(Path::new(OsStr::from_bytes(path)));
    match may_be_one.then(|| folder::route(&site.root, path, head))? {
        Route::Page(page) if !is_parser(&page) => Some(page),
        _ => None,
    }
}

fn server_name(head: &Parts) -> &str {
    head.headers.get("Host").map_or("localhost", |host| host_name(host.to_str().unwrap_or_default()))
}

impl Exchange for Visit<'_> {
    fn request(&self) -> Request<'_> {
        self.request
    }

    fn settings(&self) -> Settings<'_> {
        self.settings
    }

    fn compatibility(&self) -> Compatibility {
        self.compatibility
    }

    fn env(&mut self, name: &[u8]) -> Option<Vec<u8>> {
        let own = self.env_all().into_iter().find(|(key, _)| key == name);
        own.map(|(_, value)| value).or_else(|| environment::variable(name).filter(|_| !name.starts_with(b"HTTP_")))
    }

    fn env_all(&mut self) -> Vec<(Vec<u8>, Vec<u8>)> {
        let (client, port) = (self.client.ip().to_canonical().to_string(), self.port.to_string());
        let own = [
            ("SERVER_NAME", Some(server_name(self.head).as_bytes())),
            ("SERVER_PORT", Some(port.as_bytes())),
            ("REMOTE_ADDR", Some(client.as_bytes())),
            ("REQUEST_METHOD", self.request.method),
            ("REQUEST_URI", self.request.uri),
            ("QUERY_STRING", self.request.query),
        ];
        let own = own.into_iter().filter_map(|(name, value)| Some((name.into(), value?.to_vec())));
        // As Apache does, leave out what would pass for another header or, as `HTTP_PROXY`, for a setting.
        let names = self.head.headers.keys().filter(|name| *name != "proxy" && !name.as_str().contains('_'));
        let headers = names.map(|name| {
            let values: Vec<_> = self.head.headers.get_all(name).iter().map(|value| value.as_bytes()).collect();
            (format!("HTTP_{name}").replace('-', "_").to_ascii_uppercase().into(), values.join(&b", "[..]))
        });
        own.chain(headers).collect()
    }

    fn read_body(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.arrived.is_empty() {
            let frame = poll_fn(|context| Pin::new(&mut self.body).poll_frame(context));
            let Some(frame) = Handle::current().block_on(async { timeout(CLIENT_TIMEOUT, frame).await })? else {
                return Ok(0);
            };
            self.arrived = frame.map_err(io::Error::other)?.into_data().unwrap_or_default();
        }
        let part = self.arrived.split_to(buffer.len().min(self.arrived.len()));
        buffer[..part.len()].copy_from_slice(&part);
        Ok(part.len())
    }

    fn respond(&mut self, response: Response<'_>) -> io::Result<()> {
        let is = |header: &Header, name: &str| header.name.eq_ignore_ascii_case(name.as_bytes());
        let redirects = response.headers.iter().any(|header| is(header, "Location"));
        let status = response.status.unwrap_or(if redirects { 302 } else { 200 });
        let content = match response.body {
            Body::Bytes(bytes) => Content::Bytes(Bytes::copy_from_slice(bytes)),
            Body::File { file, range } => Content::File(file, range),
        };
        // hyper frames the body itself.
        let is_passed_on =
            |header: &&Header| !["Status", "Content-Length", "Transfer-Encoding"].iter().any(|name| is(header, name));
        let headers = response.headers.iter().filter(is_passed_on).map(|header| (&*header.name, &*header.value));
        self.reply.get_or_insert_with(|| reply(status, headers, content));
        Ok(())
    }

    fn default_page(&mut self) -> Option<PathBuf> {
        match folder::route(self.request.document_root, self.path, self.head) {
            Route::Page(page) => return Some(page),
            Route::Done(reply) => (self.reply, self.has_page) = (Some(reply), false),
        }
        None
    }

    fn max_body_size(&mut self) -> u64 {
        parser3_classes::max_body_size(self)
    }

    fn report_profile(&mut self, profile: Profile) {
        self.profile = Some(profile);
    }

    fn log(&mut self, message: &[u8]) {
        error_log::write(self.settings.log_file, message, &self.request);
    }
}
