//! A hash as the text of a message, with `\n` for line ends.

use parser3_host::header::{encode_folded, encode_words};
use parser3_mail::{addresses, uuencode};
use parser3_runtime::{Error, Hash, Key, Result, Runtime, Taint, Text, Value, message};

use crate::base64::Base64;
use crate::file::{File, Remote, boundary};
use crate::header_value::{header_name, header_value};

/// Keys that are neither headers nor parts.
const SETTINGS: [&[u8]; 8] =
    [b"charset", b"value", b"raw", b"format", b"name", b"content-id", b"options", b"print-debug"];

#[derive(Default)]
pub(super) struct Letter {
    pub text: Vec<u8>,
    pub sender: Option<Vec<u8>>,
    /// Gathered only for SMTP: sendmail reads the headers itself.
    pub recipients: Vec<Vec<u8>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Text,
    Html,
    Message,
    File,
}

impl Part {
    /// `file`, `file2` and so on.
    fn named(key: &[u8]) -> Option<Self> {
        let word = &key[..key.iter().position(u8::is_ascii_digit).unwrap_or(key.len())];
        Some(match &word.to_ascii_lowercase()[..] {
            b"text" | b"body" => Self::Text,
            b"html" => Self::Html,
            b"file" => Self::File,
            b"message" => Self::Message,
            _ => return None,
        })
    }
}

impl Letter {
    pub fn compose(rt: &mut Runtime, fields: &Hash, is_for_smtp: bool) -> Result<Self> {
        let mut letter = Self::default();
        for (name, value) in fields.map().iter() {
            match &name.to_ascii_lowercase()[..] {
                b"from" => letter.sender = bare_addresses(value)?.into_iter().next(),
                b"to" | b"cc" | b"bcc" if is_for_smtp && !header_value(value)?.is_empty() => {
                    letter.recipients.extend(bare_addresses(value)?);
                }
                _ => {}
            }
        }
        let mut writer = Writer { out: Vec::new(), remote: Remote(rt.charset), hides_bcc: is_for_smtp };
        writer.message(rt, fields)?;
        Ok(Self { text: writer.out, ..letter })
    }
}

fn bare_addresses(header: &Value) -> Result<Vec<Vec<u8>>> {
    addresses(&header_value(header)?).map_err(|error| {
        let refusal = Error::new("email.format", error.to_string());
        if error.address.is_empty() { refusal } else { refusal.source(error.address) }
    })
}

fn find(fields: &Hash, name: &str) -> Option<Value> {
    fields.map().iter().find(|(key, _)| key.eq_ignore_ascii_case(name.as_bytes())).map(|(_, value)| value.clone())
}

/// In an older form, `$.body` is a hash of the parts.
fn parts_of(fields: &Hash) -> Vec<(Part, Value)> {
    let own = |fields: &Hash| -> Vec<_> {
        fields.map().iter().filter_map(|(key, value)| Some((Part::named(key)?, value.clone()))).collect()
    };
    match fields.get(&"body".into()) {
        Some(Value::Hash(body)) if body.get(&"value".into()).is_none() => own(&body),
        _ => own(fields),
    }
}

/// A part's own fields, and its content.
fn unwrap(part: &Value, kind: &str) -> Result<(Hash, Value)> {
    let Value::Hash(fields) = part else { return Ok((Hash::new(), part.clone())) };
    let content = fields.get(&"value".into()).or(fields.get(&"body".into()));
    let content = content.ok_or_else(|| Error::runtime(format!("{kind} part has no $value")))?;
    Ok((fields.clone(), content))
}

struct Writer {
    out: Vec<u8>,
    remote: Remote,
    hides_bcc: bool,
}

impl Writer {
    fn push(&mut self, text: impl AsRef<[u8]>) {
        self.out.extend(text.as_ref());
    }

    fn encoded(&self, rt: &Runtime, text: &[u8]) -> Vec<u8> {
        let mut encoded = Vec::new();
        encode_words(&self.remote.plain(rt, text), self.remote.0, &mut encoded);
        encoded
    }

    fn headers(&mut self, rt: &Runtime, fields: &Hash) -> Result<()> {
        for (name, value) in fields.map().iter().filter(|(name, _)| Part::named(name).is_none()) {
            let lower = name.to_ascii_lowercase();
            if SETTINGS.contains(&&lower[..]) || self.hides_bcc && lower == b"bcc" {
                continue;
            }
            let value = header_value(value)?;
            if !value.is_empty() {
                self.push(message!(header_name(name), ": "));
                encode_folded(&self.remote.plain(rt, &value), self.remote.0, &mut self.out);
                self.push("\n");
            }
        }
        Ok(())
    }

    fn message(&mut self, rt: &mut Runtime, fields: &Hash) -> Result<()> {
        let charset = fields.get(&"charset".into()).map(|name| rt.charset_named(&name.to_text()?)).transpose()?;
        let outer = std::mem::replace(&mut self.remote, Remote(charset.unwrap_or(rt.charset)));
        self.headers(rt, fields)?;
        if find(fields, "mime-version").is_none() {
            self.push("MIME-Version: 1.0\n");
        }

        let mut parts = parts_of(fields);
        parts.sort_by_key(|(kind, _)| *kind);
        for (kind, name) in [(Part::Text, "text"), (Part::Html, "html")] {
            if parts.iter().filter(|part| part.0 == kind).count() > 1 {
                return Err(Error::runtime(format!("multiple {name} parts are not supported, use file part")));
            }
        }
        match &parts[..] {
            [] => {}
            [(kind, part)] => self.part(rt, *kind, part, fields)?,
            _ => self.multipart(rt, &parts)?,
        }
        self.remote = outer;
        Ok(())
    }

