//! A shortcut past libxml2's parser, for the XML that pages write. That parser takes a call or two for each letter
//! outside ASCII, which comes to a sixth of an XSLT page.
//!
//! libxml2 still reads the declaration, the doctype and the tags of the root, and this reads what is between those. It
//! gives up at a mistake, a processing instruction, a further namespace, a declared attribute or an entity that is more
//! than a few letters, and the whole text then goes to libxml2.

mod prolog;
mod text;
mod tree;

use std::borrow::Cow;
use std::ops::Range;

use memchr::{memchr, memmem};
use parser3_host::charset::{Charset, transcode};

use self::prolog::Outline;
pub(crate) use self::prolog::Prolog;
use crate::scope::Recorder;
use crate::strings::borrowed;
use crate::{Document, Trust, library};

/// Anything shorter gains nothing, unless it has a doctype.
const SHORTEST: usize = 256;

pub(crate) fn parse(xml: &[u8], trust: Trust, loader: &mut Recorder<'_>) -> Option<Document> {
    let ((tag, has_doctype), end) = (root_tag(xml)?, memmem::rfind(xml, b"</")?);
    let content = xml.get(tag.end..end).filter(|content| has_doctype || content.len() >= SHORTEST)?;
    let by_library = |loader: &mut Recorder<'_>| {
        Document::parse_with_library(&[&xml[..tag.end], &xml[end..]].concat(), trust, loader.replay()).ok()
    };
    if !has_doctype {
        return by_library(loader).filter(|outline| fill(outline, content).is_some());
    }
    let outline = Outline { prolog: &xml[..tag.start], start_tag: &xml[tag.clone()], end: &xml[end..] };
    let (reused, prolog) = outline.reuse(trust, loader).unzip();
    let document = reused.or_else(|| by_library(loader))?;
    // It is kept even if we give up, so that the next try costs little.
    document.0.prolog.set(prolog.or_else(|| outline.prolog_of(&document, loader)));
    fill(&document, content).map(|()| document)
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
fn root_tag(xml: &[u8]) -> Option<(Range<usize>, bool)> {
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
                let name = xml.len() - rest.len();
                return Some((name - 1..name + length_of_tag(rest)?, has_doctype));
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
    use crate::OutputOptions;
    use crate::samples::{NoFiles, Samples};

    /// Whether the shortcut took the text. If it did, it has made the tree that libxml2 makes.
    fn is_taken(xml: &[u8]) -> bool {
        let by_library = |xml: &[u8]| Document::parse_with_library(xml, Trust::Site, &mut NoFiles).ok();
        let ours = || parse(xml, Trust::Site, &mut Recorder::new(&mut NoFiles));
        let Some(first) = ours() else { return false };
        let describe = |document: Document| {
            let parts = [document.fingerprint(), document.write(&OutputOptions::default())];
            parts.map(|part| part.unwrap().escape_ascii().to_string())
        };
        let theirs = by_library(xml).map(describe);
        assert_eq!(Some(describe(first)), theirs, "{}", xml.escape_ascii());
        // This time, a doctype has been kept.
        assert_eq!(ours().map(describe), theirs, "{}", xml.escape_ascii());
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
