//! The class `cookie`.

use std::cell::RefCell;

use parser3_host::charset::Charset;
use parser3_host::exchange::Header;
use parser3_host::form::parse_cookies;
use parser3_host::percent::encode_javascript;
use parser3_host::time::{http_date, unix_now};
use parser3_runtime::{Hash, Key, Map, NativeClass, Result, Runtime, Taint, Terms, Text, Value, terms};

use crate::date::expiry;
use crate::header_value::{attributes, string_or_date};

const FIELDS: Terms = terms! {
    "$cookie:<name>" => "The value of a cookie, as tainted text. Assigning to it sets the cookie, and an empty value deletes it.",
    "$cookie:fields" => "A hash of all the cookies.",
};

pub static CLASS: NativeClass = NativeClass {
    get: Some(get),
    put: Some(put),
    fields: FIELDS,
    ..NativeClass::new("cookie", include_str!("cookie.md"))
};

const DEFAULT_LIFE: i64 = 90 * 86_400;

#[derive(Default)]
struct Jar {
    /// Decoded again when the charset changes.
    received: RefCell<Option<(Charset, Hash)>>,
    set: Hash,
    deleted: Hash,
}

impl Jar {
    fn received(&self, rt: &mut Runtime) -> Hash {
        let (mut received, charset) = (self.received.borrow_mut(), rt.charset);
        received.take_if(|(old, _)| *old != charset);
        let decode = || {
            let cookies = parse_cookies(rt.exchange().request().cookie.unwrap_or_default(), charset);
            let cookies: Map = cookies.map(|(name, value)| (Text::tainted(name), Text::tainted(value))).collect();
            (charset, cookies.into())
        };
        received.get_or_insert_with(decode).1.clone()
    }
}

fn get(rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    let jar = rt.state::<Jar>();
    if **name == *"fields" {
        let (received, set) = (jar.received(rt), jar.set.map());
        let received = received.map();
        let all = received.iter().chain(set.iter()).filter(|(name, _)| jar.deleted.get(name).is_none());
        return Ok(Some(all.map(|(name, value)| (name.clone(), value.clone())).collect::<Map>().into()));
    }
    if jar.deleted.get(name).is_some() {
        return Ok(None);
    }
    Ok(jar.set.get(name).map(|cookie| value_of(&cookie)).or_else(|| jar.received(rt).get(name)))
}

fn put(rt: &mut Runtime, name: &Key, cookie: Value) -> Result<()> {
    if let Value::Hash(hash) = &cookie {
        expires(rt, hash)?;
    }
    let jar = rt.state::<Jar>();
    let (into, out_of) =
        if value_of(&cookie).to_text()?.is_empty() { (&jar.deleted, &jar.set) } else { (&jar.set, &jar.deleted) };
    out_of.edit().remove(name);
    into.set(name, cookie);
    Ok(())
}

fn value_of(cookie: &Value) -> Value {
    if let Value::Hash(hash) = cookie { hash.get(&"value".into()).unwrap_or_default() } else { cookie.clone() }
}

/// `None` for a cookie of the session, and for one that does not say.
fn expires(rt: &mut Runtime, cookie: &Hash) -> Result<Option<i64>> {
    match cookie.get(&"expires".into()) {
        Some(value) if value.as_string().is_none_or(|text| *text != *"session") => expiry(rt, &value),
        _ => Ok(None),
    }
}

/// A header for each cookie that the page has set or deleted.
pub(crate) fn set_cookie_headers(rt: &mut Runtime) -> Result<Vec<Header>> {
    let Some(jar) = rt.existing_state::<Jar>() else { return Ok(Vec::new()) };
    let mut headers = Vec::new();
    for (cookies, life) in [(&jar.set, DEFAULT_LIFE), (&jar.deleted, -DEFAULT_LIFE)] {
        for (name, cookie) in cookies.map().clone().into_entries() {
            headers.push(Header { name: b"Set-Cookie".into(), value: line(rt, &name, &cookie, life)? });
        }
    }
    Ok(headers)
}

fn line(rt: &mut Runtime, name: &[u8], cookie: &Value, default_life: i64) -> Result<Vec<u8>> {
    let hash = if let Value::Hash(hash) = cookie { hash.map().clone().into() } else { Hash::new() };
    let [expires_key, path_key] = ["expires", "path"].map(Key::from);
    let end = if hash.get(&expires_key).is_some() { expires(rt, &hash)? } else { Some(unix_now() + default_life) };
    match end {
        Some(end) => hash.set(&expires_key, Text::clean(http_date(end)).into()),
        None => drop(hash.edit().remove(&expires_key)),
    }
    if hash.get(&path_key).is_none() {
        hash.set(&path_key, "/".into());
    }

    let charset = rt.charset;
    let mut line = encode_javascript(name, charset);
    line.push(b'=');
    line.extend(encode_javascript(&string_or_date(&value_of(cookie))?, charset));
    for (name, attribute) in attributes(&hash)? {
        line.extend(b"; ");
        push_attribute(&mut line, name.text(), charset);
        if let Some(attribute) = attribute {
            line.push(b'=');
            push_attribute(&mut line, &attribute, charset);
        }
    }
    Ok(line)
}

/// What the author wrote stays as it is, unless it would end the header.
fn push_attribute(line: &mut Vec<u8>, text: &Text, charset: Charset) {
    for (taint, piece) in text.pieces() {
        if matches!(taint, Taint::Clean | Taint::Symbol | Taint::AsIs) && !piece.iter().any(u8::is_ascii_control) {
            line.extend(piece);
        } else {
            line.extend(encode_javascript(piece, charset));
        }
    }
}
