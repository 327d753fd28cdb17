//! `multipart/form-data`.

use std::ops::Range;

use memchr::memmem::Finder;

use super::{Charsets, FieldValue, Form, FormError};
use crate::header;

/// The standard allows 70 characters.
const MAX_BOUNDARY: usize = 256;

pub(super) fn parse(form: &mut Form, body: &[u8], boundary: &[u8], charsets: Charsets) -> Result<(), FormError> {
    let opening = find_opening(body, boundary).ok_or(FormError::BrokenMultipart)?;
    let delimiter = [b"\n", &body[opening.clone()]].concat();
    let finder = Finder::new(&delimiter);
    let mut start = opening.end;
    while !body[start..].starts_with(b"--") && !body[start..].trim_ascii_start().is_empty() {
        let ends_line = |at: &usize| matches!(body.get(at + delimiter.len()), None | Some(b'-' | b'\r' | b'\n' | b' '));
        let next = finder.find_iter(&body[start..]).map(|at| start + at).find(ends_line);
        let next = next.ok_or(FormError::BrokenMultipart)?;
        add_part(form, body, start..next + 1, charsets)?;
        start = next + delimiter.len();
    }
    Ok(())
}

/// The first `--boundary` that starts a line. Some clients change its case on the way to the header.
fn find_opening(body: &[u8], boundary: &[u8]) -> Option<Range<usize>> {
    let opening = [b"--", boundary].concat();
    let mut line_starts = std::iter::once(0).chain(memchr::memchr_iter(b'\n', body).map(|at| at + 1));
    let opens = |&at: &usize| body[at..].get(..opening.len()).is_some_and(|line| line.eq_ignore_ascii_case(&opening));
    line_starts.find(opens).filter(|_| boundary.len() <= MAX_BOUNDARY).map(|at| at..at + opening.len())
}

/// `part` runs from the end of one delimiter to the line end before the next, inclusive.
fn add_part(form: &mut Form, body: &[u8], part: Range<usize>, charsets: Charsets) -> Result<(), FormError> {
    let (head, rest) = header::split_head(&body[part.clone()]).ok_or(FormError::BrokenMultipart)?;
    let start = part.end - rest.len();
    let content = rest.strip_suffix(b"\r\n").or_else(|| rest.strip_suffix(b"\n")).unwrap_or(rest);

    let mut headers = header::lines(head).filter_map(header::split_line);
    let Some((_, disposition)) = headers.find(|(name, _)| name.eq_ignore_ascii_case(b"content-disposition")) else {
        return Ok(());
    };
    let Some(name) = header::parameter(disposition, "name") else { return Ok(()) };
    let value = match header::parameter(disposition, "filename") {
        // A file field that was left empty is an empty string.
        Some(file_name) if !(file_name.is_empty() && content.is_empty()) => {
            FieldValue::File { name: charsets.text(file_name.into()), content: start..start + content.len() }
        }
        _ => FieldValue::Text(charsets.text(content.into())),
    };
    form.push(charsets.text(name.into()), value)
}
