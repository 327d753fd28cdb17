//! What was built from a file, kept until the file changes.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use super::{Cache, Stamp};
use crate::files::{self, Access, FileError};

pub struct FileCache<T>(Cache<Vec<u8>, Entry<T>>);

/// A value that is true to its file.
pub struct Cached<T> {
    pub value: Arc<T>,
    /// The value holds for as long as [`Stamp::of`] gives this. It is `None` for a file edited a moment ago, whose
    /// next edit might not show in the stamp: ask the cache again next time.
    pub stamp: Option<Stamp>,
}

struct Entry<T> {
    value: Arc<T>,
    proof: Proof,
}

#[derive(Clone)]
enum Proof {
    Stamp(Stamp),
    /// The file was too fresh to trust its stamp, so it must be read again and compared.
    Content(Arc<Vec<u8>>),
}

impl<T> Clone for Entry<T> {
    fn clone(&self) -> Self {
        Self { value: Arc::clone(&self.value), proof: self.proof.clone() }
    }
}

impl<T: Send + Sync> FileCache<T> {
    /// `max_size` bounds the total size of the files whose values are kept.
    pub const fn new(name: &'static str, max_size: usize) -> Self {
        Self(Cache::new(name, max_size))
    }

    /// The value for a file, made by `build` from the file's bytes when the cache has no current one.
    /// `variant` is everything else that `build` depends on, such as a charset or options.
    pub fn get<E: From<FileError>>(
        &'static self,
        path: &Path,
        variant: &[u8],
        access: &Access,
        build: impl FnOnce(&[u8]) -> Result<T, E>,
    ) -> Result<Cached<T>, E> {
        let metadata = fs::metadata(path).map_err(|error| FileError::io("read", path, &error))?;
        access.check_owner(path, &metadata)?;
        access.check_size(path, metadata.len())?;
        let stamp = Stamp::from(&metadata);

        let key = [path.as_os_str().as_bytes(), b"\0", variant].concat();
        let unproven = match self.0.get_if(&key, |entry| !matches!(entry.proof, Proof::Stamp(old) if old != stamp)) {
            Some(Entry { value, proof: Proof::Stamp(_) }) => return Ok(Cached { value, stamp: Some(stamp) }),
            Some(Entry { value, proof: Proof::Content(content) }) => Some((value, content)),
            None => None,
        };

        let before_read = SystemTime::now();
        let (content, metadata) = files::read_part(path, 0, None, access)?;
        let value = match unproven {
            Some((value, old_content)) if *old_content == content => value,
            _ => Arc::new(build(&content)?),
        };
        // A pipe or a file of /proc changes under a constant stamp.
        let is_plain = metadata.is_file() && metadata.len() == content.len() as u64;
        let stamp = Some(Stamp::from(&metadata)).filter(|stamp| is_plain && stamp.is_settled_at(before_read));
        let weight = content.len() + key.len();
        let proof = stamp.map_or_else(|| Proof::Content(Arc::new(content)), Proof::Stamp);
        self.0.insert(key, Entry { value: Arc::clone(&value), proof }, weight);
        Ok(Cached { value, stamp })
    }

    /// Counts hits that a per-thread cache in front of this one has served.
    pub fn count_hits(&'static self, hits: u64) {
        self.0.count_hits(hits);
    }
}
