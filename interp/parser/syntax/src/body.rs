//! A method's body: text, variables, assignments and calls.

use std::mem;
use std::sync::Arc;

use crate::MAX_NESTING;
use crate::error::SyntaxError;
use crate::grammar::{Part, Rule, Token, Tokens};
use crate::tree::{Argument, Assigned, Assignment, Block, Call, Name, Node, Path, Position, Root, Step};

pub(crate) struct Builder<'a> {
    pub part: Part<'a>,
    pub uses_base: Option<Position>,
    depth: usize,
    /// The depth of the deepest node within the construct being built.
    deepest: usize,
    /// A method that declares `result` writes no white space, except inside `[...]`, strings and `$name{...}`.
    drops_space: bool,
}

/// The blocks that `;` divides a pair of brackets into.
#[derive(Default)]
pub(crate) struct Blocks {
    pub finished: Vec<Block>,
    pub current: Block,
    separates: bool,
}

impl Blocks {
    pub fn text(&mut self, text: &[u8]) {
        match self.current.last_mut() {
            Some(Node::Text(last)) => last.extend_from_slice(text),
            _ if text.is_empty() => {}
            _ => self.current.push(Node::Text(text.to_vec())),
        }
    }

    /// Text that is not escaped.
    pub fn plain_text(&mut self, text: &[u8], drops_space: bool) {
        if drops_space { text.split(u8::is_ascii_whitespace).for_each(|word| self.text(word)) } else { self.text(text) }
    }

    pub fn call(&mut self, call: Call) {
        if call.path.sole_name().is_none_or(|name| *name.text != *b"rem") {
            self.current.push(Node::Call(Arc::new(call)));
        }
    }

    pub fn separate(&mut self) {
        self.finished.push(mem::take(&mut self.current));
    }
}

impl<'a> Builder<'a> {
    pub fn new(part: Part<'a>) -> Self {
        Self { part, uses_base: None, depth: 0, deepest: 0, drops_space: false }
    }

    pub fn body(&mut self, drops_space: bool) -> Result<Block, SyntaxError> {
        self.drops_space = drops_space;
        let mut blocks = Blocks::default();
        self.fill(&mut blocks, self.part.tokens(Rule::body)?, 0)?;
        Ok(blocks.current)
    }

    /// Goes one level down, at the construct that starts at `offset`.
    pub fn nested<T>(
        &mut self,
        offset: usize,
        build: impl FnOnce(&mut Self) -> Result<T, SyntaxError>,
    ) -> Result<T, SyntaxError> {
        let outer = mem::replace(&mut self.deepest, self.depth);
        self.push_down(offset)?;
        self.depth += 1;
        let built = build(self);
        self.depth -= 1;
        self.deepest = self.deepest.max(outer);
        built
    }

    /// Notes that what has been built of this construct becomes the child of a new node, as in `a+b+c` or `$a.b.c`.
    pub fn push_down(&mut self, offset: usize) -> Result<(), SyntaxError> {
        self.deepest += 1;
        if self.deepest > MAX_NESTING { Err(SyntaxError::too_deep(self.part.position(offset))) } else { Ok(()) }
    }

    /// The inside of brackets or quotes in which `;` is plain text.
    pub fn block(&mut self, token: Token<'a>) -> Result<Block, SyntaxError> {
        Ok(self.enclosed(token, false, false)?.current)
    }

    fn separated(&mut self, token: Token<'a>, drops_space: bool) -> Result<Vec<Block>, SyntaxError> {
        let Blocks { mut finished, current, .. } = self.enclosed(token, true, drops_space)?;
        finished.push(current);
        Ok(finished)
    }

    fn enclosed(&mut self, token: Token<'a>, separates: bool, drops_space: bool) -> Result<Blocks, SyntaxError> {
        let start = token.as_span().start();
        let mut blocks = Blocks { separates, ..Blocks::default() };
        let outer = mem::replace(&mut self.drops_space, drops_space);
        self.nested(start, |builder| builder.fill(&mut blocks, token.into_inner(), start))?;
        self.drops_space = outer;
        Ok(blocks)
    }

    fn fill(&mut self, blocks: &mut Blocks, tokens: Tokens<'a>, start: usize) -> Result<(), SyntaxError> {
        for token in tokens {
            match token.as_rule() {
                Rule::body_text | Rule::square_text | Rule::curly_text | Rule::double_text | Rule::single_text => {
                    blocks.plain_text(self.part.bytes(&token), self.drops_space);
                }
                Rule::escape => blocks.text(&self.unescape(&token)?),
                Rule::separator if blocks.separates => blocks.separate(),
                Rule::separator => blocks.text(b";"),
                Rule::plain_square | Rule::plain_curly => {
                    let (text, start) = (self.part.bytes(&token), token.as_span().start());
                    blocks.text(&text[..1]);
                    self.nested(start, |builder| builder.fill(blocks, token.into_inner(), start))?;
                    blocks.text(&text[text.len() - 1..]);
                }
                Rule::variable => blocks.current.push(self.variable(token)?),
                Rule::call => blocks.call(self.call(token)?),
                _ => return Err(self.part.mistake(&token, start)),
            }
        }
        Ok(())
    }

