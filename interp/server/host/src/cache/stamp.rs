//! Telling by one `stat` whether a file has changed.

use std::fs::{self, Metadata};
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, SystemTime};

/// The kernel stamps files with a clock that ticks at least every 10 ms.
const FINE_TICK: Duration = Duration::from_millis(50);
/// Some file systems keep whole, or even only even, seconds.
const COARSE_TICK: Duration = Duration::from_millis(2050);

/// One state of one file. Writing, replacing, `chmod` and `chown` all change it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Stamp {
    device: u64,
    inode: u64,
    size: u64,
    modified: (i64, i64),
    changed: (i64, i64),
}

impl Stamp {
    pub fn of(path: &Path) -> io::Result<Self> {
        fs::metadata(path).map(|metadata| Self::from(&metadata))
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    /// Whether any edit made after `moment` is sure to give another stamp. Within one tick of the last, it is not.
    pub fn is_settled_at(&self, moment: SystemTime) -> bool {
        let (seconds, nanoseconds) = self.changed;
        let tick = if nanoseconds == 0 { COARSE_TICK } else { FINE_TICK };
        let changed = Duration::new(seconds.max(0).unsigned_abs(), nanoseconds as u32);
        moment.duration_since(SystemTime::UNIX_EPOCH).is_ok_and(|moment| moment > changed + tick)
    }
}

impl From<&Metadata> for Stamp {
    fn from(metadata: &Metadata) -> Self {
        Self {
            device: metadata.dev(),
            inode: metadata.ino(),
            size: metadata.len(),
            modified: (metadata.mtime(), metadata.mtime_nsec()),
            changed: (metadata.ctime(), metadata.ctime_nsec()),
        }
    }
}
