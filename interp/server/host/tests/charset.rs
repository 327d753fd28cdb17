use parser3_host::charset::{Charset, DefinitionError, transcode};

fn named(name: &str) -> Charset {
    Charset::by_name(name.as_bytes()).unwrap()
}

#[test]
fn names_ignore_case() {
    assert_eq!(named("Windows-1251").name(), "WINDOWS-1251");
    assert_eq!(named("koi8-r"), named("KOI8-R"));
    assert_ne!(named("koi8-r"), named("koi8-u"));
    assert!(named("utf-8").is_utf8());
    assert_eq!(Charset::by_name(b"cp1251"), None);
}

#[test]
fn every_defined_byte_survives_utf8() {
    for name in ["cp866", "koi8-r", "koi8-u", "windows-1250", "windows-1251", "windows-1254", "windows-1257"] {
        let charset = named(name);
        let bytes: Vec<u8> = (0..=255).filter(|&byte| charset.char_of(byte).is_some()).collect();
        assert!(bytes.len() > 240, "{name}");
        assert_eq!(transcode(&transcode(&bytes, charset, Charset::utf8()), Charset::utf8(), charset), bytes);
    }
}

#[test]
fn what_cannot_be_mapped_is_marked() {
    let (utf8, windows) = (Charset::utf8(), named("windows-1251"));
    assert_eq!(*transcode("Яé Ａ".as_bytes(), utf8, windows), *b"\xDF&#233; A");
    assert_eq!(*transcode(b"a\xD0\"", utf8, windows), *b"a%D0\"");
    assert_eq!(*transcode(b"\x98\xDF", windows, utf8), *"?Я".as_bytes());
    assert_eq!(*transcode(b"\xB9\xDF", windows, named("koi8-r")), *b"?\xF1");
}

#[test]
fn case_keeps_the_length() {
    let mut text = "Ёжик straße 5µm ẞ ⅷ 😀 \u{1F80}".as_bytes().to_vec();
    Charset::utf8().make_upper(&mut text);
    assert_eq!(text, "ЁЖИК STRAßE 5µM ẞ Ⅷ 😀 \u{1F88}".as_bytes());
    Charset::utf8().make_lower(&mut text);
    assert_eq!(text, "ёжик straße 5µm ẞ ⅷ 😀 \u{1F80}".as_bytes());

    let mut text = *b"\xB8\xE6z\xB9";
    named("windows-1251").make_upper(&mut text);
    assert_eq!(text, *b"\xA8\xC6Z\xB9");
}

#[test]
fn a_definition_file_makes_a_charset() {
    let text = b"char\tflags\r\n# note\r\n0xC0\t\t\t\tx\tx\t224\t0x0391\r\n0xE0\t\t\t\tx\tx\t\t0x03B1\t0x0251\r\n";
    let greek = Charset::define(b"greek", text).unwrap();
    assert_eq!(greek, Charset::define(b"GREEK", text).unwrap());
    assert_eq!(*transcode("Ααɑ!".as_bytes(), Charset::utf8(), greek), *b"\xC0\xE0\xE0!");
    let tables = greek.pattern_tables().unwrap();
    assert_eq!((tables[0xC0], tables[256 + 0xE0], tables[832 + 0xE0]), (0xE0, 0xC0, 0x16));
    assert_eq!(Charset::define(b"bad", b"char\n0x100\n"), Err(DefinitionError::BadCode { line: 2 }));
}
