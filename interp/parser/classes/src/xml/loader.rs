//! Finding what XML names: files, `parser://` and `http://`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use parser3_host::cache::Stamp;
use parser3_host::charset::Charset;
use parser3_host::files::{self, FileErrorKind};
use parser3_host::limits::Deadline;
use parser3_host::percent::{self, Style};
use parser3_runtime::{Error, Options, Result, Runtime, Taint, Text, Value, message};
use parser3_xml::{Loader, Resource, Trust, XmlError};

use super::xml_error;
use crate::file::http;

struct SiteLoader<'r, 'x> {
    rt: &'r mut Runtime<'x>,
    /// The folder of relative names in XML that has no address of its own.
    base: &'r [u8],
    /// The first thing that could not be loaded, other than a missing file.
    failure: Option<Error>,
}

/// Runs work that may load. `source` is what an error of the library names.
pub(super) fn loading<T>(
    rt: &mut Runtime,
    base: &[u8],
    source: Option<&[u8]>,
    work: impl FnOnce(&mut dyn Loader) -> Result<T, XmlError>,
) -> Result<T> {
    let mut loader = SiteLoader { rt, base, failure: None };
    let result = work(&mut loader);
    let failure = loader.failure;
    rt.check_limits()?;
    let error = match (result, failure) {
        (Ok(value), None) => return Ok(value),
        (Err(error @ XmlError::OutOfMemory), _) => return Err(xml_error(rt, error)),
        (Err(error), None) => xml_error(rt, error),
        (_, Some(failure)) => match failure.exception() {
            Some(exception) => Error::new("xml", exception.comment.clone().unwrap_or_default()),
            None => return Err(failure),
        },
    };
    Err(if let Some(source) = source { error.source(source) } else { error })
}

/// Whether the document at `url` is the site's own.
pub(super) fn trust_in(url: &[u8]) -> Trust {
    if http::is_url(url) && under_root(url).is_none() { Trust::Stranger } else { Trust::Site }
}

fn under_root(url: &[u8]) -> Option<&[u8]> {
    url.strip_prefix(b"http://localhost").filter(|path| path.starts_with(b"/"))
}

impl Loader for SiteLoader<'_, '_> {
    fn load(&mut self, url: &[u8], trust: Trust) -> Option<Resource> {
        self.find(url, trust).unwrap_or_else(|error| {
            self.failure.get_or_insert(error);
            None
        })
    }

    fn deadline(&self) -> Deadline {
        self.rt.deadline()
    }
}

impl SiteLoader<'_, '_> {
    fn find(&mut self, url: &[u8], trust: Trust) -> Result<Option<Resource>> {
        let generated = |content| Ok(Some(Resource { content, origin: None }));
        let path = match (under_root(url), url.strip_prefix(b"file://")) {
            (Some(path), _) => Some(message!(self.rt.document_root, path)),
            (_, Some(path)) => Some(path.to_vec()),
            _ => memchr::memmem::find(url, b"://").is_none().then(|| url.to_vec()),
        };
        let holds_declarations = [".dtd", ".ent", ".mod"].iter().any(|extension| url.ends_with(extension.as_bytes()));
        match (path, trust) {
            (Some(path), _) if trust == Trust::Site || holds_declarations && !url.contains(&b'%') => self.file(&path),
            // A parser that does not validate may skip a DTD, and feeds often name one on the web.
            (None, Trust::Stranger) if holds_declarations => generated(b" ".into()),
            (_, Trust::Stranger) => {
                Err(Error::runtime(message!("XML from outside the site may not load \"", url, "\"")))
            }
            _ if let Some(call) = url.strip_prefix(b"parser://") => generated(self.call(call)?),
            _ if http::is_url(url) => {
                generated(http::fetch(self.rt, &Text::clean(url), &mut Options::default())?.response.body)
            }
            _ => Ok(None),
        }
    }

    /// The library escapes a name that it has resolved against another, and leaves one that it was given.
    fn file(&self, name: &[u8]) -> Result<Option<Resource>> {
        let decoded = percent::decode(
            &name.split(|&byte| byte == b'+').collect::<Vec<_>>().join(&b"%2B"[..]),
            Style::Form,
            Charset::utf8(),
        );
        let base = &self.base[..memchr::memrchr(b'/', self.base).unwrap_or(0)];
        let join = |folder: &[u8], name: &[u8]| -> PathBuf {
            Path::new(OsStr::from_bytes(folder)).join(OsStr::from_bytes(name))
        };
        for path in
            [base, &self.rt.page_folder].into_iter().flat_map(|folder| [name, &decoded].map(|name| join(folder, name)))
        {
            let before_read = SystemTime::now();
            match files::read_part(&path, 0, None, &self.rt.access()) {
                Ok((content, metadata)) => {
                    let stamp = Some(Stamp::from(&metadata)).filter(|stamp| stamp.is_settled_at(before_read));
                    return Ok(Some(Resource { content, origin: stamp.map(|stamp| (path, stamp)) }));
                }
                Err(error) if error.kind == FileErrorKind::Missing => {}
                Err(error) => return Err(error.into()),
            }
        }
        Ok(None)
    }

    fn call(&mut self, call: &[u8]) -> Result<Vec<u8>> {
        let (name, path) = call.split_at(memchr::memchr(b'/', call).unwrap_or(call.len()));
        let main = Value::Class(self.rt.main_class().clone());
        let Some(Value::Method(method)) = self.rt.bound(main, &Text::clean(name).into()) else {
            return Err(Error::runtime(message!("'", name, "' method not found in MAIN class")));
        };
        let path = Text::tainted(if path.is_empty() { b"/" } else { path });
        let xml = self.rt.descend(1, |rt| rt.call(&method, [path.into()]))?.into_text()?;
        Ok(self.rt.escape(&xml, Taint::Xml)?.into_owned())
    }
}
