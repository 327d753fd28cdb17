//! A shortcut past libxml2's parser, for the XML that pages write. That parser takes a call or two for each letter
//! outside ASCII, which comes to a sixth of an XSLT page.
//!
//! libxml2 still reads the declaration and the tags of the root, and this reads what is between them. It gives up at a
//! mistake, a doctype, a processing instruction or a further namespace, and the whole text then goes to libxml2.

mod text;
mod tree;

use std::borrow::Cow;

use memchr::{memchr, memmem};
use parser3_host::charset::{Charset, transcode};

use crate::strings::borrowed;
use crate::{Document, library};

/// Anything shorter gains nothing.
const SHORTEST: usize = 256;

/// `by_library` parses a text that has no doctype.
pub(crate) fn parse(xml: &[u8], by_library: impl FnOnce(&[u8]) -> Option<Document>) -> Option<Document> {
    let (start, end) = (end_of_root_tag(xml)?, memmem::rfind(xml, b"</")?);
    let content = xml.get(start..end).filter(|content| content.len() >= SHORTEST)?;
    let document = by_library(&[&xml[..start], &xml[end..]].concat()).filter(|_| library::is_known_release())?;
    // SAFETY: this is a string of the document.
    let content = in_utf8(content, unsafe { borrowed((*document.raw()).encoding) })?;
    tree::fill(&document.root()?, &text::normalized(&content)?).map(|()| document)
}

fn end_of_root_tag(xml: &[u8]) -> Option<usize> {
    let after_declaration = if xml.starts_with(b"<?xml ") { memchr(b'>', xml)? + 1 } else { 0 };
    let tag = xml[after_declaration..].trim_ascii_start();
    tag.strip_prefix(b"<")?.first().filter(|letter| letter.is_ascii_alphabetic())?;
    let mut rest = tag;
    loop {
        let (&mark, after) = rest[memchr::memchr3(b'>', b'"', b'\'', rest)?..].split_first()?;
        if mark == b'>' {
            return Some(xml.len() - after.len());
        }
        rest = &after[memchr(mark, after)? + 1..];
    }
}

fn in_utf8<'x>(content: &'x [u8], encoding: Option<&[u8]>) -> Option<Cow<'x, [u8]>> {
    const NOT_IN_WINDOWS_1251: u8 = 0x98;
    match encoding {
        Some(name) if name.eq_ignore_ascii_case(b"windows-1251") && !content.contains(&NOT_IN_WINDOWS_1251) => {
            Some(transcode(content, Charset::by_name(name)?, Charset::utf8()))
        }
        Some(name) if !name.eq_ignore_ascii_case(b"UTF-8") => None,
        _ => simdutf8::basic::from_utf8(content).ok().map(|_| content.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{NoFiles, Samples};
    use crate::{OutputOptions, Trust};

    /// Whether the shortcut took the text. If it did, it has made the tree that libxml2 makes.
    fn is_taken(xml: &[u8]) -> bool {
        let by_library = |xml: &[u8]| Document::parse_with_library(xml, Trust::Site, &mut NoFiles).ok();
        let Some(ours) = parse(xml, by_library) else { return false };
        let describe = |document: Document| {
            let parts = [document.fingerprint(), document.write(&OutputOptions::default())];
            parts.map(|part| part.unwrap().escape_ascii().to_string())
        };
        assert_eq!(Some(describe(ours)), by_library(xml).map(describe), "{}", xml.escape_ascii());
        true
    }

    #[test]
    fn the_tree_is_the_one_that_the_library_makes() {
        let (mut samples, mut taken) = (Samples::new(), 0);
        for _ in 0..10_000 {
            let xml = samples.document();
            if is_taken(xml.as_bytes()) {
                taken += 1;
                (0..30).for_each(|_| _ = is_taken(&samples.damaged(xml.as_bytes())));
            }
        }
        assert!(taken > 200 || !library::is_known_release(), "{taken}");
    }

    #[test]
    fn every_byte_is_read_as_the_library_reads_it() {
        for encoding in ["UTF-8", "Windows-1251", "ISO-8859-1"] {
            for content in ["@", "<b c='@'/>", "<b@c/>", "<@b/>", "<b@c=''/>", "<!--@-->", "<![CDATA[@]]>", "&#@;"] {
                let xml = format!("<?xml version='1.0' encoding='{encoding}'?><a>{content:SHORTEST$}</a>");
                let with = |byte| xml.bytes().map(|old| if old == b'@' { byte } else { old }).collect::<Vec<_>>();
                let taken = (0..=u8::MAX).filter(|&byte| is_taken(&with(byte))).count();
                assert_eq!(taken > 0, encoding != "ISO-8859-1" && library::is_known_release(), "{xml}");
            }
        }
    }
}
