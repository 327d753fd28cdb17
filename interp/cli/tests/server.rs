use std::os::unix::fs::symlink;

use parser3_testkit::http::{Connection, Request};
use parser3_testkit::{Daemon, Folder, free_port};

use crate::program::{folder_with, parser3, run};

pub fn serve(folder: &Folder, options: &[&str]) -> (Daemon, u16) {
    let port = free_port();
    let mut command = parser3(folder, options);
    command.args(["-p", &format!("127.0.0.1:{port}")]);
    (Daemon::start(command, folder, port, "KILL"), port)
}

#[test]
fn a_folder_is_served_on_one_connection() {
    let folder = folder_with(&[
        ("auto.p", "@auto[]\n$from[root]"),
        ("news/index.html", "$from $form:a $cookie:c $env:SERVER_NAME $env:REMOTE_ADDR $status:mode"),
        ("go.html", "$cookie:a[1]$cookie:b[2]$response:location[/news/]"),
        ("a b.txt", "0123456789"),
    ]);
    let (_server, port) = serve(&folder, &[]);
    let mut connection = Connection::open(port).unwrap();
    let mut send = |request: Request| connection.send(&request).unwrap();
    let form = Request::new("POST", "/news/")
        .header("Content-Type", "application/x-www-form-urlencoded")
        .header("Cookie", "c=jar");
    assert_eq!(send(form.chunked_body("a=chunks", 3)).text(), "root chunks jar localhost 127.0.0.1 httpd");
    assert_eq!(send(Request::get("//news?a=1")).header("Location"), Some("/news/?a=1"));
    let moved = send(Request::get("/go.html"));
    assert_eq!((moved.status, moved.all_headers("Set-Cookie").len()), (302, 2));

    let head = send(Request::new("HEAD", "/a%20b.txt"));
    assert_eq!((head.header("Content-Type"), head.header("Content-Length")), (Some("text/plain"), Some("10")));
    assert_eq!(send(Request::get("/a%20b.txt").header("Range", "bytes=2-4")).text(), "234");
    assert_eq!(send(Request::get("/a%20b.txt").header("Range", "bytes=20-")).status, 416);
    assert_eq!(
        send(Request::get("/a%20b.txt").header("If-Modified-Since", head.header("Last-Modified").unwrap())).status,
        304
    );
    assert_eq!(send(Request::get("/missing.html")).status, 404);
}

#[test]
fn private_files_stay_private() {
    let private = ["auto.p", "CLASS.P", "t.cfg", ".env", ".git/config", "site.db", "auto.p.old", "index.html~"];
    let (folder, outside) = (folder_with(&private.map(|name| (name, "secret"))), folder_with(&[("a.txt", "secret")]));
    symlink(outside.path(), folder.join("out")).unwrap();
    symlink("auto.p", folder.join("alias.txt")).unwrap();
    let (_server, port) = serve(&folder, &[]);
    for name in private.into_iter().chain(["out/a.txt", "alias.txt", "auto.%70", "auto.p/"]) {
        assert_eq!(Request::get(&format!("/{name}")).send(port).status, 403, "{name}");
    }
    for path in ["/../a.txt", "/.%2E/a.txt", "/a%2Fb", "/a%00b", "/..%5Ca.txt"] {
        assert_eq!(Request::get(path).send(port).status, 400, "{path}");
    }
}

#[test]
fn errors_teach_only_the_local_developer() {
    let folder = folder_with(&[("index.html", "$word[secret]^word.uper[]")]);
    let (_server, port) = serve(&folder, &[]);
    let shows_source = |request: Request| {
        let reply = request.send(port);
        assert_eq!(reply.status, 500);
        reply.text().contains("secret")
    };
    assert!(shows_source(Request::get("/")));
    assert!(!shows_source(Request::get("/").header("X-Forwarded-For", "127.0.0.9")));
    assert!(!shows_source(Request::get("/").header("Host", "site.test")));
}

