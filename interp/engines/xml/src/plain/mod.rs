//! A shortcut past libxml2's parser, for the XML that pages write. That parser takes a call or two for each letter
//! outside ASCII, which comes to a sixth of an XSLT page.
//!
//! libxml2 still reads the declaration, the doctype and the tags of the root, and this reads what is between those. It
//! gives up at a mistake, a processing instruction, a further namespace, a declared attribute or an entity that is more
//! than a few letters, and the whole text then goes to libxml2.

mod text;
mod tree;

use std::borrow::Cow;
use std::cell::Cell;

use memchr::{memchr, memmem};
use parser3_host::charset::{Charset, transcode};

use crate::strings::borrowed;
use crate::{Document, library};

/// Anything shorter gains nothing.
const SHORTEST: usize = 256;

/// Giving up after a doctype means reading its files twice, so the next so many texts with one go straight to libxml2.
const PAUSE: u8 = 20;

thread_local! {
    static PAUSED: Cell<u8> = const { Cell::new(0) };
}

/// `by_library` parses the outline: the text without what is in its root.
pub(crate) fn parse(xml: &[u8], by_library: impl FnOnce(&[u8]) -> Option<Document>) -> Option<Document> {
    let ((start, has_doctype), end) = (end_of_root_tag(xml)?, memmem::rfind(xml, b"</")?);
    let content = xml.get(start..end).filter(|content| content.len() >= SHORTEST)?;
    if has_doctype && PAUSED.replace(PAUSED.get().saturating_sub(1)) > 0 {
        return None;
    }
    let filled = by_library(&[&xml[..start], &xml[end..]].concat()).filter(|outline| fill(outline, content).is_some());
    if has_doctype && filled.is_none() {
        PAUSED.set(PAUSE);
    }
    filled
}

fn fill(outline: &Document, content: &[u8]) -> Option<()> {
    // SAFETY: the subsets are null or the document's, and so is the string.
    let (declares_attributes, encoding) = unsafe {
        let document = &*outline.raw();
        let subsets = [document.intSubset, document.extSubset].map(|subset| subset.as_ref());
        (subsets.iter().flatten().any(|subset| !subset.attributes.is_null()), borrowed(document.encoding))
    };
    (library::is_known_release() && !declares_attributes).then_some(())?;
    tree::fill(&outline.root()?, &text::normalized(&in_utf8(content, encoding)?)?)
}

/// Also tells whether a doctype comes before it.
fn end_of_root_tag(xml: &[u8]) -> Option<(usize, bool)> {
    let (mut rest, mut has_doctype) = (xml.trim_ascii_start().strip_prefix(b"<")?, false);
    let after = |text: &[u8], mark: &[u8]| memmem::find(text, mark).map(|at| at + mark.len());
    loop {
        let length = match rest {
            [b'?', ..] => after(rest, b"?>")?,
            [b'!', b'-', b'-', comment @ ..] => 3 + after(comment, b"-->")?,
            [b'!', ..] => {
                has_doctype = true;
                length_of_tag(rest)?
            }
            [first, ..] if first.is_ascii_alphabetic() => {
                return Some((xml.len() - rest.len() + length_of_tag(rest)?, has_doctype));
            }
            _ => return None,
        };
        rest = &rest[length + after(&rest[length..], b"<")?..];
    }
}

/// That of a doctype ends where its declarations start.
fn length_of_tag(text: &[u8]) -> Option<usize> {
    let mut length = 0;
    loop {
        length += text[length..].iter().position(|byte| b">[\"'".contains(byte))? + 1;
        match text[length - 1] {
            b'>' | b'[' => return Some(length),
            quote => length += memchr(quote, &text[length..])? + 1,
        }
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
        PAUSED.set(0);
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
    fn short_entities_are_replaced_as_the_library_replaces_them() {
        let values =
            ["&#160;", "ёж", " ", "a&#10;b", "&#9;", "", "&#38;#60;", "&amp;", "<b/>", "&e;", "]]>", "&#34;'", "%p;"];
        let contents = [
            "&e;",
            "a&e;&e; b",
            "<b c='&e;'/>&e;",
            "<b c=' &e;  &e; '/>",
            "<![CDATA[a]]>&e;<!---->&e;",
            "&f;",
            "]]&e;",
        ];
        let mut taken = 0;
        for (value, content) in values.iter().flat_map(|value| contents.map(|content| (value, content))) {
            for more in [
                "",
                "<!-- <a> ' --><?p <a> ?>",
                "<!ENTITY e 'second'><!ENTITY lt '&#38;#60;'>",
                "<!ATTLIST b c ID 'd'>",
            ] {
                let xml = format!(
                    "<!DOCTYPE a SYSTEM 'a>[' [\n<!ENTITY e \"{value}\">{more}]>\n<a>{content:SHORTEST$}&lt;</a>"
                );
                taken += usize::from(is_taken(xml.replace("a>[", "empty").as_bytes()));
                is_taken(xml.as_bytes());
            }
        }
        assert!(taken > 60 || !library::is_known_release(), "{taken}");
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
