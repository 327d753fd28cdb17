use std::fs;
use std::sync::Arc;
use std::time::Duration;

use parser3_host::cache::{Cache, FileCache, Stamp, statistics};
use parser3_host::files::{Access, FileError};

fn copy(bytes: &[u8]) -> Result<Vec<u8>, FileError> {
    Ok(bytes.to_vec())
}

#[test]
fn an_edit_within_one_tick_shows() {
    static CACHE: FileCache<Vec<u8>> = FileCache::new("edits", 1 << 20);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("page");
    for round in 0..=255 {
        fs::write(&path, [round]).unwrap();
        assert_eq!(*CACHE.get(&path, b"", &Access::default(), copy).unwrap().value, [round]);
    }
}

#[test]
fn an_unchanged_file_is_built_once_for_each_variant() {
    static CACHE: FileCache<Vec<u8>> = FileCache::new("unchanged", 1 << 20);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("page");
    fs::write(&path, "text").unwrap();
    let get = |variant| CACHE.get(&path, variant, &Access::default(), copy).unwrap();
    let first = get(b"a");
    while get(b"a").stamp.is_none() {
        std::thread::sleep(Duration::from_millis(20));
    }
    assert!(Arc::ptr_eq(&first.value, &get(b"a").value));
    assert!(!Arc::ptr_eq(&first.value, &get(b"b").value));
    assert_eq!(get(b"a").stamp, Stamp::of(&path).ok());
    assert!(CACHE.get(&path, b"a", &Access { max_size: 3, ..Access::default() }, copy).is_err());
}

#[test]
fn a_full_cache_keeps_what_is_in_use() {
    static CACHE: Cache<u32, u32> = Cache::new("bounded", 100_000);
    for key in 0..10_000 {
        CACHE.insert(key, key, 1000);
        assert_eq!(CACHE.get(&0), Some(0));
    }
    assert_eq!(CACHE.get(&1), None);
    let state = statistics().into_iter().find(|cache| cache.name == "bounded").unwrap();
    assert!(state.size <= state.max_size);
    assert_eq!((state.hits, state.misses, state.entries as u64 + state.evictions), (10_000, 1, 10_000));
}
