use crate::{assert_values, page, script, visit};

#[test]
fn out() {
    assert_eq!(script("out.width := 5; out.put(1.234, 1); out.put('x'); out.put(out.width);"), "  1.2x0");
    assert_eq!(
        script("out.vput(1); out.dput(2); out.debug := true; out.dput(3, 1); out.verbose := true; out.vput(4);"),
        "3.04"
    );
    let typed = visit("<PML_SCRIPT>out.setContentType('text/plain');</PML_SCRIPT>", |_| ());
    assert_eq!(typed.header("Content-Type"), Some("text/plain; charset=utf-8"));
}

#[test]
fn dates() {
    assert_values(
        "d1:=date.get('20/04-1999'); d2:=date.get('990420', '%Y%m%d'); d4:=date.get(924623105);
         d3:=date.get('17:45:05 April 20 - 1999', '%H:%M:%S %B %d - %Y'); t1:=date.get('19:33:05', '%H:%M:%S');",
        &[
            ("d1.format('%a %d %b %Y')", "Tir 20 Apr 1999"),
            ("d2.format('%a %d %b %Y', 'en')", "Tue 20 Apr 1999"),
            ("d2.format('%A %a %j %V %y', 'de')", "Dienstag Di 110 16 99"),
            ("t1.format('%I:%M:%S %p')", "07:33:05 PM"),
            ("d3", "20/04-1999 17:45:05"),
            ("d3.year @ d3.month @ d3.day @ d3.hour @ d3.minute @ d3.second", "19990420174505"),
            ("d4.unit", "924623105"),
            ("d1 = d2 & d3 > d1", "true"),
            ("date.get('1 maj 2001', '%d %B %Y').format('%B', 'en-UK')", "May"),
            ("date.now - date.today.unit < 2", "true"),
        ],
    );
    assert_eq!(page("<PML-VAL>date.get('31/12-1999 17:57', '%d/%m-%Y %H:%M')</PML-VAL>"), "31/12-1999 17:57:00");
}

#[test]
fn strings() {
    assert_values(
        "s := 'A little test';",
        &[
            ("string.join(string.match(s, 't+'), '|')", "tt|t|t"),
            ("#string.match(s, 'T', 'i')", "4"),
            ("string.search(s, 't+l')", "ttle test"),
            ("string.substring(s, 't+l')", "ttl"),
            ("string.substring(s, 2, 6) @ string.substring(s, 8)", "little test"),
            ("string.join(string.split(s, 't+'), '|')", "A li|le |es|"),
            ("string.splitLines('a\r\nb')[0]", "a"),
            ("string.join(['A li', 'le', 'es', ''], 'f')", "A liflefesf"),
            ("string.replace(s, 't', 'f', 'g')", "A liffle fesf"),
            ("string.replace(s, '(.)(t+)', '$2$1', 'g')", "A lttilet ets"),
            ("string.replace(s, 'T+', '$&x\\$', 'i')", "A littx$le test"),
            ("string.toUpper('æb') @ string.toLower('ØB') @ string.charAt('åæø', 1) @ string.length('åæø')", "ÆBøbæ3"),
            ("string.HTMLencode('<å>') @ string.URLencode('a/b')", "&lt;&aring;&gt;a%2Fb"),
            ("string.Base64Encode('abcd')", "YWJjZA=="),
            ("string.md5('a')", "0cc175b9c0f1b6a831c399e269772661"),
            ("string.precision(2, 3)", "2.000"),
            ("string.precision(9.996, 2) @ string.precision(1.005, 2) @ string.precision(-0.05, 2)", "10.001.00-0.05"),
        ],
    );
}

#[test]
fn math() {
    assert_values(
        "",
        &[
            (
                "math.abs(-2) @ math.ceil(1.1) @ math.floor(1.9) @ math.round(2.5) @ math.max(1,2) @ math.min(1,2)",
                "221321",
            ),
            ("math.pow(2,10) + sqrt(16) + math.log(math.exp(2))", "1030"),
            ("math.sin(math.asin(0.5)) + math.cos(math.acos(0.25)) + math.tan(math.atan(2))", "2.75"),
            ("math.atan2(1, 0) * 2", "3.14159265358979"),
        ],
    );
}
