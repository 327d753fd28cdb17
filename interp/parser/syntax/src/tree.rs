//! The syntax tree.

use std::sync::Arc;

pub use crate::lazy::Body;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    /// `^process` may number lines from below zero.
    pub line: i32,
    /// In bytes from 1, with tab stops every eight.
    pub column: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    pub text: Box<[u8]>,
    pub at: Position,
}

/// A file, or the text given to `^process`.
#[derive(Debug)]
pub struct Unit {
    pub items: Vec<Item>,
}

#[derive(Debug)]
pub enum Item {
    Class(Name),
    Base(Name),
    Use(Vec<Name>),
    Options(Vec<(ClassOption, Position)>),
    /// Text with no header at all is the method `main`.
    Method(Arc<Method>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ClassOption {
    Locals,
    Partial,
    Static,
    Dynamic,
}

#[derive(Debug)]
pub struct Method {
    pub name: Name,
    pub header_end: Position,
    pub is_static: bool,
    pub parameters: Vec<Box<[u8]>>,
    pub rest: Rest,
    pub locals: Vec<Box<[u8]>>,
    /// `locals` is among the locals.
    pub all_local: bool,
    pub body: Body,
    /// Where the body first says `BASE:`, which needs a base class.
    pub uses_base: Option<Position>,
}

/// What follows a method's positional parameters.
#[derive(Debug, PartialEq, Eq)]
pub enum Rest {
    None,
    /// `*name`
    Variadic(Box<[u8]>),
    /// `.first;.second`
    Named(Vec<Box<[u8]>>),
}

pub type Block = Vec<Node>;

#[derive(Debug)]
pub enum Node {
    Text(Vec<u8>),
    Get(Path),
    Assign(Box<Assignment>),
    /// Shared, so that compiled code can keep a call to compile again.
    Call(Arc<Call>),
}

#[derive(Debug)]
pub struct Path {
    pub root: Root,
    /// Never empty.
    pub steps: Vec<Step>,
}

#[derive(Debug)]
pub enum Root {
    /// `$name`
    Scope,
    /// `$.name`
    Output,
    /// `$class:name`
    Class(Name),
    /// `^class::name`
    Constructor(Name),
}

#[derive(Debug)]
pub enum Step {
    Name(Name),
    /// `prefix$a$b`, where either the prefix or all but one variable may be missing.
    Joined {
        prefix: Option<Name>,
        variables: Vec<Name>,
    },
    /// `[code]`
    Code(Block),
    /// `(expression)`
    Expression(Expression),
}

#[derive(Debug)]
pub struct Assignment {
    pub target: Path,
    pub value: Assigned,
}

#[derive(Debug)]
pub enum Assigned {
    One(Argument),
    /// `$name[a;b]`
    Array(Vec<Block>),
}

#[derive(Debug)]
pub struct Call {
    pub path: Path,
    /// None at all for `^name[]`.
    pub arguments: Vec<Argument>,
}

#[derive(Debug)]
pub enum Argument {
    /// `[...]`, run once.
    Value(Block),
    /// `{...}`, run on each use.
    Code(Block),
    /// `(...)`, worked out on each use.
    Expression(Expression),
}

#[derive(Debug)]
pub enum Expression {
    Number(f64),
    Bool(bool),
    Text(Vec<u8>),
    /// A quoted string with variables or calls in it.
    Quoted(Block),
    Get(Path),
    Call(Arc<Call>),
    Unary(Unary, Box<Expression>),
    Binary(Binary, Box<Expression>, Box<Expression>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Negate,
    Not,
    Invert,
    Defined,
    InFolder,
    FileExists,
    FolderExists,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Arithmetic(Arithmetic),
    Integer(Integer),
    Numbers(Comparison),
    Strings(Comparison),
    And,
    Or,
    Xor,
    Is,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

/// Operators that take and give integers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Integer {
    Divide,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    Greater,
    LessOrEqual,
    GreaterOrEqual,
}

impl Call {
    pub(crate) fn new(path: Path, mut arguments: Vec<Argument>) -> Self {
        if matches!(&arguments[..], [Argument::Value(block)] if block.is_empty()) {
            arguments.clear();
        }
        Self { path, arguments }
    }
}

impl Path {
    /// The name, when the whole path is one plain name.
    pub fn sole_name(&self) -> Option<&Name> {
        match (&self.root, &self.steps[..]) {
            (Root::Scope, [Step::Name(name)]) => Some(name),
            _ => None,
        }
    }
}
