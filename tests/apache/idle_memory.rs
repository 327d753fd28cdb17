//! An idle child does not keep the memory of the heavy pages that its threads have run.

use parser3_testkit::wait_until;

use crate::site::{Site, expect, in_parallel};

const MAX_IDLE_MEGABYTES: usize = 120;

/// The requests wait for each other, so that they take all sixteen threads of the child.
fn assert_returned(page: &str) {
    let rows: String = (0..40_000).map(|row| format!("{row}\tname {row}\n")).collect();
    let meeting = "$me[here]^me.save[met/$form:n]\
        ^while(true){$met[^file:list[met]]^if($met == 16){^break[]}^sleep(0.02)}";
    let site = Site::default().file("heavy.html", format!("{meeting}^file:lock[turn]{{{page}}}done"));
    let site = site
        .file("rows.cfg", format!("id\tname\n{rows}"))
        .file("config.p", "@conf[f]\n$LIMITS[$.lock_wait_timeout(300)]");
    let httpd = site.directives("ServerLimit 1\nMaxRequestWorkers 16\nParserConfig ${ROOT}/site/config.p").start();
    in_parallel(16, 1, |number| assert_eq!(expect(200, httpd.get(&format!("/heavy.html?n={number}"))), "done"));
    wait_until("the child has shrunk", || httpd.megabytes("VmRSS") < MAX_IDLE_MEGABYTES);
}

#[test]
fn after_hashes() {
    assert_returned("$h[^hash::create[]]^for[i](1;30000){$h.$i[$.a[value number $i]$.b[x]]}");
}

#[test]
fn after_xml_trees() {
    assert_returned("$s[<b a='1'>text</b>]^for[i](1;16){$s[${s}$s]}$x[^xdoc::create{<a>$s</a>}]");
}

#[test]
fn after_tables() {
    assert_returned("$t[^table::load[rows.cfg]]$u[^table::load[nameless;rows.cfg]]");
}

#[test]
fn after_patterns() {
    assert_returned("$s[text]^for[i](1;4000){^if(^s.match[^^$i^$]){$i}}");
}
