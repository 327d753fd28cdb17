//! The output method `xml`, with libxml2's rules for XHTML. It gives `None` at a rare node, whereupon libxml2 writes the
//! whole document, at four times the cost.

#![forbid(unsafe_code)]

use memchr::memmem;

use super::{BOOLEANS, has_room, is_one_of};
use crate::item::{CDATA, COMMENT, ELEMENT, Item, TEXT};
use crate::scan::Stops;

const MAX_INDENT: usize = 30;

const XHTML: &[u8] = b"http://www.w3.org/1999/xhtml";
const EMPTY: [&[u8]; 13] = [
    b"area",
    b"base",
    b"basefont",
    b"br",
    b"col",
    b"frame",
    b"hr",
    b"img",
    b"input",
    b"isindex",
    b"link",
    b"meta",
    b"param",
];
/// The `name` of these is repeated as their `id`.
const NAMED: [&[u8]; 9] = [b"a", b"applet", b"div", b"form", b"frame", b"iframe", b"img", b"map", b"p"];

pub(super) struct Writer<'w> {
    pub text: &'w mut Vec<u8>,
    pub encoding: &'w [u8],
    pub is_xhtml: bool,
}

impl Writer<'_> {
    /// `level` is `None` where there is no indenting.
    pub fn node(&mut self, item: Item<'_>, level: Option<usize>) -> Option<()> {
        match item.kind() {
            ELEMENT => self.element(item, level)?,
            TEXT if item.is_raw_text() => self.put([item.content()?]),
            TEXT => self.escape(item.content()?, Stops { marks: *b"<>&\r", below: 0 }),
            COMMENT => {
                self.indent(level.filter(|_| !self.is_xhtml));
                self.put([b"<!--", item.content()?, b"-->"]);
            }
            CDATA => {
                self.put([b"<![CDATA[", item.content().filter(|text| memmem::find(text, b"]]>").is_none())?, b"]]>"])
            }
            _ => return None,
        }
        has_room(self.text, 0).then_some(())
    }

    fn element(&mut self, element: Item<'_>, level: Option<usize>) -> Option<()> {
        let (name, prefix) = (element.local_name(), element.prefix());
        self.indent(level);
        self.name(b'<', prefix, name);
        self.attributes(element, name)?;
        let lacks_meta = self.is_xhtml && name == b"head" && lacks_meta(element)?;
        if element.first_child().is_none() && !lacks_meta {
            let is_empty = || EMPTY.contains(&name) && prefix.is_none() && element.uri().is_none_or(|uri| uri == XHTML);
            if !self.is_xhtml || is_empty() {
                self.put([if self.is_xhtml { b" />" } else { b"/>" }]);
                return Some(());
            }
        }
        self.text.push(b'>');
        if lacks_meta {
            self.break_line(level);
            self.indent(level.map(|level| level + 1));
            self.put([b"<meta http-equiv=\"Content-Type\" content=\"text/html; charset=", self.encoding, b"\" />"]);
            self.break_line(level.filter(|_| element.first_child().is_none()));
        }
        if element.first_child().is_some() {
            let is_text = |child: Item<'_>| child.kind() == TEXT || child.kind() == CDATA && !self.is_xhtml;
            let level = level.filter(|_| !element.children().any(is_text));
            self.break_line(level);
            for child in element.children() {
                self.node(child, level.map(|level| level + 1))?;
                self.break_line(level);
            }
            self.indent(level);
        }
        self.text.push(b'<');
        self.name(b'/', prefix, name);
        self.text.push(b'>');
        Some(())
    }

    #[inline(always)]
    fn attributes(&mut self, element: Item<'_>, tag: &[u8]) -> Option<()> {
        for (prefix, uri) in element.declarations().filter(|&(prefix, _)| prefix != Some(b"xml")) {
            self.name(b' ', prefix.and(Some(b"xmlns")), prefix.unwrap_or(b"xmlns"));
            self.put([b"=\"", uri.filter(|uri| !uri.contains(&b'"'))?, b"\""]);
        }
        if self.is_xhtml && tag == b"html" && element.uri().is_none() && !element.declares_namespaces() {
            self.put([b" xmlns=\"", XHTML, b"\""]);
        }
        let [mut id, mut name, mut language, mut xml_language] = [None; 4];
        for attribute in element.attributes() {
            let (prefix, own_name, value) = (attribute.prefix(), attribute.local_name(), value_of(attribute)?);
            self.attribute(prefix, own_name, value);
            match (own_name, attribute.namespace()) {
                _ if !self.is_xhtml => {}
                (b"id", None) => id = Some(value),
                (b"name", None) => name = Some(value),
                (b"lang", None) => language = Some(value),
                (b"lang", Some(_)) if prefix == Some(b"xml") => xml_language = Some(value),
                // libxml2 changes it in the document.
                (_, None) if value.is_empty() && is_one_of(own_name, &BOOLEANS) => return None,
                _ => {}
            }
        }
        name.filter(|_| id.is_none() && NAMED.contains(&tag)).inspect(|name| self.attribute(None, b"id", name));
        language.xor(xml_language).inspect(|value| self.attribute(language.and(Some(b"xml")), b"lang", value));
        Some(())
    }

    fn attribute(&mut self, prefix: Option<&[u8]>, name: &[u8], value: &[u8]) {
        self.name(b' ', prefix, name);
        self.put([b"=\""]);
        self.escape(value, Stops { marks: *b"<>&\"", below: b' ' });
        self.text.push(b'"');
    }

    #[inline(always)]
    fn name(&mut self, before: u8, prefix: Option<&[u8]>, name: &[u8]) {
        self.text.push(before);
        prefix.inspect(|prefix| self.put([prefix, b":"]));
        self.put([name]);
    }

    #[inline(always)]
    fn escape(&mut self, mut text: &[u8], stops: Stops<4>) {
        loop {
            let (plain, rest) = text.split_at(stops.find(text));
            self.put([plain]);
            let Some((stop, rest)) = rest.split_at_checked(1) else { return };
            self.put([match stop {
                b"<" => b"&lt;",
                b">" => b"&gt;",
                b"&" => b"&amp;",
                b"\"" => b"&quot;",
                b"\t" => b"&#9;",
                b"\n" => b"&#10;",
                b"\r" => b"&#13;",
                _ => stop,
            }]);
            text = rest;
        }
    }

    fn indent(&mut self, level: Option<usize>) {
        level.inspect(|&level| self.text.resize(self.text.len() + 2 * level.min(MAX_INDENT), b' '));
    }

    fn break_line(&mut self, level: Option<usize>) {
        level.inspect(|_| self.text.push(b'\n'));
    }

    #[inline(always)]
    fn put<const N: usize>(&mut self, parts: [&[u8]; N]) {
        for part in parts {
            self.text.extend_from_slice(part);
        }
    }
}

fn value_of(attribute: Item<'_>) -> Option<&[u8]> {
    attribute.holder_of_text()?.content()
}

/// Whether a `head` is that of the page, and does not tell its type.
fn lacks_meta(head: Item<'_>) -> Option<bool> {
    let html = head.parent()?;
    if html.local_name() != b"html" || html.parent() != head.document() {
        return Some(false);
    }
    for meta in head.children().filter(|child| child.local_name() == b"meta") {
        if let Some(header) = meta.attributes().find(|attribute| attribute.local_name() == b"http-equiv")
            && value_of(header)?.eq_ignore_ascii_case(b"Content-Type")
        {
            return Some(false);
        }
    }
    Some(true)
}
