//! Cuts a page into text, PML tags and PML attributes. HTML need not be well formed.

use parser3_pipeline::{Error, Position, Result};

use crate::encoding::Charset;

pub struct Token<'s> {
    pub position: Position,
    pub kind: Kind<'s>,
}

pub enum Kind<'s> {
    Text(&'s str),
    Open(Tag<'s>),
    Close(String),
    /// In an HTML tag, after one character of white space.
    Attribute(char, Attribute<'s>),
}

pub struct Tag<'s> {
    /// In upper case, without `PML_`.
    pub name: String,
    pub attributes: Vec<Attribute<'s>>,
    /// What stands between the two halves of a tag that holds code.
    pub content: &'s str,
    pub content_position: Position,
}

pub struct Attribute<'s> {
    pub name: &'s str,
    pub value: &'s str,
    pub position: Position,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Html {
    Text,
    Tag,
    BeforeValue,
    Quoted(u8),
}

struct Scanner<'s> {
    rest: &'s str,
    position: Position,
    charset: Charset,
    html: Html,
}

pub fn tokens(source: &str, charset: Charset) -> Result<Vec<Token<'_>>> {
    let (mut scanner, mut tokens) =
        (Scanner { rest: source, position: Position::START, charset, html: Html::Text }, Vec::new());
    while !scanner.rest.is_empty() {
        let (position, length) = (scanner.position, scanner.text_length());
        let kind = if length > 0 { Ok(Kind::Text(scanner.take(length))) } else { scanner.markup() };
        tokens.push(Token { position, kind: kind.map_err(|error| error.at(position))? });
    }
    Ok(tokens)
}

fn begins_pml(text: &[u8], joints: &[u8]) -> bool {
    matches!(text, [p, m, l, joint, ..] if [*p, *m, *l].eq_ignore_ascii_case(b"pml") && joints.contains(joint))
}

impl<'s> Scanner<'s> {
    fn take(&mut self, length: usize) -> &'s str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.position = self.position.after(&self.charset.encode(taken));
        taken
    }

    fn take_while(&mut self, mut wanted: impl FnMut(char) -> bool) -> &'s str {
        self.take(self.rest.find(|next| !wanted(next)).unwrap_or(self.rest.len()))
    }

    fn skip(&mut self, text: &str) -> bool {
        self.rest.starts_with(text) && !self.take(text.len()).is_empty()
    }

    fn name(&mut self) -> &'s str {
        self.take_while(|next| next.is_ascii_alphanumeric() || "_-:".contains(next))
    }

    /// How far it is to the next PML, with an eye on whether that is inside an HTML tag.
    fn text_length(&mut self) -> usize {
        let bytes = self.rest.as_bytes();
        for (at, &byte) in bytes.iter().enumerate() {
            let after = &bytes[at + 1..];
            let is_tag = byte == b'<' && begins_pml(after.strip_prefix(b"/").unwrap_or(after), b"_-");
            if is_tag || (self.html == Html::Tag && byte.is_ascii_whitespace() && begins_pml(after, b"_")) {
                return at;
            }
            self.html = match (self.html, byte) {
                (Html::Quoted(quote), _) if quote == byte => Html::Tag,
                (Html::Quoted(_), _) => self.html,
                (_, b'<') if after.first().is_some_and(u8::is_ascii_alphabetic) => Html::Tag,
                (Html::Text, _) | (_, b'>') => Html::Text,
                (Html::BeforeValue, b'"' | b'\'') => Html::Quoted(byte),
                (Html::Tag, b'=') | (Html::BeforeValue, b' ') => Html::BeforeValue,
                _ => Html::Tag,
            };
        }
        bytes.len()
    }

    fn markup(&mut self) -> Result<Kind<'s>> {
        if !self.skip("<") {
            let space = char::from(self.take("_PML_".len()).as_bytes()[0]);
            return Ok(Kind::Attribute(space, self.attribute()?));
        }
        if self.html == Html::BeforeValue {
            self.html = Html::Tag;
        }
        let closes = self.skip("/");
        let name = self.name()["PML_".len()..].to_ascii_uppercase();
        let mut attributes = Vec::new();
        loop {
            self.take_while(char::is_whitespace);
            if self.skip(">") || self.skip("/>") {
                break;
            }
            attributes.push(self.attribute()?);
        }
        if closes {
            return Ok(Kind::Close(name));
        }
        let content_position = self.position;
        let content = if matches!(&*name, "VAL" | "SCRIPT" | "COMMENT") { self.content(&name)? } else { "" };
        Ok(Kind::Open(Tag { name, attributes, content, content_position }))
    }

    fn attribute(&mut self) -> Result<Attribute<'s>> {
        let name = self.name();
        if name.is_empty() {
            return Err(Error::new("syntax error: a tag lacks an attribute's name, or its '>'"));
        }
        if !self.rest.trim_start().starts_with('=') {
            return Ok(Attribute { name, value: "true", position: self.position });
        }
        self.take_while(|next| next != '=');
        self.take(1);
        self.take_while(char::is_whitespace);
        let position = self.position;
        if self.skip("\"") {
            let value = self.take_while(|next| next != '"');
            let unclosed = || Error::new(format!("syntax error: the value of {name} lacks its closing quote"));
            return self.skip("\"").then_some(Attribute { name, value, position }).ok_or_else(unclosed);
        }
        // Single quotes belong to the expression.
        let mut in_string = false;
        let value = self.take_while(|next| {
            in_string ^= next == '\'';
            in_string || !(next.is_whitespace() || next == '>')
        });
        Ok(Attribute { name, value: value.trim_end_matches(['"', '/']), position })
    }

    fn content(&mut self, name: &str) -> Result<&'s str> {
        let ends_at = |at: usize| {
            let after = &self.rest.as_bytes()[at + 2..];
            let (found, after) = after.get(4..).filter(|_| begins_pml(after, b"_-"))?.split_at_checked(name.len())?;
            (found.eq_ignore_ascii_case(name.as_bytes()) && after.trim_ascii_start().starts_with(b">")).then_some(at)
        };
        let end = self.rest.match_indices("</").find_map(|(at, _)| ends_at(at));
        let content = self.take(end.ok_or_else(|| Error::new(format!("<PML_{name}> is not closed")))?);
        self.take_while(|next| next != '>');
        self.take(1);
        Ok(content)
    }
}
