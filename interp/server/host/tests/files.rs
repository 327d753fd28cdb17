use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::thread;
use std::time::{Duration, SystemTime};

use parser3_host::charset::Charset;
use parser3_host::files::{self, Access, Claim, FileErrorKind, TextError, Turn, decode_text};
use parser3_host::limits::Deadline;

#[test]
fn saving_keeps_mode_and_links() {
    let folder = tempfile::tempdir().unwrap();
    let [file, soft, hard] = ["new/file", "soft", "hard"].map(|name| folder.path().join(name));
    let access = Access::default();
    files::save(&file, b"one", &access).unwrap();
    fs::set_permissions(&file, Permissions::from_mode(0o600)).unwrap();
    symlink(&file, &soft).unwrap();
    files::save(&soft, b"second", &access).unwrap();
    assert_eq!(fs::read(&file).unwrap(), b"second");
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o600);
    fs::hard_link(&file, &hard).unwrap();
    files::save(&file, b"3", &access).unwrap();
    assert_eq!(fs::read(&hard).unwrap(), b"3");
    assert_eq!(fs::read_dir(file.parent().unwrap()).unwrap().count(), 1);
}

#[test]
fn a_save_removes_abandoned_drafts_and_keeps_those_in_use() {
    let folder = tempfile::tempdir().unwrap();
    let [abandoned, in_use] = [".ht-draft-1-0", ".ht-draft-2-0"].map(|name| folder.path().join(name));
    fs::write(&abandoned, "half").unwrap();
    let writer = fs::File::create(&in_use).unwrap();
    writer.lock().unwrap();
    files::save(&folder.path().join("file"), b"whole", &Access::default()).unwrap();
    assert_eq!((abandoned.exists(), in_use.exists()), (false, true));
}

#[test]
fn a_waived_claim_lets_those_who_wait_go_on() {
    let folder = tempfile::tempdir().unwrap();
    let (target, access) = (&folder.path().join("new/file"), Access::default());
    let Turn::Mine(claim) = Claim::take(target, &access) else { panic!("nobody else has it") };
    assert!(matches!(Claim::take(target, &access), Turn::Unguarded));
    drop(claim);
    // A waiter that comes too late takes the claim itself, so this goes on until one has been in time.
    let is_let_go = |_| {
        let Turn::Mine(claim) = Claim::take(target, &access) else { panic!("nobody else has it") };
        thread::scope(|scope| {
            let waiter = scope.spawn(|| Claim::take(target, &access));
            thread::sleep(Duration::from_millis(20));
            claim.waive();
            matches!(waiter.join().unwrap(), Turn::Unguarded)
        })
    };
    assert!((0..500).any(is_let_go));
}

#[test]
fn a_claim_excludes_others_on_the_same_file_only() {
    let folder = tempfile::tempdir().unwrap();
    let (access, makers) = (&Access::default(), &AtomicUsize::new(0));
    let _other = Claim::take(&folder.path().join("other"), access);
    let make = || loop {
        if let Turn::Mine(_claim) = Claim::take(&folder.path().join("file"), access) {
            assert_eq!(makers.fetch_add(1, SeqCst), 0);
            thread::yield_now();
            return makers.fetch_sub(1, SeqCst);
        }
    };
    thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(|| (0..200).for_each(|_| _ = make()))));
}

#[test]
fn readers_see_whole_saves_and_appends() {
    let folder = tempfile::tempdir().unwrap();
    let (saved, log) = (&folder.path().join("saved"), &folder.path().join("log"));
    let access = &Access::default();
    thread::scope(|scope| {
        for id in 0..4 {
            scope.spawn(move || {
                for _ in 0..50 {
                    files::save(saved, &[id; 20_000], access).unwrap();
                    files::append(log, &[id; 5000], access).unwrap();
                    let content = files::read(saved, access).unwrap();
                    assert_eq!(content, [content[0]; 20_000]);
                    assert_eq!(files::read(log, access).unwrap().len() % 5000, 0);
                }
            });
        }
    });
    assert_eq!(fs::metadata(log).unwrap().len(), 4 * 50 * 5000);
}

#[test]
fn a_wait_for_a_lock_ends_at_the_deadline() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lock");
    let _held = files::open_locked(&path, "lock", true, &Access::default()).unwrap();
    let deadline = Deadline::after(Some(Duration::from_millis(20)));
    let access = Access { deadline, lock_wait: Duration::MAX, ..Access::default() };
    assert_eq!(files::read(&path, &access).unwrap_err().kind, FileErrorKind::Lock);
}

