//! File names, which cannot lead out of the folder that they start from.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

use parser3_pipeline::{Error, Result};

use crate::machine::Machine;

/// `name` from the folder `start`, or from `root` if it begins with a slash.
fn confined(root: &Path, start: &Path, name: &[u8]) -> Result<PathBuf> {
    let outside = || Error::new(format!("'{}' leads out of its folder", String::from_utf8_lossy(name)));
    let (mut path, mut depth) = (root.to_owned(), 0usize);
    for part in start.join(OsStr::from_bytes(name)).components() {
        match part {
            Component::ParentDir => {
                depth = depth.checked_sub(1).ok_or_else(outside)?;
                path.pop();
            }
            Component::Normal(part) => {
                depth += 1;
                path.push(part);
                let leads_inside = || Some(path.canonicalize().ok()?.starts_with(root.canonicalize().ok()?));
                if path.is_symlink() && leads_inside() != Some(true) {
                    return Err(outside());
                }
            }
            _ => {}
        }
    }
    Ok(path)
}

impl Machine<'_> {
    /// A file in the folder of an alias. Both are strings.
    pub fn aliased_path(&mut self, alias: i64, name: i64) -> Result<PathBuf> {
        let alias = self.strings.get(alias)?;
        let root = if alias.is_empty() {
            self.exchange.request().document_root.to_owned()
        } else {
            let variable = [b"FSP_ALIAS_", &alias.to_ascii_uppercase()[..]].concat();
            let unknown = || Error::new(format!("unknown alias: {} is not set", String::from_utf8_lossy(&variable)));
            let folder = self.exchange.env(&variable).ok_or_else(unknown)?;
            self.exchange.request().document_root.join(OsStr::from_bytes(&folder))
        };
        confined(&root, Path::new(""), self.strings.get(name)?)
    }

    /// A file beside the running one. It must be under the document root, or under the page's folder if the page is not.
    pub fn neighbour_path(&self, name: i64) -> Result<PathBuf> {
        let request = self.exchange.request();
        let home = request.page.and_then(Path::parent).unwrap_or(request.document_root);
        let is_under_root =
            home.strip_prefix(request.document_root).is_ok_and(|rest| !rest.iter().any(|part| part == ".."));
        let root = if is_under_root { request.document_root } else { home };
        let start = self.here.file.path.parent().and_then(|folder| folder.strip_prefix(root).ok());
        confined(root, start.unwrap_or(Path::new("")), self.strings.get(name)?)
    }
}
