//! Random XML, on which our shortcuts are compared with libxml2.

use crate::{Loader, Resource, Trust};

const PROLOGS: &[&str] = &[
    "",
    "",
    "\n<!-- first -->\r\n",
    "<?xml version='1.0'?>",
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n",
    "<?xml version='1.0' encoding='utf-8' standalone='yes' ?> <?p?>",
    "<!DOCTYPE html>",
    "<!DOCTYPE a PUBLIC 'p' 's\"'>",
];
const TAGS: &[&str] = &[
    "a",
    "A",
    "b",
    "body",
    "br",
    "div",
    "head",
    "html",
    "img",
    "li",
    "meta",
    "option",
    "p",
    "pre",
    "script",
    "span",
    "Style",
    "table",
    "td",
    "ul",
    "news-item.1",
    "p:a",
    "q:div",
];
const ATTRIBUTES: &[&str] =
    &["action", "checked", "class", "HREF", "id", "name", "p:href", "q:id", "Selected", "src", "xml:lang", "xmlns"];
const WORDS: &[&str] = &[
    "a", "word", " ", " ", "\n", "\t", "\r\n", "\r", "ёж", "€", "😀", "&amp;", "&lt;", ">", "&gt;", "&quot;", "&apos;",
    "&#13;", "&#x451;", "&#10;", "{", "}", "]", "%20", "/?=#", "&lt;!--", "-->", "&amp;{",
];
const OTHERS: &[&str] = &["<!-- a\r\n- ё -->", "<!---->", "<?p a?>", "<![CDATA[<&\n]]>", "<![CDATA[]]>"];

pub struct NoFiles;

impl Loader for NoFiles {
    fn load(&mut self, _: &[u8], _: Trust) -> Option<Resource> {
        Some(Resource::default())
    }
}

pub struct Samples(fastrand::Rng);

impl Samples {
    pub fn new() -> Self {
        Self(fastrand::Rng::with_seed(1))
    }

    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        all[self.0.usize(..all.len())]
    }

    pub fn document(&mut self) -> String {
        let root = self.element(" xmlns:p='urn:p' xmlns:q=\"http://q.example/'\"", 3);
        [self.pick(PROLOGS), &root, self.pick(&["", "\n", "<!-- last -->"])].concat()
    }

    fn words(&mut self) -> String {
        (0..self.0.u8(..5)).map(|_| self.pick(WORDS)).collect()
    }

    fn element(&mut self, declarations: &str, depth: u8) -> String {
        let tag = self.pick(TAGS);
        let mut xml = format!("<{tag}{declarations}");
        for name in ATTRIBUTES {
            if self.0.u8(..10) == 0 {
                let value = if *name == "xmlns" { self.pick(&["", "urn:d"]).into() } else { self.words() };
                xml += &format!("{}{name}='{value}'", self.pick(&[" ", " ", "\r\n "]));
            }
        }
        if depth == 0 || self.0.u8(..5) == 0 {
            return xml + self.pick(&["/>", "\n/>"]);
        }
        xml += ">";
        for _ in 0..self.0.u8(..5) {
            xml += &match self.0.u8(..12) {
                0 => self.pick(OTHERS).into(),
                1 => self.element(" xmlns:p='urn:inner'", depth - 1),
                2..6 => self.words(),
                _ => self.element("", depth - 1),
            };
        }
        xml + "</" + tag + self.pick(&[">", ">", "\n>"])
    }
}
