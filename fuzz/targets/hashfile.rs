//! The two files of a hashfile.

#![no_main]

use std::fs;
use std::sync::LazyLock;

use parser3_hashfile::Hashfile;
use parser3_host::files::Access;
use tempfile::TempDir;

const PAGE_SIZE: usize = 8192;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|input: (u16, u16, &[u8], &[u8])| {
    let (directory, length, index, items) = input;
    // A page is filled from both of its ends.
    let gap = vec![0; PAGE_SIZE.saturating_sub(index.len() + items.len())];
    fs::write(FOLDER.path().join("data.dir"), directory.to_le_bytes()).unwrap();
    fs::write(FOLDER.path().join("data.pag"), [index, &gap, items].concat().repeat(2)).unwrap();

    let (mut file, access) = (Hashfile::new(FOLDER.path().join("data")), &Access::default());
    let _ = file.pairs(access);
    let value = vec![b'x'; usize::from(length) % PAGE_SIZE];
    if file.put(b"key", &value, 0, access).is_ok() {
        assert_eq!(file.get(b"key", access).unwrap(), Some(value));
    }
    let _ = file.remove_expired(access);
});
