//! `ParserCompatibility`: sites for 3.4 and for 3.5 side by side.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use parser3_testkit::Mpm;

use crate::site::{Site, expect, in_parallel};

/// It has calls, a pattern, a class and a format, all of which the server keeps between requests.
const PAGE: &str =
    "$s[ab]^s.match[x*][g]{-} ^taint['] ^eval(1<<31)[%d] $h[$.set[$own]]^try{^h.set[first;1]}{}.\n@own[a;b]\nown";
const OLD: &str = "-ab ' -2147483648 own.";
const NEW: &str = "-a-b- &apos; 2147483648 .";

#[test]
fn one_file_serves_both_releases_in_one_child() {
    let httpd = Site::default()
        .file("page.html", format!("@main[]\n{PAGE}"))
        .modules(&["alias"])
        .directives("ServerLimit 1\nMaxRequestWorkers 16")
        .directives("Alias /old ${ROOT}/site\n<Location /old>\nParserCompatibility 3.4\n</Location>")
        .start();
    in_parallel(4, 100, |visit| {
        let (path, text) = if visit % 2 == 0 { ("/old/page.html", OLD) } else { ("/page.html", NEW) };
        assert_eq!(expect(200, httpd.get(path)), text);
    });
    assert_eq!(httpd.children().len(), 1);
}

#[test]
fn htaccess_decides_for_the_module_and_for_a_replaced_program() {
    let mut site = Site::default()
        .file(".htaccess", "ParserCompatibility 3.4\nAddHandler parsed htm\nAction parsed /cgi-bin/parser3.cgi")
        .file("new/.htaccess", "ParserCompatibility 3.5")
        .file("variable/.htaccess", "SetEnv CGI_PARSER_COMPATIBILITY 3.5")
        .file("../bin/parser3.cgi", "")
        .modules(&["alias", "actions"])
        .directives("ScriptAlias /cgi-bin/ ${ROOT}/bin/\nParserReplaceCGI parser3.cgi")
        .directives("<Directory ${ROOT}/site>\nAllowOverride FileInfo\n</Directory>");
    let pages = [("a.html", OLD), ("a.htm", OLD), ("new/a.html", NEW), ("new/a.htm", NEW), ("variable/a.htm", NEW)];
    for (name, _) in pages {
        site = site.file(name, format!("@main[]\n{PAGE}"));
    }
    let httpd = site.start_under(Mpm::Event);
    fs::set_permissions(httpd.folder().join("bin/parser3.cgi"), fs::Permissions::from_mode(0o755)).unwrap();
    for (name, text) in pages {
        assert_eq!(expect(200, httpd.get(&format!("/{name}"))), text, "{name}");
    }
}