#[test]
fn an_endless_file_meets_the_size_limit() {
    let error = files::read("/dev/zero".as_ref(), &Access { max_size: 100, ..Access::default() }).unwrap_err();
    assert_eq!(error.to_string(), "content size of 101 bytes exceeds the limit (100 bytes)");
}

#[test]
fn text_is_the_same_however_it_was_saved() {
    let windows = Charset::by_name(b"windows-1251").unwrap();
    let little: Vec<u8> = "\u{FEFF}я\r\n\r\nb".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = "\u{FEFF}я\r\rb".encode_utf16().flat_map(u16::to_be_bytes).collect();
    for saved in [&little[..], &big, "\u{FEFF}я\n\r\nb".as_bytes()] {
        assert_eq!(*decode_text(saved, None, Charset::utf8()).unwrap(), *"я\n\nb".as_bytes());
        assert_eq!(*decode_text(saved, None, windows).unwrap(), *b"\xFF\n\nb");
    }
    assert_eq!(*decode_text("\u{FEFF}я".as_bytes(), Some(windows), windows).unwrap(), *b"\xFF");
    assert_eq!(*decode_text(b"\xFF\xFE!", None, windows).unwrap(), *b"\xFF\xFE!");
    assert_eq!(decode_text(&little[2..], None, windows), Err(TextError::UnmarkedUtf16));
    assert_eq!(decode_text(&little[..7], None, windows), Err(TextError::BrokenUtf16));
}

#[test]
fn saving_outlasts_the_removal_of_empty_folders() {
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("shared");
    thread::scope(|scope| {
        for (name, write) in [("saved", files::save as fn(&_, &_, &_) -> _), ("appended", files::append)] {
            let (folder, path) = (&folder, folder.join(name));
            scope.spawn(move || {
                for _ in 0..2000 {
                    write(&path, b"text", &Access::default()).unwrap();
                    fs::remove_file(&path).unwrap();
                    let _ = fs::remove_dir(folder);
                }
            });
        }
    });
}

#[test]
fn only_a_change_within_one_block_is_saved_in_place() {
    let folder = tempfile::tempdir().unwrap();
    let ([path, source], access) = (["saved", "source"].map(|name| folder.path().join(name)), &Access::default());
    let long = |length: usize, marks: &[usize]| (0..length).map(|at| marks.contains(&at).into()).collect::<Vec<u8>>();
    let steps = [
        (b"8".to_vec(), true),
        (b"10".to_vec(), true),
        (b"7".to_vec(), false),
        (long(40_000, &[]), false),
        (long(40_000, &[]), true),
        (long(40_000, &[20_000, 20_001]), true),
        (long(40_100, &[20_000, 20_001]), true),
        (long(40_200, &[20_000]), false),
        (long(41_000, &[20_000]), false),
        (long(41_000, &[16_383, 16_384, 20_000]), false),
        (long(40_999, &[16_383, 16_384, 20_000]), false),
    ];
    for is_copy in [false, true] {
        fs::write(&path, "9").unwrap();
        for (content, is_in_place) in &steps {
            let opened_before = fs::File::open(&path).unwrap();
            opened_before.set_modified(SystemTime::UNIX_EPOCH).unwrap();
            fs::write(&source, content).unwrap();
            if is_copy { files::copy(&source, &path, false, access) } else { files::save(&path, content, access) }
                .unwrap();
            assert_eq!(files::read(&path, access).unwrap(), *content);
            assert_eq!(opened_before.metadata().unwrap().nlink() == 1, *is_in_place, "{} bytes", content.len());
            assert_ne!(path.metadata().unwrap().mtime(), 0);
        }
    }
}

#[test]
fn a_fulfilled_claim_leaves_only_the_wanted_file() {
    let folder = tempfile::tempdir().unwrap();
    let (target, access) = (&folder.path().join("file"), &Access::default());
    let only_file = || {
        let [file] = &fs::read_dir(&folder).unwrap().flatten().collect::<Vec<_>>()[..] else { panic!("not one file") };
        file.path()
    };
    let take = || if let Turn::Mine(claim) = Claim::take(target, access) { claim } else { panic!("nobody has it") };
    let long = "long".repeat(2000);
    for (content, is_missing) in [("first", true), ("2nd", false), (&long, true)] {
        if is_missing {
            let _ = fs::remove_file(target);
        }
        take().fulfil(target, content.as_bytes(), access).unwrap();
        assert_eq!((&only_file(), fs::read_to_string(target).unwrap().as_str()), (target, content));
    }
}
