//! The files that something was made from.

use std::path::{Path, PathBuf};

use parser3_host::cache::Stamp;

#[derive(PartialEq, Eq)]
pub(crate) struct Origins(Vec<(PathBuf, Stamp)>);

impl Origins {
    /// `None` if a part is not a file, or is one whose next edit might not show.
    pub fn of(parts: impl IntoIterator<Item = Option<(PathBuf, Stamp)>>) -> Option<Self> {
        parts.into_iter().collect::<Option<_>>().map(Self)
    }

    pub fn first(&self) -> Option<&Path> {
        self.0.first().map(|(path, _)| path.as_path())
    }

    pub fn are_current(&self) -> bool {
        self.0.iter().all(|(path, stamp)| Stamp::of(path).is_ok_and(|now| now == *stamp))
    }
}

/// Whether an address means the same file to every page of a site.
pub(crate) fn is_absolute(url: &[u8]) -> bool {
    [&b"/"[..], b"file:///", b"http://"].iter().any(|start| url.starts_with(start))
}
