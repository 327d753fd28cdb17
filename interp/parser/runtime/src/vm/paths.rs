//! The files that a page names: where they are, their types, and the terms on which it may use them.

use std::borrow::Cow;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use parser3_host::files::Access;

use super::Runtime;
use crate::{Error, Result, Taint, Text, Value};

/// Up to and including the last slash.
pub(crate) fn folder_of(path: &Text) -> Text {
    path.slice(0..memchr::memrchr(b'/', path).map_or(0, |slash| slash + 1))
}

impl Runtime<'_> {
    /// Where a file is that a page names: `/` is the document root, and the rest start from the page's folder.
    pub fn path(&self, name: &Text) -> Result<PathBuf> {
        self.folders.forget();
        self.path_from(&self.page_folder, name)
    }

    pub(crate) fn path_from(&self, folder: &[u8], name: &[u8]) -> Result<PathBuf> {
        let mut path = Vec::with_capacity(folder.len() + name.len());
        path.extend_from_slice(if name.starts_with(b"/") { &self.document_root } else { folder });
        self.escaping(Taint::FileSpec).escape(Taint::FileSpec, name, &mut path)?;
        Ok(OsString::from_vec(path).into())
    }

    /// Where a file is whose name may be relative, as those that come from a CGI program's configuration may be.
    pub(crate) fn on_disk<'p>(&self, path: &'p Path) -> Cow<'p, Path> {
        let folder = path.is_relative().then(|| self.exchange.working_folder()).flatten();
        folder.map_or(path.into(), |folder| folder.join(path).into())
    }

    /// The terms on which this request uses files.
    pub fn access(&self) -> Access {
        Access { max_size: self.config.max_file_size, lock_wait: self.config.lock_wait, ..*self.budget.access() }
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
