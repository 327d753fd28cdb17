//! What a visitor sends: the query, the body and the cookies.

mod body;
mod cookies;
mod multipart;
mod urlencoded;

use std::fmt;
use std::ops::Range;

pub use body::{BodyError, DEFAULT_MAX_BODY_SIZE, check_body_size, may_have_body, read_body};
pub use cookies::parse_cookies;
use memchr::memchr;

use crate::charset::{Charset, transcode};
use crate::files::normalize_line_ends;
use crate::header;

/// The most fields in one request.
pub const MAX_FIELDS: usize = 50_000;

/// The fields of a request in the order they came.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Form {
    pub fields: Vec<Field>,
    /// The point of a click on a server-side image map.
    pub image_map: Option<(i32, i32)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: Vec<u8>,
    pub value: FieldValue,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FieldValue {
    /// Has `\n` for line ends, and no zero byte.
    Text(Vec<u8>),
    /// `content` is a range of the request's body.
    File { name: Vec<u8>, content: Range<usize> },
}

/// The charset that the visitor writes in, and the one that the page wants.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Charsets {
    pub client: Charset,
    pub page: Charset,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormError {
    TooManyFields,
    NoBoundary,
    BrokenMultipart,
}

impl fmt::Display for FormError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooManyFields => write!(f, "the request has more than {MAX_FIELDS} form fields"),
            Self::NoBoundary => f.write_str("VForm::ParseMimeInput no boundary attribute of Content-Type"),
            Self::BrokenMultipart => f.write_str("the multipart body of the request is cut short or malformed"),
        }
    }
}

impl std::error::Error for FormError {}

impl Form {
    /// Adds the fields of a query string.
    pub fn add_query(&mut self, query: &[u8], charsets: Charsets) -> Result<(), FormError> {
        urlencoded::parse(self, query, charsets)
    }

    /// Adds the fields of a body. One that is not a form has none.
    pub fn add_body(&mut self, content_type: &[u8], body: &[u8], charsets: Charsets) -> Result<(), FormError> {
        if header::is_type(content_type, "application/x-www-form-urlencoded") {
            urlencoded::parse(self, body, charsets)
        } else if header::is_type(content_type, "multipart/form-data") && !body.is_empty() {
            let boundary = header::parameter(content_type, "boundary").filter(|boundary| !boundary.is_empty());
            multipart::parse(self, body, boundary.ok_or(FormError::NoBoundary)?, charsets)
        } else {
            Ok(())
        }
    }

    fn push(&mut self, name: Vec<u8>, value: FieldValue) -> Result<(), FormError> {
        if self.fields.len() == MAX_FIELDS {
            return Err(FormError::TooManyFields);
        }
        self.fields.push(Field { name, value });
        Ok(())
    }
}

impl Charsets {
    fn text(self, mut raw: Vec<u8>) -> Vec<u8> {
        raw.truncate(memchr(0, &raw).unwrap_or(raw.len()));
        normalize_line_ends(&mut raw);
        if self.client == self.page { raw } else { transcode(&raw, self.client, self.page).into_owned() }
    }
}
