use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

/// A temporary folder that a server running as another user can read and write.
pub struct Folder(TempDir);

impl Default for Folder {
    fn default() -> Self {
        Self::new()
    }
}

impl Folder {
    pub fn new() -> Self {
        let folder = TempDir::with_prefix("parser3-test-").expect("a temporary folder");
        open_to_all(folder.path(), 0o777);
        Self(folder)
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.path().join(name)
    }

    /// Writes a file, and the folders on the way to it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let file = self.join(name);
        self.create_folder(file.parent().expect("a file has a folder"));
        fs::write(&file, content).expect("a writable folder");
        open_to_all(&file, 0o666);
        file
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.join(name)).unwrap_or_default()).into_owned()
    }

    /// Copies the tree `from` to the folder `name`.
    pub fn copy(&self, from: &Path, name: &str) {
        for entry in fs::read_dir(from).expect("a folder to copy").flatten() {
            let target = format!("{name}/{}", entry.file_name().display());
            if entry.path().is_dir() {
                self.copy(&entry.path(), &target);
            } else {
                self.write(&target, fs::read(entry.path()).expect("a file to copy"));
            }
        }
    }

    pub fn create_folder(&self, folder: &Path) {
        fs::create_dir_all(folder).expect("a writable folder");
        folder.ancestors().take_while(|&step| step != self.path()).for_each(|step| open_to_all(step, 0o777));
    }
}

fn open_to_all(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).expect("a file of our own");
}
