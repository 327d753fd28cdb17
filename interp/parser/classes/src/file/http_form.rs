//! Text and forms on their way to another server.

use parser3_host::charset::{Charset, transcode};
use parser3_net::curl::FormPart;
use parser3_runtime::{Error, Escaping, Hash, Result, Runtime, Taint, Text, Value, message};

use super::File;
use crate::entropy::random_bytes;
use crate::hex::hex;

/// The charset of the other server.
#[derive(Clone, Copy)]
pub(crate) struct Remote(pub Charset);

impl Remote {
    /// Escapes each part by its taint, and the merely tainted ones for `default`.
    pub fn escaped(self, rt: &Runtime, text: &Text, default: Taint) -> Result<Vec<u8>> {
        let escaped = Escaping { client: self.0, ..rt.escaping(default) }.apply(text)?;
        Ok(self.plain(rt, &escaped))
    }

    pub fn plain(self, rt: &Runtime, text: &[u8]) -> Vec<u8> {
        transcode(text, rt.charset, self.0).into_owned()
    }
}

/// One part for each string, file and row of a table. `refusal` gives the error for any other value, from its type.
pub(crate) fn form_parts(
    rt: &Runtime,
    form: &Hash,
    remote: Remote,
    refusal: impl Fn(Text) -> Error,
) -> Result<Vec<FormPart>> {
    let mut parts = Vec::new();
    for (key, value) in form.map().iter() {
        let part = |text: &Text| FormPart { name: remote.plain(rt, key), content: remote.plain(rt, text), file: None };
        match (value, value.text(), value.downcast::<File>()) {
            (Value::Table(table), ..) => parts.extend(table.grid().rows.iter().filter_map(|row| row.first()).map(part)),
            (_, Some(text), _) => parts.push(part(&text)),
            (.., Some(file)) => parts.push(FormPart {
                content: file.content()?.to_vec(),
                file: Some((remote.escaped(rt, &file.name, Taint::AsIs)?, rt.mime_type(&file.name)?.to_vec())),
                ..part(&Text::EMPTY)
            }),
            _ => return Err(refusal(value.type_name()).source_text(key.text().clone())),
        }
    }
    Ok(parts)
}

/// Each pair ends with `&`.
pub(super) fn urlencoded(rt: &Runtime, form: &Hash, remote: Remote) -> Result<Vec<u8>> {
    let refusal = |kind: Text| {
        let rule = "(file is allowed for $.method[POST] + $.enctype[multipart/form-data])";
        Error::runtime(message!("is ", kind, ", form option value can be string or table only ", rule))
    };
    let encode = |text: &[u8]| remote.escaped(rt, &Text::tainted(text), Taint::Uri);
    let mut encoded = Vec::new();
    for part in form_parts(rt, form, Remote(rt.charset), refusal)? {
        if part.file.is_some() {
            return Err(refusal("file".into()).source(part.name));
        }
        encoded.extend(message!(encode(&part.name)?, "=", encode(&part.content)?, "&"));
    }
    Ok(encoded)
}

/// The boundary, and the body.
pub(super) fn multipart(rt: &Runtime, form: &Hash, remote: Remote) -> Result<(String, Vec<u8>)> {
    let refusal = |kind| Error::runtime(message!("is ", kind, ", form option value can be string, table or file only"));
    let quoted = |name: &[u8]| {
        let escaped = name
            .iter()
            .flat_map(|&byte| if b"\"\r\n".contains(&byte) { format!("%{byte:02X}").into() } else { vec![byte] });
        message!("\"", escaped.collect::<Vec<_>>(), "\"")
    };
    let (boundary, mut body) = (boundary()?, Vec::new());
    for FormPart { name, content, file } in form_parts(rt, form, remote, refusal)? {
        body.extend(message!("--", boundary, "\r\nContent-Disposition: form-data; name=", quoted(&name)));
        if let Some((name, media_type)) = file {
            body.extend(message!("; filename=", quoted(&name), "\r\nContent-Type: ", media_type));
        }
        body.extend(message!("\r\n\r\n", content, "\r\n"));
    }
    body.extend(message!("--", boundary, "--"));
    Ok((boundary, body))
}

pub(crate) fn boundary() -> Result<String> {
    Ok(format!("----------{}", hex(&random_bytes::<16>()?).to_ascii_uppercase()))
}
