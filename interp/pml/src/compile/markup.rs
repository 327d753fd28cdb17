//! The PML tags.

use std::collections::VecDeque;

use parser3_pipeline::{Error, Position, Result};

use super::expression::assignment;
use super::scan::{Attribute, Kind, Tag, Token};
use super::{Compiler, Rule, next};
use crate::objects;
use crate::tree::{Action, Block, Branch, Encoding, Expr, Loop, Print, Statement};

type Tokens<'s> = VecDeque<Token<'s>>;

impl<'s> Tag<'s> {
    fn take(&mut self, name: &str) -> Option<Attribute<'s>> {
        let at = self.attributes.iter().position(|attribute| attribute.name.eq_ignore_ascii_case(name))?;
        Some(self.attributes.remove(at))
    }

    fn word(&mut self, name: &str) -> Option<String> {
        self.take(name).map(|attribute| attribute.value.trim().trim_matches('\'').to_lowercase())
    }

    fn lacks(&self, name: &str) -> Error {
        Error::new(format!("<PML_{}> needs the attribute {name}", self.name))
    }

    fn finish(&self) -> Result<()> {
        let unknown =
            |extra: &Attribute<'_>| Error::new(format!("<PML_{}> takes no attribute {}", self.name, extra.name));
        self.attributes.first().map(unknown).map_or(Ok(()), Err)
    }
}

impl Token<'_> {
    fn is_blank(&self) -> bool {
        match &self.kind {
            Kind::Text(text) => text.trim().is_empty(),
            _ => self.opens(&["COMMENT"]),
        }
    }

    fn opens(&self, names: &[&str]) -> bool {
        matches!(&self.kind, Kind::Open(tag) if names.contains(&&*tag.name))
    }

    fn closes(&self, name: &str) -> bool {
        matches!(&self.kind, Kind::Close(closed) if closed == name)
    }
}

/// Takes the next tag and the blanks before it, if it has one of these names.
fn following<'s>(tokens: &mut Tokens<'s>, names: &[&str]) -> Option<(Tag<'s>, Position)> {
    let at = tokens.iter().position(|token| !token.is_blank()).filter(|&at| tokens[at].opens(names))?;
    match tokens.drain(..=at).next_back()? {
        Token { kind: Kind::Open(tag), position } => Some((tag, position)),
        _ => None,
    }
}

fn close(tokens: &mut Tokens<'_>, name: &str) -> Result<()> {
    let closed = tokens.pop_front_if(|token| token.closes(name));
    closed.map(drop).ok_or_else(|| Error::new(format!("<PML_{name}> is not closed")))
}

impl Compiler {
    pub(super) fn document(&mut self, tokens: Vec<Token<'_>>) -> Result<Block> {
        let mut tokens = Tokens::from(tokens);
        let body = self.block(&mut tokens, &[])?;
        match tokens.front() {
            Some(Token { kind: Kind::Close(name), position }) => {
                Err(Error::new(format!("</PML_{name}> closes nothing")).at(*position))
            }
            _ => Ok(body),
        }
    }

    /// Everything up to a closing tag, or to one that is named in `ends`.
    fn block(&mut self, tokens: &mut Tokens<'_>, ends: &[&str]) -> Result<Block> {
        let mut block = Block::new();
        while let Some(Token { position, kind }) =
            tokens.pop_front_if(|token| !matches!(token.kind, Kind::Close(_)) && !token.opens(ends))
        {
            let (tag, action) = match kind {
                Kind::Text(text) => (None, Ok(Action::Text(text.into()))),
                Kind::Attribute(space, Attribute { name, value, position }) => {
                    let action = self.expression_in(value, position).map(|value| Action::Attribute {
                        space,
                        name: name.into(),
                        value,
                    });
                    (None, self.tolerate(action, position))
                }
                Kind::Open(tag) if tag.name != "COMMENT" => {
                    (Some(tag.name.as_str().into()), self.deeper(1, |this| this.tag(tag, position, tokens)))
                }
                _ => continue,
            };
            block.push(Statement { position, tag, action: action.map_err(|error| error.at(position))? });
        }
        Ok(block)
    }

