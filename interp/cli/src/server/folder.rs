//! Serves a folder when no `httpd` class says how.

use std::ffi::OsStr;
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use hyper::http::request::Parts;
use parser3_host::media_types;
use parser3_host::time::http_date;

use super::reply::{Content, Reply, plain, reply};
use parser3_gateway::language::PAGE_EXTENSIONS;

/// Code, tables, databases, hashfiles, logs and editors' leftovers.
const PRIVATE: [&str; 13] =
    ["p", "cfg", "db", "db-journal", "db-wal", "sqlite", "sqlite3", "dir", "pag", "log", "bak", "orig", "swp"];

/// How much of a text file is read to tell its charset.
const SAMPLE_SIZE: u64 = 64 << 10;

pub enum Route {
    Page(PathBuf),
    Done(Reply),
}

/// `path` is decoded, and has no `..`.
pub fn route(root: &Path, path: &[u8], request: &Parts) -> Route {
    let missing = || Route::Done(plain(404, "The requested URL was not found on this server."));
    let mut file = root.to_owned();
    file.extend(path.split(|&byte| byte == b'/').filter(|step| !step.is_empty()).map(OsStr::from_bytes));
    if file.is_dir() {
        if !path.ends_with(b"/") {
            let query = request.uri.query().map(|query| format!("?{query}")).unwrap_or_default();
            // Two slashes would lead to another site.
            let location = format!("/{}/{query}", request.uri.path().trim_start_matches(['/', '\\']));
            return Route::Done(reply(301, [(&b"Location"[..], location.as_bytes())], Content::Bytes("".into())));
        }
        let mut indexes = PAGE_EXTENSIONS.iter().map(|extension| file.join(format!("index.{extension}")));
        let Some(index) = indexes.find(|index| index.exists()) else { return missing() };
        file = index;
    }
    let Some(real) = file.canonicalize().ok().filter(|real| real.is_file()) else { return missing() };
    if !real.strip_prefix(root).is_ok_and(is_public) {
        return Route::Done(plain(403, "Permission denied"));
    }
    if PAGE_EXTENSIONS.contains(&&*extension(&real)) {
        return Route::Page(file);
    }
    send_file(&real, request).map_or_else(missing, Route::Done)
}

/// A copy such as `auto.p.old` or `index.html~` would show its source.
fn is_public(path: &Path) -> bool {
    let is_hidden = |step: &OsStr| step.as_bytes().starts_with(b".") && step != ".well-known";
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let inner = name.rsplit_once('.').map_or("", |(inner, _)| inner);
    let is_copy = name.ends_with(['~', '#'])
        || inner.split('.').skip(1).any(|part| part == "p" || part == "cfg" || PAGE_EXTENSIONS.contains(&part));
    !(path.iter().any(is_hidden) || is_copy || PRIVATE.contains(&&*extension(path)))
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

fn send_file(path: &Path, request: &Parts) -> Option<Reply> {
    let file = File::open(path).ok()?;
    let (size, modified) = file.metadata().ok().map(|about| (about.len(), http_date(about.mtime())))?;
    let header = |name| request.headers.get(name).and_then(|value| value.to_str().ok());
    let content_type = content_type(path, &file);
    let asked = header("Range").filter(|_| header("If-Range").is_none_or(|date| date == modified));
    let (status, range, content_range) = match asked.and_then(|asked| one_range(asked, size)) {
        _ if header("If-Modified-Since") == Some(&modified) => (304, 0..0, None),
        Some(range) if range.is_empty() => (416, 0..0, Some(format!("bytes */{size}"))),
        Some(range) => (206, range.clone(), Some(format!("bytes {}-{}/{size}", range.start, range.end - 1))),
        None => (200, 0..size, None),
    };
    let headers = [("Content-Type", &*content_type), ("Last-Modified", &modified), ("Accept-Ranges", "bytes")];
    let headers = headers.into_iter().chain(content_range.as_deref().map(|value| ("Content-Range", value)));
    Some(reply(status, headers.map(|(name, value)| (name.as_bytes(), value.as_bytes())), Content::File(file, range)))
}

/// A text file is said to be in UTF-8 only if its start shows that.
fn content_type(path: &Path, file: &File) -> String {
    let (extension, mut start) = (extension(path), Vec::new());
    let name =
        media_types::all().find(|(known, _)| *known == extension).map_or("application/octet-stream", |(_, name)| name);
    let is_text = name.starts_with("text/") && file.take(SAMPLE_SIZE).read_to_end(&mut start).is_ok();
    let is_utf8 = !start.is_ascii() && str::from_utf8(&start).err().is_none_or(|error| error.error_len().is_none());
    format!("{name}{}", if is_text && is_utf8 { "; charset=UTF-8" } else { "" })
}

/// A server may answer any other kind of `Range` with the whole file.
fn one_range(header: &str, size: u64) -> Option<Range<u64>> {
    Some(match header.strip_prefix("bytes=")?.split_once('-')? {
        ("", count) => size.saturating_sub(count.parse().ok()?)..size,
        (first, "") => first.parse().ok()?..size,
        (first, last) => first.parse().ok()?..last.parse::<u64>().ok()?.saturating_add(1).min(size),
    })
}
