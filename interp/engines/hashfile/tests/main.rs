use std::collections::BTreeMap;
use std::{fs, thread};

use parser3_hashfile::{Hashfile, HashfileError};
use parser3_host::files::Access;

#[test]
fn it_behaves_as_a_map() {
    let folder = tempfile::tempdir().unwrap();
    let (mut file, access) = (Hashfile::new(folder.path().join("new/data")), &Access::default());
    let mut random = fastrand::Rng::with_seed(1);
    let mut model = BTreeMap::new();
    for _ in 0..5000 {
        let key = format!("ключ {}", random.u16(..700)).into_bytes();
        match random.u8(..10) {
            0 => file.release(),
            1 | 2 => {
                file.remove(&key, access).unwrap();
                model.remove(&key);
            }
            _ => {
                let value = vec![random.u8(..); random.usize(..900)];
                file.put(&key, &value, 0, access).unwrap();
                model.insert(key.clone(), value);
            }
        }
        assert_eq!(file.get(&key, access).unwrap().as_ref(), model.get(&key));
    }
    let mut pairs = file.pairs(access).unwrap();
    pairs.sort();
    assert_eq!(pairs, Vec::from_iter(model));
}

#[test]
fn a_refused_record_leaves_the_old_one() {
    let folder = tempfile::tempdir().unwrap();
    let (mut file, access) = (Hashfile::new(folder.path().join("data")), &Access::default());
    file.put(b"k", b"old", 0, access).unwrap();
    file.put(b"expired", b"x", 1, access).unwrap();
    assert!(matches!(file.put(b"k", &[0; 7992], 0, access), Err(HashfileError::TooLarge)));
    assert_eq!(file.pairs(access).unwrap(), [(b"k".into(), b"old".into())]);
    file.put(b"k", &[0; 7991], 0, access).unwrap();
}

#[test]
fn threads_lose_no_update() {
    let folder = tempfile::tempdir().unwrap();
    let (path, access) = (&folder.path().join("data"), &Access::default());
    thread::scope(|scope| {
        for id in 0..4 {
            scope.spawn(move || {
                for round in 0..100 {
                    let mut file = Hashfile::new(path.clone());
                    file.put(&[id, round], &[0; 500], 0, access).unwrap();
                    let tally = file.get(b"tally", access).unwrap().unwrap_or_default();
                    file.put(b"tally", &[&tally[..], b"|"].concat(), 0, access).unwrap();
                }
            });
        }
    });
    let file = Hashfile::new(path.clone());
    assert_eq!(file.pairs(access).unwrap().len(), 401);
    assert_eq!(file.get(b"tally", access).unwrap().unwrap().len(), 400);
}

#[test]
fn a_damaged_page_is_an_error_or_still_a_map() {
    let folder = tempfile::tempdir().unwrap();
    let (mut file, access) = (Hashfile::new(folder.path().join("data")), &Access::default());
    (0..20).for_each(|key| file.put(&[key], &[key; 300], 0, access).unwrap());
    let path = folder.path().join("data.pag");
    let whole = fs::read(&path).unwrap();
    let mut random = fastrand::Rng::with_seed(2);
    let mut errors = 0;
    for _ in 0..1000 {
        let mut damaged = whole.clone();
        damaged[random.usize(..90)] = random.u8(..);
        file.release();
        fs::write(&path, damaged).unwrap();
        match file.put(b"new", b"value", 0, access) {
            Ok(()) => assert!(file.pairs(access).unwrap().contains(&(b"new".into(), b"value".into()))),
            Err(_) => errors += 1,
        }
    }
    assert!(errors > 0);
}

/// Runs a script through Debian's build of the original Parser.
fn original(folder: &std::path::Path, script: &str) -> String {
    fs::write(folder.join("script.p"), format!("@main[]\n$store[^hashfile::open[data]]{script}")).unwrap();
    let run = std::process::Command::new("/usr/bin/parser3").arg("script.p").current_dir(folder).env_clear().output();
    String::from_utf8(run.expect("the package parser3-cgi is installed").stdout).unwrap().trim().to_owned()
}

#[test]
fn the_original_reads_our_files_and_we_read_its() {
    let folder = tempfile::tempdir().unwrap();
    let (mut file, access) = (Hashfile::new(folder.path().join("data")), &Access::default());
    let pair = |number: u32| (format!("ключ {number}").into_bytes(), format!("{number:030}").into_bytes());

    original(folder.path(), "^for[i](1;1000){$store.[ключ $i][^i.format[%030d]]}$store.old[$.value[x] $.expires(-1)]");
    assert!(BTreeMap::from_iter(file.pairs(access).unwrap()) == (1..=1000).map(pair).collect());
    for (key, value) in (1001..=4000).map(pair) {
        file.put(&key, &value, 4_000_000_000, access).unwrap();
    }
    file.put(b"older", b"x", 1, access).unwrap();
    file.release();

    let check = "$sum(0)^for[i](1;4000){^sum.inc($store.[ключ $i])}$all[^store.hash[]]^sum.format[%d] ^all.count[]";
    assert_eq!(original(folder.path(), check), "8002000 4000");
}

#[test]
fn a_reader_sees_later_writes_and_new_files() {
    let folder = tempfile::tempdir().unwrap();
    let (path, access) = (folder.path().join("data"), &Access::default());
    let (reader, mut writer) = (Hashfile::new(path.clone()), Hashfile::new(path));
    for round in 0..60 {
        if round % 20 == 19 {
            writer.delete_files(access).unwrap();
        }
        if round % 20 == 10 {
            // The reader trusts what it has read only of files that have been still for a while.
            thread::sleep(std::time::Duration::from_millis(80));
        }
        assert_eq!(reader.get(&[round], access).unwrap(), None);
        writer.put(&[round], &[round; 2000], 0, access).unwrap();
        writer.release();
        assert_eq!(reader.get(&[round], access).unwrap().unwrap(), [round; 2000]);
    }
}

#[test]
fn a_reader_follows_the_name_when_its_files_are_moved() {
    let folder = tempfile::tempdir().unwrap();
    let (path, access) = (folder.path().join("data"), &Access::default());
    let reader = Hashfile::new(path.clone());
    for value in [b"old", b"new"] {
        Hashfile::new(path.clone()).put(b"key", value, 0, access).unwrap();
        thread::sleep(std::time::Duration::from_millis(20));
        (0..3).for_each(|_| assert_eq!(reader.get(b"key", access).unwrap().unwrap(), value));
        for part in ["dir", "pag"] {
            std::fs::rename(path.with_extension(part), folder.path().join(part)).unwrap();
        }
    }
}
