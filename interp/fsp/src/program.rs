//! A compiled file.

use parser3_host::charset::Charset;
use parser3_pipeline::Position;

use crate::words::Builtin;

#[derive(Default)]
pub struct Program {
    /// The last is always [`Op::Return`].
    pub ops: Vec<Op>,
    /// One for each operation.
    pub positions: Vec<Position>,
    pub texts: Vec<Vec<u8>>,
    pub literals: Vec<Vec<u8>>,
    /// In upper case.
    pub names: Vec<Vec<u8>>,
    /// `None` for ASCII, which fits either.
    pub charset: Option<Charset>,
    /// In upper case, if the file has no markers and may be plain HTML.
    pub opening_tag: Option<Vec<u8>>,
}

/// An index into one of a program's lists.
pub type Index = u32;

#[derive(Clone, Copy)]
pub enum Op {
    Number(i64),
    Literal(Index),
    Text(Index),
    Builtin(Builtin),
    Word(Index),
    /// A literal with the `S.` after it, which it skips. That stays in place, because a jump may lead to it.
    PrintLiteral(Index),
    /// A word with the `@` after it, which it skips if the word is a variable.
    Fetch(Index),
    /// `? name`
    WordIfKnown(Index),
    /// `?FIND name`
    Find(Index),
    Variable(Index),
    /// The word's code follows, up to `end`.
    Define {
        name: Index,
        locals: u32,
        end: Index,
    },
    Local(u32),
    Jump(Index),
    JumpIfZero(Index),
    Until(Index),
    Do,
    Loop(Index),
    PlusLoop(Index),
    /// Drops a loop's counter and limit.
    Unloop,
    Try(Index),
    EndTry,
    Return,
}
