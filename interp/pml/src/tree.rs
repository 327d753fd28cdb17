//! A compiled page.

use parser3_pipeline::{Error, Position};

use crate::encoding::Charset;
use crate::objects::Method;

pub struct Page {
    pub body: Block,
    pub charset: Charset,
    pub variables: usize,
    /// The slot of `cgi`, if the page mentions it.
    pub cgi: Option<usize>,
    /// A syntax error that debug mode prints as a comment.
    pub first_tolerated_error: Option<Error>,
}

pub type Block = Vec<Statement>;

pub struct Statement {
    pub position: Position,
    /// The tag that it came from, for verbose mode.
    pub tag: Option<Box<str>>,
    pub action: Action,
}

pub enum Action {
    Text(String),
    Print(Box<Print>),
    /// `space` is the white space before the attribute, which goes with it.
    Attribute {
        space: char,
        name: String,
        value: Expr,
    },
    Evaluate(Expr),
    Assign(Place, Expr),
    Append(Place, Expr),
    Set(Setting, Expr),
    If(Vec<Branch>, Block),
    Switch(Expr, Vec<Branch>, Block),
    Loop(Box<Loop>),
    /// Leaves this many loops beyond the innermost.
    Break(usize),
    Block(Block),
    Broken(Error),
}

pub struct Branch {
    pub position: Position,
    pub test: Expr,
    pub body: Block,
}

pub struct Print {
    pub value: Expr,
    pub precision: Option<Expr>,
    pub width: Option<Expr>,
    pub encoding: Encoding,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// Escapes only what the visitor sent.
    Automatic,
    Html,
    Url,
    None,
}

pub struct Loop {
    pub init: Block,
    pub condition: Expr,
    pub step: Block,
    pub header: Block,
    pub body: Block,
    pub separator: Block,
    pub footer: Block,
}

/// A variable, or a field that is reached from one.
#[derive(Clone)]
pub struct Place {
    pub variable: usize,
    pub keys: Vec<Expr>,
}

#[derive(Clone, Copy)]
pub enum Setting {
    Debug,
    Verbose,
    NoSpace,
    Width,
}

#[derive(Clone)]
pub enum Expr {
    Null,
    Truth(bool),
    Number(f64),
    Text(String),
    Variable(usize),
    Array(Vec<Expr>),
    Field(Box<[Expr; 2]>),
    FieldName(Box<[Expr; 2]>),
    Count(Box<Expr>),
    Not(Box<Expr>),
    /// Applied from left to right. It is flat so that a long one is not deep.
    Chain(Box<Expr>, Vec<(Operator, Expr)>),
    Choice(Box<[Expr; 3]>),
    Setting(Setting),
    Call(Method, Vec<Expr>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Join,
    Add,
    Subtract,
    Multiply,
    Divide,
    Quotient,
    Remainder,
}

impl Expr {
    pub fn with(self, operator: Operator, other: Self) -> Self {
        match self {
            Self::Chain(first, mut rest) => {
                rest.push((operator, other));
                Self::Chain(first, rest)
            }
            first => Self::Chain(Box::new(first), vec![(operator, other)]),
        }
    }

    pub fn field(self, key: Self) -> Self {
        Self::Field(Box::new([self, key]))
    }
}

impl Action {
    pub fn at(self, position: Position) -> Statement {
        Statement { position, tag: None, action: self }
    }
}

impl Loop {
    pub fn new(init: Block, condition: Expr, step: Block) -> Self {
        Self { init, condition, step, header: vec![], body: vec![], separator: vec![], footer: vec![] }
    }

    /// Counts through the fields of `object`.
    pub fn over(counter: usize, object: Expr, position: Position) -> Self {
        let set = |value| vec![Action::Assign(Place { variable: counter, keys: vec![] }, value).at(position)];
        let condition = object.field(Expr::Variable(counter)).with(Operator::NotEqual, Expr::Null);
        Self::new(
            set(Expr::Number(0.0)),
            condition,
            set(Expr::Variable(counter).with(Operator::Add, Expr::Number(1.0))),
        )
    }
}
