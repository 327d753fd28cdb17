//! mod_php uses libxml2 and libxslt too, in the same process.

use parser3_testkit::{Mpm, wait_until};

use crate::site::{Site, assert_has, expect};

const STYLESHEET: &str = "<xsl:stylesheet version='1.0' xmlns:xsl='http://www.w3.org/1999/XSL/Transform'>\
    <xsl:template match='/'><xsl:message>said <xsl:value-of select='a'/></xsl:message><b/></xsl:template></xsl:stylesheet>";

const PHP: &str = r#"<?php
echo libxml_get_last_error() ? 'an old error, ' : '';
libxml_use_internal_errors(true);
[$sheet, $source, $processor] = [new DOMDocument(), new DOMDocument(), new XSLTProcessor()];
$sheet->load(__DIR__ . '/say.xsl');
$source->loadXML('<a>PHP</a>');
$processor->importStylesheet($sheet);
$processor->transformToXml($source);
foreach (libxml_get_errors() as $error) echo trim($error->message);
"#;

fn php_module() -> String {
    let files = std::fs::read_dir("/usr/lib/apache2/modules").unwrap().map(|entry| entry.unwrap().path());
    let mut modules = files.map(|path| path.display().to_string()).filter(|path| path.contains("/libphp"));
    modules.next().expect("mod_php is not installed")
}

#[test]
fn each_gets_its_own_errors_before_and_after_a_graceful_restart() {
    let httpd = Site::default()
        .showing_errors()
        .file("say.xsl", STYLESHEET)
        .file("say.php", PHP)
        .file("say.html", "$x[^xdoc::create{<a>Parser</a>}]$y[^x.transform[say.xsl]]")
        .file("broken.html", "$x[^xdoc::create{<a>}]")
        .directives(&format!("LoadModule php_module {}\nAddHandler application/x-httpd-php php", php_module()))
        .directives("StartServers 1\nMinSpareServers 1\nMaxRequestWorkers 1")
        .start_under(Mpm::Prefork);
    for _ in 0..2 {
        for _ in 0..3 {
            assert_has(&expect(500, httpd.get("/say.html")), "xml: said Parser");
            assert_has(&expect(500, httpd.get("/broken.html")), "Premature end of data");
            assert_eq!(expect(200, httpd.get("/say.php")), "said PHP");
        }
        let old = httpd.children();
        httpd.restart_gracefully();
        wait_until("the child is replaced", || httpd.children().iter().all(|child| !old.contains(child)));
    }
}
