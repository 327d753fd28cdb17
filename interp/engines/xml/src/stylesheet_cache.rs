//! Stylesheets from files, compiled once for all threads and checked against every file that went into them.

use std::path::PathBuf;
use std::sync::Arc;

use parser3_host::cache::{Cache, Stamp};
use parser3_host::time::unix_now;

use crate::{Loader, Result, Stylesheet, Trust};

/// A compiled stylesheet takes about this many times the size of its files.
const GROWTH: usize = 12;

struct Entry {
    stylesheet: Arc<Stylesheet>,
    origins: Vec<(PathBuf, Stamp)>,
    compiled: i64,
}

static STYLESHEETS: Cache<Vec<u8>, Arc<Entry>> = Cache::new("stylesheets", 128 << 20);

impl Stylesheet {
    /// The file of each stylesheet in the cache, and when it was compiled.
    pub fn cached() -> Vec<(PathBuf, i64)> {
        STYLESHEETS
            .list(|_, entry| (entry.origins.first().map(|(file, _)| file.clone()).unwrap_or_default(), entry.compiled))
    }

    /// The stylesheet at `url`. `variant` is all else that decides what the loader finds, such as a document root.
    /// One with a part that is not a file is compiled every time.
    pub fn load(url: &[u8], variant: &[u8], loader: &mut dyn Loader) -> Result<Arc<Self>> {
        let key = [url, b"\0", variant].concat();
        let is_current = |entry: &Arc<Entry>| {
            entry.origins.iter().all(|(path, stamp)| Stamp::of(path).is_ok_and(|now| now == *stamp))
        };
        if let Some(entry) = STYLESHEETS.get(&key).filter(is_current) {
            return Ok(Arc::clone(&entry.stylesheet));
        }

        let (mut origins, mut size) = (Vec::new(), 0);
        let stylesheet = Arc::new(Self::compile(url, &mut |url| {
            let resource = loader.load(url, Trust::Site)?;
            origins.push(resource.origin.clone());
            size += resource.content.len();
            Some(resource)
        })?);
        if let Some(origins) = origins.into_iter().collect() {
            STYLESHEETS.insert(
                key,
                Arc::new(Entry { stylesheet: Arc::clone(&stylesheet), origins, compiled: unix_now() }),
                size * GROWTH,
            );
        }
        Ok(stylesheet)
    }
}
