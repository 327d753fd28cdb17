//! `$mail:received`

use std::cell::OnceCell;

use parser3_host::charset::{Charset, transcode};
use parser3_host::exchange::Mode;
use parser3_host::files::normalize_line_ends;
use parser3_mail::{Content, Message, Part};
use parser3_runtime::{Array, Error, Key, Legacy, Map, Result, Runtime, Text, Value};

use crate::date::Date;
use crate::file::File;
use crate::file::http::too_large;
use crate::header_value::header_name;

#[derive(Default)]
struct Received(OnceCell<Value>);

pub(super) fn received(rt: &mut Runtime) -> Result<Value> {
    let state = rt.state::<Received>();
    if let Some(message) = state.0.get() {
        return Ok(message.clone());
    }
    let raw = if rt.exchange().request().mode == Mode::Mail { read_input(rt)? } else { Vec::new() };
    let fields = match Message::parse(&raw) {
        _ if raw.is_empty() => Map::new(),
        Ok(message) => message_fields(rt, message, Map::new())?,
        Err(reason) => Map::from_iter([("x-exception", Text::tainted(reason))]),
    };
    Ok(state.0.get_or_init(|| fields.into()).clone())
}

fn read_input(rt: &mut Runtime) -> Result<Vec<u8>> {
    let (mut raw, mut buffer, limit) = (Vec::new(), vec![0; 64 << 10], rt.access().size_limit());
    loop {
        match rt.exchange().read_body(&mut buffer).map_err(|_| Error::untyped("mail content stream read error"))? {
            0 => return Ok(raw),
            _ if raw.len() as u64 > limit => return Err(too_large(rt, raw.len() as u64, limit)),
            count => raw.extend(&buffer[..count]),
        }
    }
}

fn text(rt: &Runtime, utf8: impl AsRef<[u8]>) -> Text {
    Text::tainted(transcode(utf8.as_ref(), Charset::utf8(), rt.charset))
}

fn capitalized(name: &str) -> Key {
    Text::tainted(header_name(name.as_bytes())).into()
}

/// Adds `raw`, `elements`, and those of the `named` headers that are there. Identifiers lose their angle brackets.
fn add_headers(rt: &Runtime, fields: &mut Map, headers: &[(String, String)], named: &[(&str, &str)]) {
    let (mut raw, mut elements) = (Map::new(), Map::new());
    for (name, value) in headers {
        let (name, value) = (capitalized(name), text(rt, value));
        match elements.get(&name) {
            Some(Value::Array(values)) => values.push(value.clone().into()),
            _ => drop(elements.insert(name.clone(), Array::from_iter([value.clone()]))),
        }
        raw.insert(name, value);
    }
    fields.insert("raw", raw);
    if rt.keeps(Legacy::FreeNames) {
        fields.remove(&"elements".into());
    } else {
        fields.insert("elements", elements);
    }
    for &(field, header) in named {
        if let Some((_, value)) = headers.iter().rfind(|(name, _)| name.eq_ignore_ascii_case(header)) {
            fields
                .insert(field, text(rt, if header.ends_with("-id") { value.trim_matches(['<', '>']) } else { value }));
        }
    }
}

fn message_fields(rt: &Runtime, message: Message, mut fields: Map) -> Result<Map> {
    let named = ["message-id", "from", "to", "cc", "reply-to", "subject"].map(|name| (name, name));
    add_headers(rt, &mut fields, &message.headers, &named);
    fields.insert("date", Date::at(rt, message.date.unwrap_or(0)).or_else(|_| Date::at(rt, 0))?);
    let mut counts = [("text", 0), ("html", 0), ("file", 0), ("message", 0)];
    for part in message.parts {
        let (kind, count) = &mut counts[match part.content {
            Content::Text { .. } => usize::from(part.media_type == "text/html"),
            Content::File { .. } => 2,
            Content::Message(_) => 3,
        }];
        *count += 1;
        let part = Value::from(part_fields(rt, part)?);
        if *count == 1 {
            fields.insert(*kind, part.clone());
        }
        fields.insert(Text::clean(format!("{kind}{count}")), part);
    }
    Ok(fields)
}

fn part_fields(rt: &Runtime, part: Part) -> Result<Map> {
    let mut fields = Map::from_iter(["raw", "elements"].map(|name| (name, Value::Void)));
    let parameters = part.parameters.iter().map(|(name, value)| (capitalized(name), text(rt, value)));
    fields.insert(
        "content-type",
        [("value".into(), text(rt, &part.media_type))].into_iter().chain(parameters).collect::<Map>(),
    );
    let named = ["content-description", "content-id", "content-md5", "content-location"];
    add_headers(
        rt,
        &mut fields,
        &part.headers,
        &named.map(|name| (if name == named[0] { "description" } else { name }, name)),
    );

    let value = match part.content {
        Content::Message(message) => return message_fields(rt, message, fields),
        Content::File { name, content } => File::from_visitor(rt, &text(rt, name.unwrap_or_default()), content)?.into(),
        Content::Text { text: mut body, is_utf8 } => {
            normalize_line_ends(&mut body);
            Value::from(if is_utf8 { text(rt, body) } else { Text::tainted(body) })
        }
    };
    fields.insert("value", value);
    Ok(fields)
}
