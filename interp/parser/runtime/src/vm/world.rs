//! The request's view of what is outside it: paths, files, charsets and escaping.

use std::borrow::Cow;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use parser3_host::cache::FileCache;
use parser3_host::charset::Charset;
use parser3_host::files::Access;

use super::Runtime;
use crate::{Error, Escaping, Result, Taint, Text, Value};

static CHARSET_FILES: FileCache<Charset> = FileCache::new("charsets", 4 << 20);

/// Up to and including the last slash.
pub(crate) fn folder_of(path: &Text) -> Text {
    path.slice(0..memchr::memrchr(b'/', path).map_or(0, |slash| slash + 1))
}

impl Runtime<'_> {
    pub fn escaping(&self, default: Taint) -> Escaping<'_> {
        Escaping { default, source: self.charset, client: self.client_charset, sql: self.sql_quoting.as_deref() }
    }

    /// The bytes of `text` with every part escaped, the merely tainted ones for `default`.
    pub fn escape<'t>(&self, text: &'t Text, default: Taint) -> Result<Cow<'t, [u8]>> {
        self.escaping(default).apply(text)
    }

    /// Where a file is that a page names: `/` is the document root, and the rest start from the page's folder.
    pub fn path(&self, name: &Text) -> Result<PathBuf> {
        self.path_from(&self.page_folder, name)
    }

    pub(crate) fn path_from(&self, folder: &[u8], name: &[u8]) -> Result<PathBuf> {
        let mut path = Vec::with_capacity(folder.len() + name.len());
        path.extend_from_slice(if name.starts_with(b"/") { &self.document_root } else { folder });
        self.escaping(Taint::FileSpec).escape(Taint::FileSpec, name, &mut path)?;
        Ok(OsString::from_vec(path).into())
    }

    /// The terms on which this request uses files.
    pub fn access(&self) -> Access {
        Access {
            max_size: self.config.max_file_size,
            safe_mode: self.exchange.settings().safe_mode,
            lock_wait: self.config.lock_wait,
            deadline: self.deadline(),
        }
    }

    /// The charset that `$CHARSETS` defines under this name, or else a built-in one.
    pub fn find_charset(&self, name: &[u8]) -> Result<Option<Charset>> {
        let builtin = Charset::by_name(name);
        let file = match self.main_field("CHARSETS") {
            Some(Value::Hash(files)) if builtin != Some(Charset::utf8()) => {
                files.map().iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, file)| file.clone())
            }
            _ => None,
        };
        let Some(file) = file else { return Ok(builtin) };
        let path = PathBuf::from(OsString::from_vec(file.to_text()?.to_vec()));
        let name = name.to_ascii_uppercase();
        let defined = CHARSET_FILES.get(&path, &name, &self.access(), |definition| {
            Charset::define(&name, definition).map_err(|error| Error::runtime(error.to_string()).source_path(&path))
        });
        match (defined, builtin) {
            (Ok(defined), _) => Ok(Some(*defined.value)),
            // The file went with the original's package.
            (Err(_), Some(builtin)) if !path.exists() => Ok(Some(builtin)),
            (Err(error), _) => Err(error),
        }
    }

    pub fn charset_named(&self, name: &[u8]) -> Result<Charset> {
        self.find_charset(name)?.ok_or_else(|| Error::runtime("unknown charset").source(name.to_ascii_uppercase()))
    }

    /// What `$MIME-TYPES` says of a file name's extension.
    pub fn mime_type(&self, file_name: &[u8]) -> Result<Text> {
        if let (Some(Value::Table(types)), Some(dot)) =
            (self.main_field("MIME-TYPES"), memchr::memrchr(b'.', file_name))
        {
            let extension = file_name[dot + 1..].to_ascii_lowercase();
            let grid = types.grid();
            if let Some(row) = grid.rows.iter().find(|row| row.first().is_some_and(|known| **known == *extension)) {
                let missing = || Error::runtime("MIME-TYPES table column elements must not be empty");
                return row.get(1).cloned().ok_or_else(missing);
            }
        }
        Ok("application/octet-stream".into())
    }

    /// Whether the page's address lies within a folder: the operator `in`.
    pub(crate) fn is_in_folder(&self, folder: &[u8]) -> bool {
        self.exchange.request().uri.is_some_and(|uri| uri.starts_with(folder))
    }
}
