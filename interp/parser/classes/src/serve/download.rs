//! `$response:body[$.file[path]]`: a file that is sent from the disk, whole or in part.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::MetadataExt;

use parser3_host::exchange::Header;
use parser3_host::files::describe_os_error;
use parser3_host::time::http_date;
use parser3_pipeline::{Answer, Content};
use parser3_runtime::{Error, Hash, Legacy, Result, Runtime, Text, message};

use super::send::{describe_file, with_headers};
use crate::date::Date;

/// The status and the text that a `Range` header is refused with.
type Refusal = (u16, &'static str);

fn requested_range(range: &[u8], size: u64) -> Result<Range<u64>, Refusal> {
    const INVALID: Refusal = (400, "Invalid range");
    let range = str::from_utf8(range).ok().and_then(|range| range.trim().strip_prefix("bytes=")).ok_or(INVALID)?;
    if range.contains(',') {
        return Err((501, "Multiple ranges are not supported"));
    }
    let number = |text: &str| text.trim().parse::<u64>().map_err(|_| INVALID);
    let range = match range.split_once('-').ok_or(INVALID)? {
        ("", count) => size.saturating_sub(number(count)?)..size,
        (first, "") => number(first)?..size,
        (first, last) => number(first)?..number(last)?.saturating_add(1).min(size),
    };
    if range.is_empty() { Err((416, "")) } else { Ok(range) }
}

pub fn prepare(rt: &mut Runtime, fields: &Hash, description: &Hash) -> Result<Answer> {
    let field = |name: &str| description.get(&name.into());
    let written = field("file").ok_or_else(|| Error::runtime("getting value of stat-ed file"))?.into_text()?;
    let path = rt.path(&written)?;
    let failure = |error: std::io::Error| {
        let kind = if error.kind() == std::io::ErrorKind::PermissionDenied { "file.access" } else { "file.missing" };
        let name = path.as_os_str().as_encoded_bytes();
        Error::new(
            kind,
            message!("getting file size failed: ", describe_os_error(&error), ", real filename '", name, "'"),
        )
        .source(name)
    };
    let metadata = path.metadata().map_err(failure)?;
    if !metadata.is_file() {
        return Err(Error::new("file.access", "is not a plain file").source_path(&path));
    }
    rt.access().check_owner(&path, &metadata)?;
    let (file, size) = (File::open(&path).map_err(failure)?, metadata.len());

    let name = field("name").map_or(Ok(written), |name| name.into_text())?;
    let folder_end = memchr::memrchr2(b'/', b'\\', &name).filter(|_| !rt.keeps(Legacy::PlainDownloadName));
    let name: Text = name.slice(folder_end.map_or(0, |slash| slash + 1)..name.len());
    let type_of = if name.is_empty() { path.as_os_str().as_encoded_bytes() } else { &name };
    let content_type = rt.mime_type(type_of)?.into();
    if name.is_empty() {
        fields.set(&"CONTENT-TYPE".into(), content_type);
    } else {
        describe_file(rt, fields, Some(&name), content_type);
    }
    let modified = match field("mdate") {
        Some(date) => date.downcast::<Date>().ok_or_else(|| Error::runtime("mdate must be a date"))?.unix(),
        None => metadata.mtime(),
    };

    let range = match rt.exchange().env(b"HTTP_RANGE").map(|range| requested_range(&range, size)).transpose() {
        Ok(range) => range,
        Err((status, text)) => return Ok(Answer::plain(status, text.into())),
    };
    fields.set(&"ACCEPT-RANGES".into(), "bytes".into());
    if let Some(range) = &range {
        fields.set(&"STATUS".into(), 206.into());
        fields.set(
            &"CONTENT-RANGE".into(),
            Text::clean(format!("bytes {}-{}/{size}", range.start, range.end - 1)).into(),
        );
    }
    let mut answer = with_headers(rt, fields, Content::File(file, range.unwrap_or(0..size)).into())?;
    if !fields.map().contains(&"LAST-MODIFIED".into()) {
        answer.headers.push(Header::new("Last-Modified", http_date(modified)));
    }
    Ok(answer)
}
