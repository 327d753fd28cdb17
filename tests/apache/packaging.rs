//! What `make install` lays out serves pages, through the module and as CGI.

use std::process::Command;

use parser3_testkit::http::Request;
use parser3_testkit::{Folder, Httpd, Mpm};

use crate::site::{assert_has, built, expect, project};

fn install(variables: &[(&str, &str)]) {
    let mut script = Command::new(project().join("packaging/install"));
    let done = script.env_remove("DESTDIR").env("BUILT", built()).envs(variables.iter().copied()).output().unwrap();
    assert!(done.status.success(), "{}", String::from_utf8_lossy(&done.stderr));
}

#[test]
fn everything_goes_under_destdir_and_a_configuration_is_kept() {
    let folder = Folder::new();
    folder.write("etc/parser3/auto.p", "mine");
    install(&[("DESTDIR", folder.path().to_str().unwrap()), ("PREFIX", "/usr")]);
    for file in ["usr/bin/parser3", "usr/share/man/man1/parser3.1", "usr/lib/apache2/modules/mod_parser3.so"] {
        assert!(folder.join(file).is_file(), "{file}");
    }
    assert_has(&folder.read("usr/lib/systemd/system/parser3-fastcgi.service"), "ExecStart=/usr/bin/parser3 --fastcgi");
    assert_has(&folder.read("etc/parser3/nginx.conf"), "fastcgi_pass");
    assert_has(&folder.read("etc/apache2/mods-available/parser3.conf"), "ParserConfig /etc/parser3/auto.p");
    assert_eq!(folder.read("etc/parser3/auto.p"), "mine");
}

#[test]
fn an_installed_copy_serves_pages() {
    let folder = Folder::new();
    let root = folder.path().to_str().unwrap();
    install(&[("PREFIX", root), ("APACHE_MODULES", root), ("APACHE_CONF", root)]);
    let page = "$status:mode $form:a ^if(^MIME-TYPES.locate[ext;svg]){configured}";
    folder.write("site/index.html", page);
    folder.write("site/page.parsed", page);
    let check = Command::new(folder.join("bin/parser3")).arg("--check").arg(folder.join("site")).output().unwrap();
    assert_has(&String::from_utf8_lossy(&check.stderr), &format!("LoadModule parser3_module {root}/mod_parser3.so\n"));
    let directives = "Include ${ROOT}/parser3.load\nInclude ${ROOT}/parser3.conf\nParserStatusAllowed
        ScriptAlias /cgi-bin/ ${ROOT}/bin/\nAction parser3-cgi /cgi-bin/parser3\nAddHandler parser3-cgi parsed";
    let httpd = Httpd::start(Mpm::Prefork, folder, &["alias", "actions", "cgi"], directives);
    assert_eq!(expect(200, httpd.get("/?a=1")), "apache 1 configured");
    assert_eq!(expect(200, Request::form("/page.parsed", "a=2").send(httpd.port())), "cgi 2 configured");
    assert_eq!(expect(200, httpd.get("/page.parsed?--version")), "cgi configured");
    for direct in
        ["/cgi-bin/parser3/page.parsed", "/cgi-bin/%70arser3/page.parsed", "/x/../cgi-bin//parser3/page.parsed"]
    {
        assert_has(&expect(500, httpd.get(direct)), "illegal CGI call");
    }
}
