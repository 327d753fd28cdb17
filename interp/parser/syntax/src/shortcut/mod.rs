//! A shortcut past pest, for code that is sound and written in the usual ways.
//!
//! A CGI request loads thousands of lines and runs a few hundred. This reader checks a method without building anything,
//! and builds its tree when it is first called. It words no errors. At a mistake, or at anything rare, it gives `None`,
//! and the grammar decides. So it must accept nothing that the grammar refuses, and build just what the grammar would.

mod expression;
mod path;

use std::mem;
use std::ops::Range;

use crate::body::Blocks;
use crate::headers::Lists;
use crate::source::Source;
use crate::tree::{Argument, Assigned, Assignment, Block, Call, Node, Position, Root};

/// With [`MAX_CHAIN`], this keeps a tree within [`crate::MAX_NESTING`].
const MAX_DEPTH: usize = 48;
/// The steps of a path, or the operators of an expression.
const MAX_CHAIN: usize = 18;

/// Stack enough for `MAX_DEPTH`.
const STACK: usize = crate::PARSING_STACK / 32;

/// A body that has been checked.
pub(crate) struct Sound {
    pub uses_base: Option<Position>,
}

pub(crate) fn check(source: &Source, body: Range<usize>) -> Option<Sound> {
    let mut reader = Reader::<false>::new(source, body);
    reader.body(false)?;
    Some(Sound { uses_base: reader.uses_base.map(|offset| source.position(offset)) })
}

pub(crate) fn build(source: &Source, body: Range<usize>, drops_space: bool) -> Option<Block> {
    stacker::maybe_grow(STACK, STACK, || Reader::<true>::new(source, body).body(drops_space))
}

/// The name of a header, and its lists of parameters and locals.
pub(crate) fn header(line: &[u8]) -> Option<(&[u8], Lists)> {
    let (name, mut rest) = line.split_at(memchr::memchr(b'[', line).unwrap_or(line.len()));
    let mut lists = Vec::new();
    while let (0 | 1, [b'[', inside @ ..]) = (lists.len(), rest) {
        let end = memchr::memchr(b']', inside)?;
        let names = inside[..end].split(|&byte| byte == b';').filter(|_| end > 0);
        lists.push(names.map(|name| (!name.is_empty()).then(|| name.into())).collect::<Option<_>>()?);
        rest = &inside[end + 1..];
    }
    (!name.is_empty()).then_some((name, lists))
}

/// A set of bytes.
struct Set([bool; 256]);

impl Set {
    const fn of(parts: &[&[u8]]) -> Self {
        let (mut set, mut part) = ([false; 256], 0);
        while part < parts.len() {
            let mut index = 0;
            while index < parts[part].len() {
                set[parts[part][index] as usize] = true;
                index += 1;
            }
            part += 1;
        }
        Self(set)
    }

    fn has(&self, byte: u8) -> bool {
        self.0[usize::from(byte)]
    }
}

const SPACE: &[u8] = b" \n\t\r";
const ESCAPABLE: Set = Set::of(&[b"^$;@()[]{}\":#"]);

/// What encloses text.
struct Enclosure {
    /// Brackets of its own kind nest as plain text.
    opening: Option<u8>,
    /// `None` is the end of the body.
    closing: Option<u8>,
    ends_text: Set,
}

const BODY: Enclosure = Enclosure { opening: None, closing: None, ends_text: Set::of(&[b"$^"]) };
const SQUARE: Enclosure = Enclosure { opening: Some(b'['), closing: Some(b']'), ends_text: Set::of(&[b"$^;[]"]) };
const CURLY: Enclosure = Enclosure { opening: Some(b'{'), closing: Some(b'}'), ends_text: Set::of(&[b"$^;{}"]) };
const DOUBLE_QUOTES: Enclosure = Enclosure { opening: None, closing: Some(b'"'), ends_text: Set::of(&[b"$^\""]) };
const SINGLE_QUOTES: Enclosure = Enclosure { opening: None, closing: Some(b'\''), ends_text: Set::of(&[b"$^'"]) };

/// Unless it `BUILDS`, it gives empty stand-ins, and allocates nothing.
struct Reader<'a, const BUILDS: bool> {
    source: &'a Source,
    /// The source, up to the end of the body.
    text: &'a [u8],
    at: usize,
    depth: usize,
    drops_space: bool,
    uses_base: Option<usize>,
}

impl<'a, const BUILDS: bool> Reader<'a, BUILDS> {
    fn new(source: &'a Source, body: Range<usize>) -> Self {
        let text = &source.bytes()[..body.end];
        Self { source, text, at: body.start, depth: 0, drops_space: false, uses_base: None }
    }

