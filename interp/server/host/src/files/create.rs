//! New files and folders.
//!
//! They are asked for with the modes 0664 and 0775, less the process's umask. A CGI program sets its umask to 002, and
//! hosts rely on that. A server that answers in its place cannot, so it sets the mode of each new file instead.

use std::fs::{self, DirBuilder, File, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::Path;

use rustix::fs::{Mode, OFlags, getxattr};

use super::Access;

const FILE_MODE: u32 = 0o664;
const FOLDER_MODE: u32 = 0o775;

/// Opens a file with these flags, creating it if it is missing.
pub fn open_or_create(path: &Path, flags: OFlags, access: &Access) -> io::Result<File> {
    if access.ignores_umask {
        match open(path, flags).or_else(|error| {
            if error.kind() == ErrorKind::NotFound { create_new(path, flags, access) } else { Err(error) }
        }) {
            // Another request was quicker, or this is a link to a missing file.
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            opened => return opened,
        }
    }
    open(path, flags | OFlags::CREATE)
}

pub(super) fn create_new(path: &Path, flags: OFlags, access: &Access) -> io::Result<File> {
    open(path, flags | OFlags::CREATE | OFlags::EXCL).map(|file| with_mode(file, path, access))
}

/// A file that has no name yet, in the folder of `path`.
pub(super) fn create_nameless(path: &Path, access: &Access) -> io::Result<File> {
    open(folder_of(path), OFlags::WRONLY | OFlags::TMPFILE).map(|file| with_mode(file, path, access))
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn with_mode(file: File, path: &Path, access: &Access) -> File {
    if must_set_mode(path, access) {
        // Some file systems have no modes.
        let _ = file.set_permissions(Permissions::from_mode(FILE_MODE));
    }
    file
}

pub(super) fn open(path: &Path, flags: OFlags) -> io::Result<File> {
    Ok(rustix::fs::open(path, flags | OFlags::CLOEXEC, Mode::from_raw_mode(FILE_MODE))?.into())
}

/// Calls `create`, making the folders of `path` if it needs them.
///
/// Deleting a file removes the folders that it leaves empty, so another request may take them away in between.
pub fn with_folders<T>(path: &Path, access: &Access, mut create: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    const ATTEMPTS: usize = 100;
    for _ in 1..ATTEMPTS {
        match create() {
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            created => return created,
        }
        let missing: Vec<_> = path.ancestors().skip(1).take_while(|folder| !folder.exists()).collect();
        for folder in missing.into_iter().rev() {
            match create_folder(folder, access) {
                Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::AlreadyExists) => {}
                made => made?,
            }
        }
    }
    create()
}

fn create_folder(path: &Path, access: &Access) -> io::Result<()> {
    DirBuilder::new().mode(FOLDER_MODE).create(path)?;
    if must_set_mode(path, access) {
        // It may have inherited the set-group-ID bit.
        let _ = fs::set_permissions(path, Permissions::from_mode(path.metadata()?.mode() | FOLDER_MODE));
    }
    Ok(())
}

/// A folder's default access list takes the umask's place.
fn must_set_mode(path: &Path, access: &Access) -> bool {
    let has_default_list = |folder| getxattr(folder, "system.posix_acl_default", &mut [0u8; 0]).is_ok();
    access.ignores_umask && !path.parent().is_some_and(has_default_list)
}
