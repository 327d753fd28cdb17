//! Domain names in Punycode, label by label and with no other change.

use idna::punycode;
use parser3_host::charset::{Charset, transcode};
use parser3_runtime::{Error, Result, Text};

const PREFIX: &str = "xn--";
const MAX_NAME: usize = 255;

fn convert(name: &[u8], label: impl Fn(&str) -> Option<String>) -> Option<String> {
    Some(str::from_utf8(name).ok()?.split('.').map(label).collect::<Option<Vec<_>>>()?.join("."))
}

pub fn encode(name: &Text, charset: Charset) -> Result<Text> {
    let failure = |comment| Error::new("idna encode", comment).source_text(name.clone());
    let label = |label: &str| {
        if label.is_ascii() { Some(label.into()) } else { Some([PREFIX, &punycode::encode_str(label)?].concat()) }
    };
    if name.len() > 4 * MAX_NAME {
        return Err(failure("encode failed: String is too long"));
    }
    match convert(&transcode(name, charset, Charset::utf8()), label) {
        // A name in ASCII needs no encoding, so the original does not look at its length.
        Some(encoded) if encoded.len() <= MAX_NAME || name.is_ascii() => Ok(Text::tainted(encoded)),
        Some(_) => Err(failure("encode failed: String is too long")),
        None => Err(failure("utf conversion failed (3)")),
    }
}

pub fn decode(name: &Text, charset: Charset) -> Result<Text> {
    let failure = |comment| Error::new("idna decode", comment).source_text(name.clone());
    let label = |label: &str| label.strip_prefix(PREFIX).map_or(Some(label.into()), punycode::decode_to_string);
    if name.len() > 4 * MAX_NAME {
        return Err(failure("decode failed: String is too long"));
    }
    match convert(name, label) {
        Some(decoded) if decoded.len() <= MAX_NAME => {
            Ok(Text::tainted(transcode(decoded.as_bytes(), Charset::utf8(), charset)))
        }
        Some(_) => Err(failure("utf conversion failed (2)")),
        None => Err(failure("decode failed: Input is invalid")),
    }
}