    fn enclosed(&mut self, tag: &Tag<'_>, tokens: &mut Tokens<'_>) -> Result<Block> {
        tag.finish()?;
        let block = self.block(tokens, &[])?;
        close(tokens, &tag.name).map(|()| block)
    }

    fn tolerate(&mut self, action: Result<Action>, position: Position) -> Result<Action> {
        match action.map_err(|error| error.at(position)) {
            Err(error) if self.tolerates_errors => {
                self.first_tolerated_error.get_or_insert_with(|| error.clone());
                Ok(Action::Broken(error))
            }
            action => action,
        }
    }

    fn tag(&mut self, mut tag: Tag<'_>, position: Position, tokens: &mut Tokens<'_>) -> Result<Action> {
        match &*tag.name {
            "IF" => self.if_tag(tag, position, tokens),
            "FOR" | "FOREACH" => self.for_tag(tag, position, tokens),
            "SWITCH" => self.switch_tag(tag, tokens),
            _ => {
                let action = self.lone_tag(&mut tag, position);
                self.tolerate(action, position)
            }
        }
    }

    fn lone_tag(&mut self, tag: &mut Tag<'_>, position: Position) -> Result<Action> {
        let condition = self.optional(tag, "COND")?;
        let action = match &*tag.name {
            "VAL" => self.val_tag(tag)?,
            "ASSIGN" => assignment(self.required(tag, "NAME")?, self.required(tag, "VALUE")?)?,
            "BREAK" => self.leave(tag.word("NAME"))?,
            "SCRIPT" => Action::Block(self.script(tag.content, tag.content_position)?),
            "META" => {
                Action::Block(tag.attributes.drain(..).map(|setting| self.meta(&setting)).collect::<Result<_>>()?)
            }
            "ELSE" | "ELSIF" => return Err(Error::new(format!("<PML_{}> must follow </PML_IF>", tag.name))),
            "CASE" | "DEFAULT" | "HEADER" | "SEPARATOR" | "FOOTER" => {
                return Err(Error::new(format!("<PML_{}> is out of place", tag.name)));
            }
            name => return Err(Error::new(format!("unknown tag <PML_{name}>"))),
        };
        tag.finish()?;
        Ok(match condition {
            Some(test) => Action::If(vec![Branch { position, test, body: vec![action.at(position)] }], vec![]),
            None => action,
        })
    }

    fn optional(&mut self, tag: &mut Tag<'_>, name: &str) -> Result<Option<Expr>> {
        tag.take(name).map(|attribute| self.expression_in(attribute.value, attribute.position)).transpose()
    }

    fn required(&mut self, tag: &mut Tag<'_>, name: &str) -> Result<Expr> {
        self.optional(tag, name)?.ok_or_else(|| tag.lacks(name))
    }

    fn val_tag(&mut self, tag: &mut Tag<'_>) -> Result<Action> {
        let value = match self.optional(tag, "ITEM")? {
            Some(object) => object.field(Expr::Text(tag.content.trim().into())),
            None => self.expression_in(tag.content, tag.content_position)?,
        };
        let encoding = match tag.word("ENCODING").as_deref() {
            None => Encoding::Automatic,
            Some("html") => Encoding::Html,
            Some("url") => Encoding::Url,
            Some("none") => Encoding::None,
            Some(other) => return Err(Error::new(format!("ENCODING is html, url or none, not '{other}'"))),
        };
        let (precision, width) = (self.optional(tag, "PRECISION")?, self.optional(tag, "WIDTH")?);
        Ok(Action::Print(Box::new(Print { value, precision, width, encoding })))
    }

