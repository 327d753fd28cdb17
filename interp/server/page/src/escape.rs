//! Text as HTML and URLs want it.

/// The entity for a character that is special in HTML text or in a quoted attribute.
#[inline]
pub fn html_entity(byte: u8) -> Option<&'static str> {
    match byte {
        b'&' => Some("&amp;"),
        b'<' => Some("&lt;"),
        b'>' => Some("&gt;"),
        b'"' => Some("&quot;"),
        b'\'' => Some("&#39;"),
        _ => None,
    }
}

/// Gives `push` the ASCII of `text` as one part of a URL.
#[inline]
pub fn url(text: &[u8], mut push: impl FnMut(u8)) {
    for &byte in text {
        if byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'_' | b'.') {
            push(byte);
        } else {
            push(b'%');
            [byte >> 4, byte & 15].into_iter().for_each(|digit| push(b"0123456789ABCDEF"[usize::from(digit)]));
        }
    }
}
