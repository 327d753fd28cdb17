//! What a kill or a full disk leaves of a file that is being saved.

use std::process::Command;
use std::time::Duration;
use std::{fs, thread};

use crate::program::{PROGRAM, finish, folder_with, parser3};

#[test]
fn a_kill_leaves_a_whole_file() {
    let page = "^while(1){^for[i](1;9){$text[^for[n](1;$i * 100){$i}]^text.save[saved.txt]}}";
    let folder = folder_with(&[("save.p", page)]);
    let saved = folder.path().join("saved.txt");
    for pause in 0..20 {
        let mut child = parser3(&folder, &["save.p"]).spawn().unwrap();
        while !saved.exists() {
            assert!(child.try_wait().unwrap().is_none());
        }
        thread::sleep(Duration::from_micros(500 * pause));
        child.kill().and_then(|()| child.wait()).unwrap();
        let content = fs::read(&saved).unwrap();
        assert_eq!(content, vec![content[0]; usize::from(content[0] - b'0') * 100]);
        fs::remove_file(&saved).unwrap();
    }
}

#[test]
fn a_small_save_that_does_not_fit_leaves_the_old_file() {
    let folder = folder_with(&[("save.p", "$text[^for[n](1;2000){x}]^text.save[saved.txt]"), ("saved.txt", "old")]);
    let mut limited = Command::new("sh");
    limited.args(["-c", "trap '' XFSZ; ulimit -f 1; exec $0 save.p", PROGRAM]).current_dir(folder.path());
    assert!(finish(&mut limited, "").output.contains("write failed"));
    assert_eq!(fs::read(folder.path().join("saved.txt")).unwrap(), b"old");
}