    fn body(&mut self, drops_space: bool) -> Option<Block> {
        Some(self.blocks(&BODY, false, drops_space)?.current)
    }

    fn rest(&self) -> &'a [u8] {
        &self.text[self.at..]
    }

    fn peek(&self) -> Option<u8> {
        self.text.get(self.at).copied()
    }

    fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    fn take_until(&mut self, ends: &Set) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| ends.has(byte)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.depth += 1;
        let result = if self.depth > MAX_DEPTH { None } else { read(self) };
        self.depth -= 1;
        result
    }

    /// What follows an opening bracket or quote, up to and including the closing one.
    fn blocks(&mut self, enclosure: &Enclosure, separates: bool, drops_space: bool) -> Option<Blocks> {
        let (mut blocks, outer) = (Blocks::default(), mem::replace(&mut self.drops_space, drops_space));
        self.nested(|reader| reader.fill(&mut blocks, enclosure, separates))?;
        self.drops_space = outer;
        Some(blocks)
    }

    fn fill(&mut self, blocks: &mut Blocks, enclosure: &Enclosure, separates: bool) -> Option<()> {
        let write = |blocks: &mut Blocks, byte: u8| BUILDS.then(|| blocks.text(&[byte]));
        loop {
            let text = self.take_until(&enclosure.ends_text);
            if BUILDS {
                blocks.plain_text(text, self.drops_space);
            }
            let next = self.peek();
            self.at += usize::from(next.is_some());
            if next == enclosure.closing {
                return Some(());
            }
            match next? {
                b'$' => self.variable(&mut blocks.current)?,
                b'^' if self.peek().is_some_and(|byte| ESCAPABLE.has(byte)) => _ = write(blocks, self.escape()?),
                b'^' => {
                    let call = self.call()?;
                    if BUILDS {
                        blocks.call(call);
                    }
                }
                b';' if separates => _ = BUILDS.then(|| blocks.separate()),
                byte if Some(byte) == enclosure.opening => {
                    write(blocks, byte);
                    self.nested(|reader| reader.fill(blocks, enclosure, separates))?;
                    write(blocks, enclosure.closing?);
                }
                byte => _ = write(blocks, byte),
            }
        }
    }

    fn escape(&mut self) -> Option<u8> {
        let digit = |byte: &u8| char::from(*byte).to_digit(16).map(|digit| digit as u8);
        let (byte, length) = match self.rest() {
            [b'#', high, low, ..] if let Some((high, low)) = digit(high).zip(digit(low)) => (high << 4 | low, 3),
            rest => (*rest.first()?, 1),
        };
        self.at += length;
        (byte != 0).then_some(byte)
    }

    /// What follows a `$` in text.
    fn variable(&mut self, block: &mut Block) -> Option<()> {
        let is_braced = self.eat(b'{');
        let target = if is_braced { self.braced_path()? } else { self.text_path()? };
        let value = if is_braced {
            None
        } else if self.eat(b'[') {
            let Blocks { mut finished, current, .. } = self.blocks(&SQUARE, true, false)?;
            Some(if finished.is_empty() {
                Assigned::One(Argument::Value(current))
            } else {
                finished.push(current);
                Assigned::Array(finished)
            })
        } else if self.eat(b'{') {
            Some(Assigned::One(Argument::Code(self.blocks(&CURLY, false, false)?.current)))
        } else if self.eat(b'(') {
            Some(Assigned::One(Argument::Expression(self.sole_expression()?)))
        } else {
            None
        };
        match value {
            None if matches!(target.root, Root::Output) => return None,
            _ if !BUILDS => {}
            None => block.push(Node::Get(target)),
            Some(value) => block.push(Node::Assign(Box::new(Assignment { target, value }))),
        }
        Some(())
    }

    /// What follows a `^`.
    fn call(&mut self) -> Option<Call> {
        let (path, start, mut arguments) = (self.call_path()?, self.at, Vec::new());
        loop {
            let (blocks, argument): (_, fn(Block) -> Argument) = if self.eat(b'[') {
                (self.blocks(&SQUARE, true, false)?, Argument::Value)
            } else if self.eat(b'{') {
                (self.blocks(&CURLY, true, self.drops_space)?, Argument::Code)
            } else if self.eat(b'(') {
                self.expressions(&mut arguments)?;
                continue;
            } else {
                return (self.at > start).then(|| Call::new(path, arguments));
            };
            if BUILDS {
                arguments.extend(blocks.finished.into_iter().chain([blocks.current]).map(argument));
            }
        }
    }
}
