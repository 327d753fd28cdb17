//! The status page, the error page and the guest book, as Chromium shows them.

use std::process::Command;

use parser3_testkit::{Browser, Folder, Httpd, Mpm, wait_until};
use serde_json::json;

use crate::site::{Site, assert_has, built, expect};

const PHONE: u32 = 360;
const DESKTOP: u32 = 1280;

const TIMED_PAGE: &str = "@main[]\n^short[]^a_method_with_a_very_long_name_that_no_phone_could_show_on_one_line[]
@short[]\n^sleep(0.02)^inner[]\n@inner[]\n^sleep(0.02)
@a_method_with_a_very_long_name_that_no_phone_could_show_on_one_line[]
^sleep(0.2)^connect[sqlite://:memory:]{^int:sql{select 1}}";

fn open(browser: &Browser, httpd: &Httpd, path: &str) {
    browser.open(&format!("http://127.0.0.1:{}{path}", httpd.port()));
}

/// Neither the page nor any part of it scrolls sideways.
fn assert_fits(browser: &Browser) {
    let too_wide = format!(
        "[...document.querySelectorAll('html, body *:not(svg, svg *)')]
            .filter(one => one.getBoundingClientRect().right > {PHONE} || one.clientWidth && one.scrollWidth > one.clientWidth + 1)
            .map(one => one.outerHTML.slice(0, 80))"
    );
    assert_eq!(browser.evaluate(&too_wide), json!([]));
}

fn text(browser: &Browser) -> String {
    browser.evaluate("document.body.innerText").as_str().unwrap().to_owned()
}

fn assert_zooms(browser: &Browser) {
    let label = |name: &str| format!("//*[local-name() = 'text' and contains(., '{name}')]");
    let share = |name: &str| {
        let share = "rect => rect.parentNode.matches('[display=none]') ? 0 : rect.getBoundingClientRect().width
            / document.getElementById('flame-graph').getBoundingClientRect().width";
        let rectangle = format!("document.evaluate(\"{}/../*[2]\", document).iterateNext()", label(name));
        browser.evaluate(&format!("({share})({rectangle})")).as_f64().unwrap()
    };
    let before = share("short");
    assert!(before < 0.9 && share("long_name") > 0.0);
    browser.click(&label("short"));
    assert!(share("short") > 0.99 && share("inner") > 0.0 && share("long_name") == 0.0);
    browser.click(&label("request"));
    assert!((share("short") - before).abs() < 0.01 && share("long_name") > 0.0);
}

#[test]
fn the_status_page_names_places_zooms_and_fits_a_phone() {
    let directives =
        "ParserStatusAllowed\nParserProfile On\n<Location /status>\nSetHandler parser3-status\n</Location>";
    let httpd = Site::default().file("index.html", TIMED_PAGE).directives(directives).start_under(Mpm::Event);
    expect(200, httpd.get("/"));
    let desktop = Browser::start(DESKTOP);
    open(&desktop, &httpd, "/status");
    assert_has(&text(&desktop), "/index.html:5");
    assert_zooms(&desktop);

    let folder = Folder::new();
    folder.write("page.p", TIMED_PAGE);
    let drawn = Command::new(built().join("parser3"))
        .args(["--profile", "graph.svg", "page.p"])
        .current_dir(folder.path())
        .output();
    assert!(drawn.unwrap().status.success());
    desktop.open(&format!("file://{}", folder.join("graph.svg").display()));
    assert_zooms(&desktop);

    let phone = Browser::start(PHONE);
    open(&phone, &httpd, "/status");
    assert_has(&text(&phone), "/index.html:5");
    assert_fits(&phone);
}

#[test]
fn the_error_page_shows_the_place_and_the_cure_on_a_phone() {
    let path = "/a_folder_with_a_very_long_name_that_no_phone_could_show_on_one_line/page.html";
    let page = "@main[]\n^show[]\n@show[]\n$name[кот]<p>A line that is a good deal wider than a phone: <img src=\"$name.jpg\"></p>";
    let httpd = Site::default().file(&path[1..], page).directives("ParserDebug On").start_under(Mpm::Event);
    let phone = Browser::start(PHONE);
    open(&phone, &httpd, path);
    ["$name[кот]", "page.html:4:", "write ${name}.jpg"].iter().for_each(|part| assert_has(&text(&phone), part));
    assert_eq!(
        phone.evaluate("document.querySelector('mark').checkVisibility() && document.querySelector('mark').innerText"),
        "jpg"
    );
    assert_fits(&phone);
}

#[test]
fn the_guest_book_keeps_line_breaks() {
    let httpd = Site::example().start_under(Mpm::Event);
    let phone = Browser::start(PHONE);
    open(&phone, &httpd, "/guestbook/");
    let message = "Сатурн, \nand its <rings>.\n\nThank you!";
    phone.type_into("//input[@name = 'author']", "Аня");
    phone.type_into("//textarea", message);
    phone.click("//button");
    let entry = || phone.evaluate("document.querySelector('article p')?.innerText");
    wait_until("the entry is shown", || !entry().is_null());
    assert_eq!(entry(), message.replace(" \n", "\n"));
    assert_has(&text(&phone), "Welcome back, Аня");
    assert_fits(&phone);
}
