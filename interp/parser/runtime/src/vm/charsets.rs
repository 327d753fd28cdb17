//! The request's charsets, and the escaping that depends on them.

use std::borrow::Cow;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use parser3_host::cache::FileCache;
use parser3_host::charset::Charset;
use parser3_host::html::Apostrophe;

use super::Runtime;
use crate::{Error, Escaping, Legacy, Result, Taint, Text, Value};

static CHARSET_FILES: FileCache<Charset> = FileCache::new("charsets", 4 << 20);

impl Runtime<'_> {
    pub fn escaping(&self, default: Taint) -> Escaping<'_> {
        let apostrophe = if self.keeps(Legacy::PlainApostrophe) { Apostrophe::Plain } else { Apostrophe::Named };
        Escaping {
            default,
            source: self.charset,
            client: self.client_charset,
            apostrophe,
            sql: self.sql_quoting.as_deref(),
        }
    }

    /// The bytes of `text` with every part escaped, the merely tainted ones for `default`.
    pub fn escape<'t>(&self, text: &'t Text, default: Taint) -> Result<Cow<'t, [u8]>> {
        self.escaping(default).apply(text)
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
        let (path, name) = (self.on_disk(&path), name.to_ascii_uppercase());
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
}
