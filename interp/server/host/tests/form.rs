use parser3_host::charset::Charset;
use parser3_host::form::{Charsets, FieldValue, Form, FormError, MAX_FIELDS, parse_cookies};
use parser3_host::percent::{self, Style};

const MULTIPART: &[u8] = b"multipart/form-data; boundary=XX";

fn show(form: &Form, body: &[u8]) -> Vec<String> {
    let show = |name: &[u8], value: &FieldValue| match value {
        FieldValue::Text(text) => format!("{}={}", name.escape_ascii(), text.escape_ascii()),
        FieldValue::File { name: file, content } => {
            format!("{}={}:{}", name.escape_ascii(), file.escape_ascii(), body[content.clone()].escape_ascii())
        }
    };
    form.fields.iter().map(|field| show(&field.name, &field.value)).collect()
}

fn query(text: &str, charsets: Charsets) -> Result<Form, FormError> {
    let mut form = Form::default();
    form.add_query(text.as_bytes(), charsets).map(|()| form)
}

fn multipart(body: &[u8]) -> Result<Form, FormError> {
    let mut form = Form::default();
    form.add_body(MULTIPART, body, Charsets::default()).map(|()| form)
}

fn part(disposition: &str, content: &[u8]) -> Vec<u8> {
    [format!("--XX\r\nContent-Disposition: form-data; {disposition}\r\n\r\n").as_bytes(), content, b"\r\n"].concat()
}

#[test]
fn a_query_has_named_and_nameless_fields_and_a_tail() {
    let form = query("a=1+2&b&c=%zz%41%0D%0A%00cut?tail", Charsets::default()).unwrap();
    assert_eq!(show(&form, b""), ["qtail=tail", "a=1 2", "nameless=b", "c=zzA\\n"]);
    assert_eq!(query("a?10,-30", Charsets::default()).unwrap().image_map, Some((10, -30)));
}

#[test]
fn fields_come_in_the_charset_of_the_page() {
    let charsets = Charsets { client: Charset::utf8(), page: Charset::by_name(b"windows-1251").unwrap() };
    assert_eq!(show(&query("%D0%96=%u0416", charsets).unwrap(), b""), ["\\xc6=\\xc6"]);
}

#[test]
fn the_number_of_fields_is_bounded() {
    assert!(query(&"a=1&".repeat(MAX_FIELDS), Charsets::default()).is_ok());
    assert_eq!(query(&"a=1&".repeat(MAX_FIELDS + 1), Charsets::default()), Err(FormError::TooManyFields));
}

#[test]
fn multipart_tells_files_from_text() {
    let parts = [
        part("name=\"a\"", b"x\r\n--XXy"),
        part("filename=\"a; name=b.txt\"; name=f", b"\r\n\0"),
        part("name=\"none\"; filename=\"\"", b""),
        b"--XX--\r\n".into(),
    ];
    let body = parts.concat();
    assert_eq!(show(&multipart(&body).unwrap(), &body), ["a=x\\n--XXy", "f=a; name=b.txt:\\r\\n\\x00", "none="]);
    assert_eq!(multipart(&body[..60]), Err(FormError::BrokenMultipart));
    assert_eq!(multipart(b"junk"), Err(FormError::BrokenMultipart));
}

#[test]
fn a_cookie_without_a_name_does_not_hide_the_next() {
    let cookies: Vec<_> = parse_cookies(b"flag; a=1+%u0041; b=x=y", Charset::utf8()).collect();
    assert_eq!(cookies, [(b"a".into(), b"1+A".into()), (b"b".into(), b"x=y".into())]);
}

#[test]
fn any_text_survives_javascript_escapes() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        let text: String = (0..8).flat_map(|_| [random.char('\u{1}'..), random.char(' '..='~')]).collect();
        let escaped = percent::encode_javascript(text.as_bytes(), Charset::utf8());
        assert_eq!(percent::decode(&escaped, Style::JavaScript, Charset::utf8()), text.as_bytes());
    }
}

#[test]
fn any_upload_arrives_whole_and_any_damage_is_survived() {
    let mut random = fastrand::Rng::with_seed(2);
    let pieces: [&[u8]; 9] = [b"\r", b"\n", b"-", b"--X", b"\0", b"\xFF", b"\"", b"%u", b"\r\n\r\n"];
    for _ in 0..5000 {
        let content: Vec<u8> = (0..random.usize(..12)).flat_map(|_| pieces[random.usize(..9)]).copied().collect();
        let mut body = [part("name=f; filename=n", &content), b"--XX--".into()].concat();
        assert_eq!(show(&multipart(&body).unwrap(), &body), [format!("f=n:{}", content.escape_ascii())]);

        let start = random.usize(..body.len());
        body.splice(start..random.usize(start..body.len()), pieces[random.usize(..9)].iter().copied());
        assert!(multipart(&body).map_or(0, |form| show(&form, &body).len()) <= 1);
        assert!(Form::default().add_query(&body, Charsets::default()).is_ok());
    }
}
