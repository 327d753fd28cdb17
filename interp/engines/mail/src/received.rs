//! A received message as a flat list of its parts. All text is in UTF-8, unless a part names no charset.

use mailparse::{DispositionType, MailHeaderMap, ParsedMail};

/// How deep messages may lie inside each other. A deeper one is given as a file.
const MAX_DEPTH: usize = 16;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Message {
    /// Decoded and unfolded, without the `Content-` headers, which belong to the parts.
    pub headers: Vec<(String, String)>,
    /// Seconds since 1970.
    pub date: Option<i64>,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Part {
    pub headers: Vec<(String, String)>,
    pub media_type: String,
    pub parameters: Vec<(String, String)>,
    pub content: Content,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Content {
    /// Plain text or HTML that is not an attachment.
    Text {
        text: Vec<u8>,
        is_utf8: bool,
    },
    File {
        name: Option<String>,
        content: Vec<u8>,
    },
    Message(Message),
}

impl Message {
    /// The error says why the bytes are not a message.
    pub fn parse(raw: &[u8]) -> Result<Self, String> {
        let after_envelope = raw.strip_prefix(b"From ").and_then(|rest| rest.splitn(2, |&byte| byte == b'\n').nth(1));
        Self::parse_at_depth(after_envelope.unwrap_or(raw), 0)
    }

    fn parse_at_depth(raw: &[u8], depth: usize) -> Result<Self, String> {
        let mail = mailparse::parse_mail(raw).map_err(|error| error.to_string())?;
        let leaves = mail.parts().enumerate().filter(|(_, part)| part.subparts.is_empty());
        Ok(Self {
            headers: headers(&mail, |is_content| !is_content),
            date: mail.headers.get_first_value("date").and_then(|date| mailparse::dateparse(&date).ok()),
            parts: leaves.map(|(index, leaf)| part(leaf, index == 0, depth)).collect::<Result<_, _>>()?,
        })
    }
}

fn headers(mail: &ParsedMail<'_>, keep: impl Fn(bool) -> bool) -> Vec<(String, String)> {
    let all = mail.headers.iter().map(|header| (header.get_key(), header.get_value()));
    all.filter(|(name, _)| keep(name.to_ascii_lowercase().starts_with("content-"))).collect()
}

fn part(leaf: &ParsedMail<'_>, is_whole_message: bool, depth: usize) -> Result<Part, String> {
    let (kind, disposition) = (&leaf.ctype, leaf.get_content_disposition());
    let body = leaf.get_body_raw().map_err(|error| error.to_string())?;
    let content = match kind.mimetype.as_str() {
        "message/rfc822" if depth < MAX_DEPTH => Content::Message(Message::parse_at_depth(&body, depth + 1)?),
        "text/plain" | "text/html" if disposition.disposition != DispositionType::Attachment => {
            let decoded = kind.params.get("charset").and_then(|_| leaf.get_body().ok());
            Content::Text { is_utf8: decoded.is_some(), text: decoded.map_or(body, String::into_bytes) }
        }
        _ => Content::File {
            name: disposition.params.get("filename").or(kind.params.get("name")).cloned(),
            content: body,
        },
    };
    Ok(Part {
        headers: headers(leaf, |is_content| is_content || !is_whole_message),
        media_type: kind.mimetype.clone(),
        parameters: kind.params.clone().into_iter().collect(),
        content,
    })
}
