use std::os::unix::fs::MetadataExt;
use std::process::Command;

use parser3_testkit::Folder;
use parser3_testkit::http::Request;

use crate::site::{Site, assert_has, built, expect, project};

#[test]
fn the_nearest_configuration_wins() {
    let mut site = Site::default().directives(
        "ServerRoot ${ROOT}
         ParserConfig site/server.p
         <Directory ${ROOT}/site/folder>
             ParserConfig ${ROOT}/site/folder.p
         </Directory>
         <Directory ${ROOT}/site/folder/inner>
             ParserTimeLimit 5
         </Directory>
         <Directory ${ROOT}/site/fileinfo>
             AllowOverride FileInfo
         </Directory>
         <Directory ${ROOT}/site/options>
             AllowOverride Options
         </Directory>
         <Directory ${ROOT}/site/closed>
             AllowOverride AuthConfig
         </Directory>
         <VirtualHost *>
         </VirtualHost>
         <VirtualHost *>
             ServerName other
             ParserConfig ${ROOT}/site/host.p
         </VirtualHost>",
    );
    for name in ["server", "host", "folder", "htaccess"] {
        site = site.file(&format!("{name}.p"), format!("@conf[file]\n$from[{name}]"));
    }
    for folder in ["", "folder/inner", "fileinfo", "options", "closed"] {
        site = site.file(&format!("{folder}/index.html"), "$from");
    }
    for folder in ["fileinfo", "options", "closed"] {
        site = site.file(&format!("{folder}/.htaccess"), "ParserConfig ../htaccess.p");
    }
    let httpd = site.start();
    for (host, path, from) in [
        ("localhost", "/", "server"),
        ("other", "/", "host"),
        ("other", "/folder/inner/", "folder"),
        ("localhost", "/fileinfo/", "htaccess"),
        ("other", "/options/", "htaccess"),
    ] {
        assert_eq!(expect(200, Request::get(path).header("Host", host).send(httpd.port())), from);
    }
    expect(500, httpd.get("/closed/"));
    assert_has(&httpd.error_log(), "ParserConfig not allowed here");
}

#[test]
fn htaccess_cannot_loosen_what_the_administrator_set() {
    let httpd =
        Site::default().directives("<Directory />\nAllowOverride All\n</Directory>").file("index.html", "ok").start();
    for line in ["StatusAllowed On", "TimeLimit 0", "MemoryLimit 0", "SafeMode Off", "Debug On", "Profile On"] {
        httpd.folder().write("site/.htaccess", format!("Parser{line}"));
        expect(500, httpd.get("/"));
        assert_has(&httpd.error_log(), &format!("Parser{} not allowed here", line.split(' ').next().unwrap()));
    }
    httpd.folder().write("site/.htaccess", std::fs::read(project().join("apache-conf/sample.htaccess")).unwrap());
    assert_eq!(expect(200, httpd.get("/")), "ok");
}

#[test]
fn a_wrong_argument_stops_the_server_with_a_reason() {
    let folder = Folder::new();
    let load = format!("LoadModule parser3_module {}", built().join("libmod_parser3.so").display());
    for (line, reason) in [
        ("ParserConfig", "ParserConfig takes a file's name"),
        ("ParserConfig a b", "ParserConfig takes no more than one argument"),
        ("ParserCompatibility 3", "ParserCompatibility takes 3.4 or 3.5"),
        ("ParserDebug Maybe", "ParserDebug takes On or Off"),
        ("ParserTimeLimit -1", "ParserTimeLimit takes a number of seconds"),
        ("ParserMemoryLimit 256", "ParserMemoryLimit takes a size of at least 1M"),
    ] {
        let config = folder.write(
            "httpd.conf",
            format!("LoadModule mpm_event_module /usr/lib/apache2/modules/mod_mpm_event.so\n{load}\n{line}\n"),
        );
        let checked = Command::new("/usr/sbin/apache2").arg("-tf").arg(config).output().unwrap();
        assert_has(&String::from_utf8_lossy(&checked.stderr), reason);
    }
}

#[test]
fn only_debugging_shows_source() {
    let page = "@main[]\n^greet[]\n@greet[]\n$name[secret]^name.uper[]";
    let directives = "<Location /debug>\nParserDebug On\n</Location>";
    let httpd = Site::default().directives(directives).file("index.html", page).file("debug/index.html", page).start();
    let shown = expect(500, httpd.get("/debug/"));
    ["secret", "debug/index.html", "greet", "upper"].iter().for_each(|part| assert_has(&shown, part));
    let hidden = expect(500, httpd.get("/"));
    assert!(!hidden.contains("secret") && !hidden.contains("/site/"), "{hidden}");
}

#[test]
fn safe_mode_keeps_to_the_servers_own_files() {
    let page = "$file[^file::load[text;system.txt]]read";
    let httpd = Site::default().showing_errors().directives("<Location /safe.html>\nParserSafeMode On\n</Location>");
    let httpd = httpd.file("safe.html", page).file("unsafe.html", page).start();
    let folder = httpd.folder();
    std::os::unix::fs::symlink("/etc/mime.types", folder.join("site/system.txt")).unwrap();
    if folder.path().metadata().unwrap().uid() == 0 {
        assert!(Command::new("chown").args(["-hR", "www-data:"]).arg(folder.path()).status().unwrap().success());
    }
    assert_eq!(expect(200, httpd.get("/unsafe.html")), "read");
    assert_has(&expect(500, httpd.get("/safe.html")), "safe mode");
}
