//! Where a class's file is not.
//!
//! A class is looked for in one folder after another, so most looks find nothing. A name that is absent stays so until
//! its folder changes, and one look at the folder answers for all the classes that are loaded in a row.

use std::cell::RefCell;
use std::fs::Metadata;
use std::io::ErrorKind;
use std::path::Path;
use std::time::SystemTime;

use parser3_host::cache::Stamp;

use super::{ThreadCache, text_path};

thread_local! {
    /// Each with the stamp that its folder had.
    static ABSENT: ThreadCache<Stamp> = ThreadCache::new(8 << 20);
}

/// The folders that a request has looked at since it last named a file, which it may have made.
#[derive(Default)]
pub(crate) struct Folders(RefCell<Vec<(Vec<u8>, Option<Stamp>)>>);

impl Folders {
    #[inline]
    pub fn forget(&self) {
        self.0.borrow_mut().clear();
    }

    /// `None` if it is missing, or has only just changed.
    fn stamp_of_folder(&self, file: &[u8]) -> Option<Stamp> {
        let (folder, mut known) = (&file[..=memchr::memrchr(b'/', file)?], self.0.borrow_mut());
        if let Some(&(_, stamp)) = known.iter().find(|(other, _)| **other == *folder) {
            return stamp;
        }
        let now = SystemTime::now();
        let stamp = Stamp::of(text_path(folder)).ok().filter(|stamp| stamp.is_settled_at(now));
        known.push((folder.into(), stamp));
        stamp
    }

    /// `None` unless it is a file.
    pub fn look_for(&self, path: &Path) -> Option<Metadata> {
        let name = path.as_os_str().as_encoded_bytes();
        let absent_at = ABSENT.with(|absent| absent.get(name));
        if absent_at.is_some() && absent_at == self.stamp_of_folder(name) {
            return None;
        }
        let found = path.metadata().ok();
        // A link may come to lead somewhere while its folder stays as it is. A CGI program has no later request.
        if found.is_none()
            && ABSENT.with(|absent| absent.has_met(name))
            && let Some(stamp) = self.stamp_of_folder(name)
            && path.symlink_metadata().is_err_and(|error| error.kind() == ErrorKind::NotFound)
        {
            ABSENT.with(|absent| absent.insert(name, stamp, name.len()));
        }
        found.filter(Metadata::is_file)
    }
}
