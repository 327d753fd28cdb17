//! `^cache` runs its body once, however many requests want it.

use std::process::{Child, Command};
use std::thread;

use parser3_testkit::{Folder, Httpd, Mpm, wait_until};

use crate::site::{Site, assert_has, built, expect, in_parallel};

const CLIENTS: usize = 16;

/// `^note[file]` adds a byte to a file, and `^await[file;size]` waits until it has that many.
const METHODS: &str = "
@note[file]
$byte[.]^byte.save[append;/$file]
@await[file;size]
^while(true){^if(-f '/$file'){$stat[^file::stat[/$file]]^if($stat.size >= $size){^break[]}}^sleep(0.01)}";

fn start(mpm: Mpm, page: &str, directives: &str) -> Httpd {
    let page = format!("@main[]\n{page}{METHODS}");
    Site::default()
        .showing_errors()
        .directives(&format!("StartServers 2\n{directives}"))
        .file("index.html", page)
        .start_under(mpm)
}

fn runs(httpd: &Httpd) -> usize {
    httpd.folder().read("site/runs").len()
}

fn names_in(folder: &Folder, name: &str) -> Vec<String> {
    folder.join(name).read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn a_crowd_runs_the_body_of_a_cold_or_expired_entry_once() {
    let page = "^note[came]^cache[/cache/block](600){^note[runs]^await[came;$form:all]round $form:all}";
    for mpm in [Mpm::Event, Mpm::Prefork] {
        let httpd = start(mpm, page, "");
        for round in 1..=2 {
            let all = round * CLIENTS;
            in_parallel(CLIENTS, 1, |_| {
                assert_eq!(expect(200, httpd.get(&format!("/?all={all}"))).trim(), format!("round {all}"));
            });
            assert_eq!(runs(&httpd), round);
            assert_eq!(names_in(httpd.folder(), "site/cache"), ["block"]);
            httpd.folder().write("site/cache/block", b"parser3 cache 1\n\x01\0\0\0\0\0\0\0A\x03\0\0\0old");
        }
    }
}

#[test]
fn after_a_failure_one_of_those_who_wait_takes_over() {
    let body = "$first(!-f '/runs')^note[runs]^await[came;16]^if($first){^throw[failed;;]}made";
    let httpd = start(Mpm::Event, &format!("^note[came]^cache[/block](600){{{body}}}"), "");
    in_parallel(CLIENTS, 1, |_| {
        let answer = httpd.get("/").text();
        assert!(answer.starts_with("failed") || answer.trim() == "made", "{answer}");
    });
    assert_eq!(runs(&httpd), 2);
}

#[test]
fn an_entry_may_be_used_inside_itself() {
    let page = "^depth(3) ^depth(0)\n@depth[n]\n^cache[^if($n % 2){/./}block](600){$n^if($n){^depth($n - 1)}}";
    let httpd = start(Mpm::Event, page, "ParserTimeLimit 5");
    assert_eq!(expect(200, httpd.get("/")).split_whitespace().collect::<String>(), "32103210");
}

/// Another process, which stays in the body of `/block` until it is killed.
fn stuck_in_the_body(httpd: &Httpd) -> Child {
    let script = "^cache[block](600){$byte[.]^byte.save[inside]^sleep(600)}";
    let script = httpd.folder().write("site/stuck.p", script);
    let child = Command::new(built().join("parser3")).arg(script).spawn().unwrap();
    wait_until("the body runs", || httpd.folder().join("site/inside").exists());
    child
}

#[test]
fn a_killed_maker_blocks_nobody() {
    let httpd = start(Mpm::Event, "^note[came]^cache[/block](600){^note[runs]made}", "");
    let mut maker = stuck_in_the_body(&httpd);
    thread::scope(|scope| {
        scope.spawn(|| in_parallel(CLIENTS, 1, |_| assert_eq!(expect(200, httpd.get("/")).trim(), "made")));
        wait_until("all have come", || httpd.folder().read("site/came").len() == CLIENTS);
        let early_runs = runs(&httpd);
        maker.kill().and_then(|()| maker.wait()).unwrap();
        assert_eq!(early_runs, 0);
    });
    assert_eq!(runs(&httpd), 1);
    assert!(!names_in(httpd.folder(), "site").iter().any(|name| name.starts_with(".ht")));
}

#[test]
fn waiting_ends_with_the_time_limit() {
    let httpd = start(Mpm::Event, "^cache[/block](600){made}", "ParserTimeLimit 1");
    let mut maker = stuck_in_the_body(&httpd);
    let reply = httpd.get("/");
    maker.kill().and_then(|()| maker.wait()).unwrap();
    assert_has(&expect(500, reply), "ParserTimeLimit");
}