    /// The text of an escape, or of a word that may hold some.
    pub fn unescape(&self, token: &Token<'a>) -> Result<Vec<u8>, SyntaxError> {
        let digit = |byte: &u8| char::from(*byte).to_digit(16).map(|digit| digit as u8);
        let mut text = Vec::new();
        let mut rest = self.part.bytes(token);
        loop {
            let (byte, length) = match rest {
                [] => return Ok(text),
                [b'^', b'#', b'0', b'0', ..] => {
                    return Err(SyntaxError::new("text cannot hold the character ^#00", self.part.start_of(token)));
                }
                [b'^', b'#', high, low, ..] if let Some((high, low)) = digit(high).zip(digit(low)) => {
                    (high << 4 | low, 4)
                }
                [b'^', escaped, ..] => (*escaped, 2),
                [plain, ..] => (*plain, 1),
            };
            text.push(byte);
            rest = &rest[length..];
        }
    }

    fn variable(&mut self, token: Token<'a>) -> Result<Node, SyntaxError> {
        let end = token.as_span().end();
        let mut tokens = token.into_inner();
        let (target, brackets) = self.path(&mut tokens)?;
        let Some(brackets) = brackets else {
            return match target.root {
                Root::Output => Err(self.part.expected("'[', '{' or '(' with a value for the key", end)),
                _ => Ok(Node::Get(target)),
            };
        };
        let value = match brackets.as_rule() {
            Rule::square => match self.separated(brackets, false)? {
                mut blocks if blocks.len() == 1 => Assigned::One(Argument::Value(blocks.remove(0))),
                blocks => Assigned::Array(blocks),
            },
            Rule::curly => Assigned::One(Argument::Code(self.block(brackets)?)),
            _ => Assigned::One(Argument::Expression(self.sole_expression(brackets)?)),
        };
        Ok(Node::Assign(Box::new(Assignment { target, value })))
    }

    pub fn call(&mut self, token: Token<'a>) -> Result<Call, SyntaxError> {
        let mut tokens = token.into_inner();
        let (path, first) = self.path(&mut tokens)?;
        let mut arguments = Vec::new();
        for brackets in first.into_iter().chain(tokens) {
            match brackets.as_rule() {
                Rule::square => arguments.extend(self.separated(brackets, false)?.into_iter().map(Argument::Value)),
                Rule::curly => {
                    arguments.extend(self.separated(brackets, self.drops_space)?.into_iter().map(Argument::Code));
                }
                _ => arguments.extend(self.expressions(brackets)?.into_iter().map(Argument::Expression)),
            }
        }
        Ok(Call::new(path, arguments))
    }

    /// Reads a path, and returns it with the brackets that follow it, if any do.
    pub fn path(&mut self, tokens: &mut Tokens<'a>) -> Result<(Path, Option<Token<'a>>), SyntaxError> {
        let start = tokens.peek().map_or(0, |first| first.as_span().start());
        self.nested(start, |builder| builder.steps(tokens, start))
    }

    fn steps(&mut self, tokens: &mut Tokens<'a>, start: usize) -> Result<(Path, Option<Token<'a>>), SyntaxError> {
        let mut path = Path { root: Root::Scope, steps: Vec::with_capacity(1) };
        for token in tokens {
            let step = match token.as_rule() {
                Rule::square | Rule::curly | Rule::round => return Ok((path, Some(token))),
                Rule::text_name | Rule::term_name | Rule::braced_name | Rule::call_name => {
                    Step::Name(self.part.name(&token))
                }
                Rule::computed => self.computed(token)?,
                Rule::first_text | Rule::first_term | Rule::first_braced | Rule::first_call => {
                    Step::Joined { prefix: None, variables: vec![self.joined_name(token)?] }
                }
                Rule::joined_text | Rule::joined_term | Rule::joined_braced | Rule::joined_call => {
                    let (prefix, mut variables) = match path.steps.pop() {
                        Some(Step::Joined { prefix, variables }) => (prefix, variables),
                        Some(Step::Name(prefix)) => (Some(prefix), Vec::new()),
                        _ => (None, Vec::new()),
                    };
                    variables.push(self.joined_name(token)?);
                    Step::Joined { prefix, variables }
                }
                Rule::output => {
                    path.root = Root::Output;
                    continue;
                }
                rule @ (Rule::colon | Rule::colons) => {
                    let (Root::Scope, Some(Step::Name(class))) = (&path.root, path.steps.pop()) else {
                        return Err(self.part.expected("'[', '{' or '('", token.as_span().start()));
                    };
                    if *class.text == *b"BASE" {
                        self.uses_base.get_or_insert(self.part.start_of(&token));
                    }
                    path.root = if rule == Rule::colon { Root::Class(class) } else { Root::Constructor(class) };
                    continue;
                }
                _ => return Err(self.part.mistake(&token, 0)),
            };
            self.push_down(start)?;
            path.steps.push(step);
        }
        Ok((path, None))
    }

    fn joined_name(&self, joined: Token<'a>) -> Result<Name, SyntaxError> {
        let end = joined.as_span().end();
        match joined.into_inner().next() {
            Some(name) if name.as_rule() != Rule::missing_name => Ok(self.part.name(&name)),
            _ => Err(self.part.expected("a name", end)),
        }
    }

    fn computed(&mut self, computed: Token<'a>) -> Result<Step, SyntaxError> {
        let start = computed.as_span().start();
        match computed.into_inner().next() {
            Some(round) if round.as_rule() == Rule::round => Ok(Step::Expression(self.sole_expression(round)?)),
            Some(square) if square.as_str() != "[]" => Ok(Step::Code(self.block(square)?)),
            _ => Err(self.part.expected("a name", start + 1)),
        }
    }
}