    fn multipart(&mut self, rt: &mut Runtime, mut parts: &[(Part, Value)]) -> Result<()> {
        let has_id = |(kind, part): &(Part, Value)| {
            *kind == Part::File && matches!(part, Value::Hash(file) if find(file, "content-id").is_some())
        };
        let (kind, boundary, no_fields) =
            (if parts.iter().any(has_id) { "related" } else { "mixed" }, boundary()?, &Hash::new());
        self.push(format!(
            "Content-Type: multipart/{kind}; boundary=\"{boundary}\"\n\nThis is a multi-part message in MIME format."
        ));
        if let [(Part::Text, _), (Part::Html, _), rest @ ..] = parts {
            self.push(format!("\n\n--{boundary}\nContent-Type: multipart/alternative; boundary=\"ALT{boundary}\"\n"));
            for (kind, part) in &parts[..2] {
                self.push(format!("\n\n--ALT{boundary}\n"));
                self.part(rt, *kind, part, no_fields)?;
            }
            self.push(format!("\n\n--ALT{boundary}--\n"));
            parts = rest;
        }
        for (kind, part) in parts {
            self.push(format!("\n\n--{boundary}\n"));
            self.part(rt, *kind, part, no_fields)?;
        }
        self.push(format!("\n\n--{boundary}--\n"));
        Ok(())
    }

    /// `shared` is the message's own fields, when the part's headers continue those.
    fn part(&mut self, rt: &mut Runtime, kind: Part, part: &Value, shared: &Hash) -> Result<()> {
        match (kind, part) {
            (Part::Text | Part::Html, _) => self.body(rt, kind, part, shared),
            (Part::File, _) => self.attachment(rt, part),
            (Part::Message, Value::Hash(fields)) => rt.descend(1, |rt| self.message(rt, fields)),
            (Part::Message, _) => Err(Error::runtime("message must be hash")),
        }
    }

    fn body(&mut self, rt: &mut Runtime, kind: Part, part: &Value, shared: &Hash) -> Result<()> {
        let (fields, content) = unwrap(part, if kind == Part::Text { "text" } else { "html" })?;
        let (subtype, text, taint) = match (kind, content) {
            (Part::Text, content) => ("plain", content.to_text()?, Taint::AsIs),
            (_, code @ Value::Code(_)) => ("html", rt.evaluate(code)?.to_text()?, Taint::OptimizedHtml),
            _ => return Err(Error::runtime("html part value must be code")),
        };
        self.headers(rt, &fields)?;
        let lacks = |name| find(&fields, name).or(find(shared, name)).is_none();
        if lacks("content-type") {
            self.push(format!("Content-Type: text/{subtype}; charset={}\n", self.remote.0.name()));
        }
        if lacks("content-transfer-encoding") {
            self.push("Content-Transfer-Encoding: 8bit\n");
        }
        self.push(message!("\n", self.remote.escaped(rt, &text, taint)?));
        Ok(())
    }

    fn attachment(&mut self, rt: &mut Runtime, part: &Value) -> Result<()> {
        let (fields, content) = unwrap(part, "file")?;
        let file = File::of(rt, &content)?;
        let text = |name: &str| fields.get(&Key::from(name)).map(Value::into_text).transpose();
        let (name, id, format) = (text("name")?.unwrap_or(file.name.clone()), text("content-id")?, text("format")?);
        // A quote would end the name, and let the rest of it pass for parameters.
        let quoted = self.encoded(
            rt,
            &name.iter().map(|&byte| if matches!(byte, b'"' | b'\\') { b'_' } else { byte }).collect::<Vec<_>>(),
        );

        self.headers(rt, &fields)?;
        if find(&fields, "content-type").is_none() {
            self.push(message!("Content-Type: ", rt.mime_type(&name)?, "; name=\"", quoted, "\"\n"));
        }
        if find(&fields, "content-disposition").is_none() {
            let disposition = if id.is_some() { "inline" } else { "attachment" };
            self.push(message!("Content-Disposition: ", disposition, "; filename=\"", quoted, "\"\n"));
        }
        if let Some(id) = id {
            self.push(message!("Content-Id: <", self.encoded(rt, &id), ">\n"));
        }
        let (format, content) = (format.unwrap_or(Text::from("base64")), file.content()?);
        rt.reserve(content.len() * 3)?;
        match &format[..] {
            b"base64" => self.push(message!("Content-Transfer-Encoding: base64\n\n", Base64::MIME.encode(content))),
            b"uue" => self.push(message!("Content-Transfer-Encoding: x-uuencode\n\n", uuencode(&quoted, content))),
            _ => return Err(Error::runtime("unknown attachment encode format").source(format)),
        }
        Ok(())
    }
}
