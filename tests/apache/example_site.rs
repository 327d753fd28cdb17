//! The example site, as a visitor goes through it.

use std::collections::BTreeSet;
use std::process::Command;

use parser3_testkit::http::{Request, encode};
use parser3_testkit::{Daemon, Folder, Httpd, MariaDb, Mpm, free_port};

use crate::site::{Site, assert_has, built, expect, in_parallel, project};

#[test]
fn on_sqlite() {
    for mpm in Mpm::ALL {
        let httpd = Site::example().start_under(mpm);
        visit(&httpd);
        assert!(httpd.folder().join("data/site.db").exists());
    }
}

#[test]
fn on_mariadb() {
    for mpm in Mpm::ALL {
        let (server, name) = (MariaDb::shared(), format!("example_{mpm:?}"));
        visit(
            &Site::example()
                .directives(&format!("SetEnv SITE_DATABASE {}", server.create_database(&name)))
                .start_under(mpm),
        );
        assert_eq!(server.query(&format!("select count(*) from {name}.guestbook")), "13");
    }
}

/// `make serve`, on a copy of what it reads, since it writes beside the site.
#[test]
fn the_demonstration_server_answers_every_link_in_all_three_languages() {
    let (folder, port) = (Folder::new(), free_port());
    let mut copy = Command::new("cp");
    copy.args(["-r", "ci", "examples", "apache-conf"]).arg(folder.path()).current_dir(project());
    assert!(copy.status().unwrap().success());
    let mut serve = Command::new(folder.join("ci/serve"));
    serve.env("PORT", port.to_string()).env("MODULE", built().join("libmod_parser3.so"));
    let _server = Daemon::start(serve, &folder, port, "TERM");

    let get = |target: &str| expect(200, Request::get(target).send(port));
    let links = |page: &str| -> BTreeSet<String> {
        page.split(" href=\"").skip(1).filter_map(|rest| rest.split('"').next()).map(str::to_owned).collect()
    };
    let from_home = links(&get("/"));
    assert!(["/pml/", "/fsp/", "/parser3-status", "/style.css"].iter().all(|link| from_home.contains(*link)));
    from_home.iter().for_each(|link| _ = get(link));
    for (target, computed) in [("/pml/", "38.50 kr."), ("/fsp/", "10 × 7 = 70")] {
        let page = get(target);
        assert_has(&page, computed);
        assert_eq!(links(&page), from_home);
    }
}

fn visit(httpd: &Httpd) {
    let home = expect(200, httpd.get("/"));
    assert_has(&home, r#"<a href="/" aria-current="page">Home</a>"#);
    assert_has(&home, r#"<a href="/guestbook/">Guest book</a>"#);
    assert_eq!(httpd.get("/style.css").header("Content-Type"), Some("text/css"));
    assert_has(&expect(404, httpd.get("/nowhere")), "There is no page at /nowhere.");
    expect(403, httpd.get("/classes/Guestbook.p"));

    let sky = expect(200, httpd.get("/sky/"));
    assert_has(&sky, "Our 6 favourites");
    assert!(sky.find("Pleiades").unwrap() < sky.find("Hercules").unwrap());

    read_news(httpd);
    sign_book(httpd);
}

fn read_news(httpd: &Httpd) {
    let news = expect(200, httpd.get("/news/"));
    assert_has(&news, "The mirror is back");
    assert!(!news.contains("The dome turns again"));
    let today =
        news.split("<a href=\"").filter_map(|link| link.split('"').next()).filter(|link| link.contains("day=")).last();
    let of_today = expect(200, httpd.get(&format!("/news/{}", today.unwrap().replace("&amp;", "&"))));
    assert_eq!(of_today.matches("<article>").count(), 1);

    let leap = expect(200, httpd.get("/news/?year=2000&month=2"));
    ["February 2000", "<td>29", "It must have been cloudy", "?year=2000&amp;month=3"]
        .iter()
        .for_each(|part| assert_has(&leap, part));
    assert_has(&expect(200, httpd.get("/news/?year=x&month=99")), "The mirror is back");
}

fn sign_book(httpd: &Httpd) {
    let sign = |author: &str, message: &str| {
        Request::form("/guestbook/", format!("author={}&message={}", encode(author), encode(message)))
            .send(httpd.port())
    };
    assert_has(&expect(200, httpd.get("/guestbook/")), "Nobody has signed yet");
    let refused = expect(422, sign(" ", "kept"));
    assert_has(&refused, "Please tell us your name.");
    assert_has(&refused, ">kept</textarea>");

    let signed = sign("Ёж O'Neil", r"<b>Saturn</b> \'); 🪐");
    assert_eq!((signed.status, signed.header("Location")), (302, Some("/guestbook/")));
    let cookie = signed.header("Set-Cookie").unwrap().split(';').next().unwrap();
    let book = expect(200, Request::get("/guestbook/").header("Cookie", cookie).send(httpd.port()));
    assert_has(&book, "Welcome back, Ёж O&apos;Neil");
    assert_has(&book, r"&lt;b&gt;Saturn&lt;/b&gt; \&apos;); 🪐");

    in_parallel(4, 3, |number| _ = expect(302, sign("Guest", &number.to_string())));
    assert_eq!(expect(200, httpd.get("/guestbook/")).matches("<article>").count(), 13);
}