    fn meta(&mut self, &Attribute { name, value, position }: &Attribute<'_>) -> Result<Statement> {
        let value = self.expression_in(value, position)?;
        if name.eq_ignore_ascii_case("redirect") {
            return Ok(Action::Evaluate(objects::member("out", name, Some(vec![value]))?).at(position));
        }
        if name.eq_ignore_ascii_case("debug") {
            self.tolerates_errors = !matches!(value, Expr::Truth(false));
        }
        Ok(assignment(objects::member("out", name, None)?, value)?.at(position))
    }

    fn if_tag(&mut self, tag: Tag<'_>, position: Position, tokens: &mut Tokens<'_>) -> Result<Action> {
        let (mut branches, mut next_tag) = (Vec::new(), Some((tag, position)));
        while let Some((mut tag, position)) = next_tag {
            let branch = self
                .required(&mut tag, "COND")
                .and_then(|test| Ok(Branch { position, test, body: self.enclosed(&tag, tokens)? }));
            branches.push(branch.map_err(|error| error.at(position))?);
            next_tag = following(tokens, &["ELSIF"]);
        }
        let otherwise = following(tokens, &["ELSE"])
            .map(|(tag, position)| self.enclosed(&tag, tokens).map_err(|error| error.at(position)));
        Ok(Action::If(branches, otherwise.transpose()?.unwrap_or_default()))
    }

    fn switch_tag(&mut self, mut tag: Tag<'_>, tokens: &mut Tokens<'_>) -> Result<Action> {
        const PARTS: &[&str] = &["CASE", "DEFAULT"];
        let subject = self.required(&mut tag, "EXPR")?;
        tag.finish()?;
        let (mut cases, mut default) = (Vec::new(), Block::new());
        while let Some((mut part, position)) = following(tokens, PARTS) {
            let test = (part.name == "CASE").then(|| self.required(&mut part, "VALUE")).transpose();
            let test = test.and_then(|test| part.finish().map(|()| test)).map_err(|error| error.at(position))?;
            let body = self.block(tokens, PARTS)?;
            tokens.pop_front_if(|token| token.closes(&part.name));
            match test {
                Some(test) => cases.push(Branch { position, test, body }),
                None => default = body,
            }
        }
        while tokens.pop_front_if(|token| token.is_blank()).is_some() {}
        close(tokens, "SWITCH").map(|()| Action::Switch(subject, cases, default))
    }

    fn for_tag(&mut self, mut tag: Tag<'_>, position: Position, tokens: &mut Tokens<'_>) -> Result<Action> {
        const PARTS: &[&str] = &["HEADER", "SEPARATOR", "FOOTER"];
        let mut repeated = match self.optional(&mut tag, "COUNTER")? {
            Some(Expr::Variable(counter)) => Loop::over(counter, self.required(&mut tag, "ITEM")?, position),
            Some(_) => return Err(Error::new("COUNTER must name a variable")),
            None => {
                Loop::new(self.step(tag.take("INIT"))?, self.required(&mut tag, "COND")?, self.step(tag.take("INCR"))?)
            }
        };
        self.loops.push(tag.word("NAME"));
        tag.finish()?;
        repeated.body = self.block(tokens, PARTS)?;
        while let Some((part, position)) = following(tokens, PARTS) {
            let block = match &*part.name {
                "HEADER" => &mut repeated.header,
                "SEPARATOR" => &mut repeated.separator,
                _ => &mut repeated.footer,
            };
            block.extend(self.enclosed(&part, tokens).map_err(|error| error.at(position))?);
            repeated.body.extend(self.block(tokens, PARTS)?);
        }
        self.loops.pop();
        close(tokens, &tag.name).map(|()| Action::Loop(Box::new(repeated)))
    }

    fn step(&mut self, attribute: Option<Attribute<'_>>) -> Result<Block> {
        let Some(Attribute { value, position, .. }) = attribute else { return Ok(vec![]) };
        let pair = next(&mut self.parse(Rule::whole_simple, value, position)?)?;
        Ok(vec![self.simple(pair)?.at(position)])
    }
}