#[test]
fn a_configurations_httpd_class_answers() {
    let class =
        "@CLASS\nhttpd\n@main[]\n^if($request:path eq '/file'){$response:body[$.file[/a.txt]]}{routed $request:path}";
    let folder = folder_with(&[
        ("routing.p", class),
        ("plain.p", "@conf[file]\n$from[plain]"),
        ("a.txt", "0123456789"),
        ("index.html", "$from"),
    ]);
    let (_routing, port) = serve(&folder, &["-f", "routing.p"]);
    assert_eq!(Request::get("/any%20where").send(port).text(), "routed /any where");
    assert_eq!(Request::get("/file").header("Range", "bytes=-2").send(port).text(), "89");

    let (_plain, port) = serve(&folder, &["-f", "plain.p"]);
    assert_eq!(
        [Request::get("/").send(port).text(), Request::get("/a.txt").send(port).text()],
        ["plain", "0123456789"]
    );
    let taken = run(&folder, &["-p", &format!("127.0.0.1:{port}")]);
    assert!(taken.status == 1 && taken.errors.contains("cannot serve"), "{taken:?}");
}

#[test]
fn with_no_configuration_charsets_and_types_are_sent() {
    let folder = folder_with(&[
        ("index.html", "Привет"),
        ("plain.html", "$response:content-type[text/plain]$response:charset[koi8-r]Привет"),
        ("file.html", "$response:body[^file::load[binary;a.png]]"),
        ("a.png", "image"),
        ("a.txt", "Привет"),
    ]);
    folder.write("old.html", b"<meta charset=windows-1251>\xCF\xF0");
    folder.write("old.txt", b"\xCF\xF0");
    let (_server, port) = serve(&folder, &[]);
    for (path, content_type) in [
        ("/", "text/html; charset=UTF-8"),
        ("/plain.html", "text/plain; charset=KOI8-R"),
        ("/file.html", "image/png"),
        ("/a.txt", "text/plain; charset=UTF-8"),
        ("/old.html", "text/html"),
        ("/old.txt", "text/plain"),
    ] {
        assert_eq!(Request::get(path).send(port).header("Content-Type"), Some(content_type), "{path}");
    }
}

#[test]
fn only_the_local_developer_gets_profiles_and_the_status_page() {
    let page =
        "@main[]\n^connect[sqlite://:memory:]{^slow[]}\n@slow[]\n^int:sql{select 1}\n^int:sql{select $form:n + 2}";
    let folder = folder_with(&[
        ("index.html", page),
        ("a.pml", "\n<PML_VAL>1</PML_VAL>"),
        ("a.fsp", "\n\n<%% : one 1 . ; one %%>"),
    ]);
    let (_server, port) = serve(&folder, &[]);
    assert!(
        Request::get("/?n=1").send(port).header("Server-Timing").is_some_and(|timing| timing.contains("MAIN:slow"))
    );
    ["/a.pml", "/a.fsp"].iter().for_each(|page| _ = Request::get(page).send(port));
    let status: serde_json::Value =
        serde_json::from_str(&Request::get("/parser3-status?format=json").send(port).text()).unwrap();
    let profiles = status["server"]["profiles"].as_array().unwrap();
    let places: Vec<_> = (profiles.iter().flat_map(|profile| profile["calls"].as_array().unwrap()))
        .filter_map(|call| {
            Some(format!("{} {}:{}", call["name"].as_str()?, call["file"].as_str()?.rsplit('/').next()?, call["line"]))
        })
        .collect();
    for place in [
        "MAIN:slow index.html:3",
        "select 1 index.html:4",
        "select ? + 2 index.html:5",
        "PML_VAL:2 a.pml:2",
        "ONE a.fsp:3",
    ] {
        assert!(places.iter().any(|known| known == place), "{place} in {places:?}");
    }

    let from_afar = |path| Request::get(path).header("X-Forwarded-For", "127.0.0.9").send(port);
    assert_eq!((from_afar("/parser3-status").status, from_afar("/?n=1").header("Server-Timing")), (404, None));
}
