//! Many threads and processes on one file lose no update, and see no half of one.

use std::process::Command;

use parser3_testkit::{Folder, Httpd, Mpm, wait_until};

use crate::site::{Site, assert_has, built, expect, in_parallel};

const THREADS: usize = 8;
const ROUNDS: usize = 15;

/// Requests `page` many times at once, from the threads of two children and then from single-threaded ones.
fn crowd(page: &str, check_answer: impl Fn(String) + Sync, check_end: impl Fn(&Httpd)) {
    for mpm in [Mpm::Event, Mpm::Prefork] {
        let httpd =
            Site::default().showing_errors().directives("StartServers 2").file("index.html", page).start_under(mpm);
        in_parallel(THREADS, ROUNDS, |number| check_answer(expect(200, httpd.get(&format!("/?n={number}")))));
        check_end(&httpd);
    }
}

#[test]
fn a_hashfile() {
    let page = "$h[^hashfile::open[/data/h]]^if(def $form:n){$h.[key$form:n][^for[i](1;20){value $form:n }]}{$all[^h.hash[]]^all.count[]}";
    crowd(page, |_| {}, |httpd| assert_eq!(expect(200, httpd.get("/")), (THREADS * ROUNDS).to_string()));
}

#[test]
fn a_counter_under_a_lock() {
    let page = "^file:lock[/lock]{$n(0)^if(-f '/count'){$f[^file::load[text;/count]]$n($f.text)}$s[^eval($n + 1)]^s.save[/count]}";
    crowd(page, |_| {}, |httpd| assert_eq!(httpd.folder().read("site/count"), (THREADS * ROUNDS).to_string()));
}

#[test]
fn an_appended_log() {
    crowd(
        "$line[^for[i](1;3000){$form:n }^#0A]^line.save[append;/visits.log]",
        |_| {},
        |httpd| {
            let log = httpd.folder().read("site/visits.log");
            assert_eq!(log.lines().count(), THREADS * ROUNDS);
            log.lines().for_each(is_of_one_request);
        },
    );
}

#[test]
fn a_cached_block_and_a_saved_file() {
    let cached = "^if($form:n % 5 == 0){^cache[/cache/block]}^cache[/cache/block](60){^for[i](1;3000){$form:n }}";
    let saved = "$s[^for[i](1;3000){$form:n }]^s.save[/saved]$f[^file::load[text;/saved]]$f.text";
    for page in [cached, saved] {
        crowd(page, |answer| is_of_one_request(&answer), |_| {});
    }
}

fn is_of_one_request(text: &str) {
    let words: Vec<_> = text.split_whitespace().collect();
    assert!(words.len() == 3000 && words.iter().all(|word| *word == words[0]), "{} words: {text:.80}", words.len());
}

#[test]
fn a_save_that_cannot_finish_leaves_the_old_file_and_the_next_removes_its_draft() {
    let folder = Folder::new();
    folder.write("data.txt", "old");
    folder.write("save.p", "$s[0123456789]^for[i](1;17){$s[${s}$s]}^s.save[data.txt]saved");
    // A limit on the size of files fails a write as a full disk does, or kills the process in the middle of it.
    for (signal, output) in [("trap '' XFSZ", "file.write"), ("ulimit -c 0", "")] {
        let script = format!("{signal}; ulimit -f 100; exec \"$0\" save.p");
        let done = Command::new("sh")
            .args(["-c", &script])
            .arg(built().join("parser3"))
            .current_dir(folder.path())
            .output()
            .unwrap();
        let printed = String::from_utf8_lossy(&done.stdout);
        assert!(!printed.contains("saved"));
        assert_has(&printed, output);
        assert_eq!(folder.read("data.txt"), "old");
    }

    let drafts = || {
        let names = folder.path().read_dir().unwrap().map(|entry| entry.unwrap().file_name());
        names.filter(|name| name.as_encoded_bytes().starts_with(b".ht-draft-")).count()
    };
    assert_eq!(drafts(), 1);
    assert!(Command::new(built().join("parser3")).arg(folder.join("save.p")).output().unwrap().status.success());
    assert_eq!(drafts(), 0);
}

#[test]
fn a_killed_writer_leaves_a_whole_file_and_no_lock() {
    let folder = Folder::new();
    folder.write("loop.p", "$s[0123456789]^for[i](1;17){$s[${s}$s]}^file:lock[lock]{^while(true){^s.save[data.txt]}}");
    for _ in 0..5 {
        let _ = std::fs::remove_file(folder.join("data.txt"));
        let mut writer =
            Command::new(built().join("parser3")).arg("loop.p").current_dir(folder.path()).spawn().unwrap();
        wait_until("the file is there", || folder.join("data.txt").exists());
        writer.kill().unwrap();
        writer.wait().unwrap();
        assert_eq!(folder.read("data.txt").len(), 10 << 17);
    }
}
