//! Sites in one process, and one site on several machines.

use std::sync::atomic::{AtomicUsize, Ordering};

use parser3_testkit::http::Request;
use parser3_testkit::{Folder, Httpd, MariaDb, Memcached, Mpm};

use crate::site::{Site, assert_has, expect, in_parallel, under_load};

#[test]
fn virtual_hosts_never_see_each_other() {
    let page = "@USE\nshop.p\n@main[]\n\
                ^if(def $form:change){^process{@extra^[^]^#0Aextra}$mark[set]}^sleep(0.002)\
                $when[^date::unix-timestamp(0)]$letter[^letter[]]\
                $name ^shop:sell[] $when.hour ^letter.upper[] ^connect[sqlite://site.db]{^string:sql{select '$name'}}\
                ^if(!def $form:change){$mark^if($extra is junction){leak}}";
    let hosts: [(_, _, _, &[u8], &[u8]); 2] = [
        ("east", "windows-1251", "Asia/Tokyo", b"\xff", b"east east1 9 \xdf east"),
        ("west", "UTF-8", "America/Lima", "é".as_bytes(), "west west1 19 É west".as_bytes()),
    ];
    let mut site = Site::default().directives("MaxRequestWorkers 16");
    for (name, charset, zone, letter, _) in hosts {
        let config = format!(
            "@conf[file]\n$name[{name}]\n@auto[]\n$request:charset[{charset}]$response:charset[{charset}]\
             ^date:roll[TZ;{zone}]$CLASS_PATH[/classes]\n@letter[]\n"
        );
        site = site
            .file(&format!("{name}.p"), [config.as_bytes(), letter].concat())
            .file(&format!("{name}/index.html"), page)
            .file(&format!("{name}/classes/shop.p"), format!("@CLASS\nshop\n@static:sell[]\n$sold($sold + 1){name}$sold"))
            .directives(&format!(
                "<VirtualHost *>\nServerName {name}\nDocumentRoot ${{ROOT}}/site/{name}\nParserConfig ${{ROOT}}/site/{name}.p\n</VirtualHost>"
            ));
    }
    let httpd = site.start();
    in_parallel(8, 40, |number| {
        let (name, .., expected) = hosts[number % 2];
        let reply =
            Request::get(if number % 3 == 0 { "/?change=1" } else { "/" }).header("Host", name).send(httpd.port());
        assert_eq!(reply.body.trim_ascii().escape_ascii().to_string(), expected.escape_ascii().to_string());
    });
}

#[test]
fn two_nodes_serve_the_example_site_when_one_stops() {
    let (memcached, database) = (Memcached::start(), MariaDb::shared().create_database("nodes"));
    let shared = format!("SetEnv SITE_DATABASE {database}\nSetEnv SITE_MEMCACHED {}", memcached.address());
    let [mut first, second] = [(); 2].map(|()| Site::example().directives(&shared).start());
    let balancer = Httpd::start(
        Mpm::Event,
        Folder::new(),
        &["proxy", "proxy_http", "proxy_balancer", "lbmethod_byrequests", "slotmem_shm"],
        &format!(
            "<Proxy balancer://site>
                 BalancerMember http://127.0.0.1:{}
                 BalancerMember http://127.0.0.1:{}
             </Proxy>
             ProxyPass / balancer://site/",
            first.port(),
            second.port()
        ),
    );
    assert_has(&expect(200, first.get("/guestbook/")), "Pages shown: 1.");
    assert_has(&expect(200, second.get("/")), "Pages shown: 2.");
    let sign = |author: &str| {
        expect(302, Request::form("/guestbook/", format!("author={author}&message=hi")).send(balancer.port()))
    };
    sign("Ann");
    sign("Bob");
    let lost = AtomicUsize::new(0);
    let visit = |_| match balancer.get("/guestbook/") {
        reply if reply.status == 502 => _ = lost.fetch_add(1, Ordering::Relaxed),
        reply => assert_has(&expect(200, reply), "Ann"),
    };
    under_load(visit, |_| first.stop_gracefully());
    assert!(lost.into_inner() <= 8, "only a request that meets the node as it closes may be lost");
    in_parallel(4, 5, |_| assert_has(&expect(200, balancer.get("/guestbook/")), "Bob"));
    sign("Cyd");
    assert_eq!(expect(200, balancer.get("/guestbook/")).matches("<article>").count(), 3);
}
