//! What requests that want the same file tell each other, without making a file for it.
//!
//! A sign is a lock on one byte of the file's folder, at an offset that comes from the file's name. A folder takes only
//! shared locks, so a sign excludes nobody: it can only be seen. The system takes down those of a killed process.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use nix::fcntl::{FcntlArg, fcntl};
use nix::libc::{self, c_int, off_t};
use rustix::fs::OFlags;

use super::create::{folder_of, open};
use super::{Access, with_folders};

#[derive(Clone, Copy)]
pub(super) enum Sign {
    Making,
    Waiting,
    Waived,
}

/// One request's signs for one file.
pub(super) struct Signs {
    folder: File,
    pub first_byte: off_t,
}

impl Signs {
    pub fn of(file: &Path, access: &Access) -> Option<Self> {
        let mut name = DefaultHasher::new();
        file.file_name()?.hash(&mut name);
        let folder = with_folders(file, access, || open(folder_of(file), OFlags::DIRECTORY)).ok()?;
        Some(Self { folder, first_byte: name.finish() as off_t & (off_t::MAX - 3) })
    }

    /// `None` on a file system without locks.
    pub fn raise(&self, sign: Sign) -> Option<()> {
        fcntl(&self.folder, FcntlArg::F_OFD_SETLK(&self.range(sign, libc::F_RDLCK))).ok().map(drop)
    }

    pub fn lower(&self, sign: Sign) {
        let _ = fcntl(&self.folder, FcntlArg::F_OFD_SETLK(&self.range(sign, libc::F_UNLCK)));
    }

    pub fn another_shows(&self, sign: Sign) -> bool {
        let mut obstacle = self.range(sign, libc::F_WRLCK);
        let is_answered = fcntl(&self.folder, FcntlArg::F_OFD_GETLK(&mut obstacle)).is_ok();
        is_answered && c_int::from(obstacle.l_type) != libc::F_UNLCK
    }

    fn range(&self, sign: Sign, kind: c_int) -> libc::flock {
        let l_start = self.first_byte + sign as off_t;
        libc::flock { l_type: kind as _, l_whence: libc::SEEK_SET as _, l_start, l_len: 1, l_pid: 0 }
    }
}

impl Drop for Signs {
    /// A program that another thread is starting may hold a copy of the descriptor, so closing it is not enough.
    fn drop(&mut self) {
        let all = libc::flock { l_len: 0, ..self.range(Sign::Making, libc::F_UNLCK) };
        let _ = fcntl(&self.folder, FcntlArg::F_OFD_SETLK(&all));
    }
}
