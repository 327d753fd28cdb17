//! A thread remembers where classes are not. A file that appears there must still be found at once.

use std::os::unix::fs::symlink;
use std::time::Duration;
use std::{fs, thread};

use parser3_testkit::Httpd;

use crate::site::{Site, expect};

/// It has loaded `first.p` and `second.p` from `far` often enough to know that they are not in `near`.
fn practised(prepare: impl FnOnce(&Httpd)) -> Httpd {
    let page = "$CLASS_PATH[^table::create{path\n/far\n/near}]^use[first.p]\
                ^if(def $form:save){$code[^@second^[^]^#0Asaved]^code.save[/near/second.p]}\
                ^use[second.p]^first[] ^second[]";
    let httpd = Site::default()
        .file("index.html", page)
        .file("near/other.p", "")
        .file("far/first.p", "@first[]\nfar")
        .file("far/second.p", "@second[]\nfar")
        .directives("ServerLimit 1\nThreadsPerChild 2\nMaxRequestWorkers 2")
        .start();
    prepare(&httpd);
    // A folder that has only just changed is not trusted.
    thread::sleep(Duration::from_millis(200));
    (0..20).for_each(|_| assert_eq!(expect(200, httpd.get("/")), "far far"));
    httpd
}

#[test]
fn a_new_file_in_a_nearer_folder_is_found() {
    let httpd = practised(|_| {});
    fs::write(httpd.folder().join("site/near/first.p"), "@first[]\nnear").unwrap();
    assert_eq!(expect(200, httpd.get("/")), "near far");
}

#[test]
fn a_file_that_the_page_has_just_saved_is_found() {
    assert_eq!(expect(200, practised(|_| {}).get("/?save=1")), "far saved");
}

#[test]
fn a_link_is_followed_once_it_leads_somewhere() {
    let httpd = practised(|httpd| symlink("../far/target.p", httpd.folder().join("site/near/first.p")).unwrap());
    fs::write(httpd.folder().join("site/far/target.p"), "@first[]\nlinked").unwrap();
    assert_eq!(expect(200, httpd.get("/")), "linked far");
}
