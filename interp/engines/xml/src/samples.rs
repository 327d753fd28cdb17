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
    "<!DOCTYPE a [<!ENTITY nbsp '&#160;'> <!ENTITY % p '<!ENTITY e \"a\">'> %p;]>",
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
const SCRAPS: &[&str] = &[
    "",
    "",
    "",
    "<",
    ">",
    "/",
    "'",
    "\"",
    "=",
    ":",
    "-",
    "--",
    "&",
    ";",
    " ",
    "\n",
    "\r",
    "]]>",
    "</a>",
    "<a>",
    "&#0;",
    "&#xD800;",
    "&#+65;",
    "&#X41;",
    "&nbsp;",
    "\u{FFFE}",
    "\u{85}",
    "\u{FEFF}",
    " id='1'",
    " xml:id='1'",
    " p:id=''",
    "<![CDATA[]]>",
];

pub struct NoFiles;

impl Loader for NoFiles {
    fn load(&mut self, _: &[u8], _: Trust) -> Option<Resource> {
        Some(Resource::default())
    }
}

pub struct Samples {
    random: fastrand::Rng,
    /// The document avoids most of what the parser's shortcut gives up at.
    is_plain: bool,
}

impl Samples {
    pub fn new() -> Self {
        // Only a request has arenas.
        parser3_memory::Meter::start().set_ceiling(isize::MAX, usize::MAX);
        Self { random: fastrand::Rng::with_seed(1), is_plain: false }
    }

    fn pick(&mut self, all: &[&'static str]) -> &'static str {
        let picked = all[self.random.usize(..all.len())];
        if self.is_plain && ["\r", "<?p a?>"].contains(&picked) { self.pick(all) } else { picked }
    }

    pub fn document(&mut self) -> String {
        self.is_plain = self.random.bool();
        let root = self.element(" xmlns:p='urn:p' xmlns:q=\"http://q.example/'\"", 3);
        [self.pick(PROLOGS), &root, self.pick(&["", "\n", "<!-- last -->"])].concat()
    }

    /// With a few bytes replaced by a piece of markup.
    pub fn damaged(&mut self, xml: &[u8]) -> Vec<u8> {
        let (start, scrap) = (self.random.usize(..xml.len()), self.pick(SCRAPS));
        [&xml[..start], scrap.as_bytes(), &xml[xml.len().min(start + self.random.usize(..3))..]].concat()
    }

    fn words(&mut self) -> String {
        (0..self.random.u8(..5)).map(|_| self.pick(WORDS)).collect()
    }

    fn element(&mut self, declarations: &str, depth: u8) -> String {
        let tag = self.pick(TAGS);
        let mut xml = format!("<{tag}{declarations}");
        for name in ATTRIBUTES {
            if self.random.u8(..10) == 0 && !(self.is_plain && declarations.is_empty() && name.starts_with("xml")) {
                let value = if *name == "xmlns" { self.pick(&["", "urn:d"]).into() } else { self.words() };
                xml += &format!("{}{name}='{value}'", self.pick(&[" ", " ", "\r\n "]));
            }
        }
        if depth == 0 || self.random.u8(..5) == 0 {
            return xml + self.pick(&["/>", "\n/>"]);
        }
        xml += ">";
        for _ in 0..self.random.u8(..5) {
            xml += &match self.random.u8(..12) {
                0 => self.pick(OTHERS).into(),
                1 if !self.is_plain => self.element(" xmlns:p='urn:inner'", depth - 1),
                2..6 => self.words(),
                _ => self.element("", depth - 1),
            };
        }
        xml + "</" + tag + self.pick(&[">", ">", "\n>"])
    }
}
