//! From a method's syntax tree to closures that run it.
//!
//! Names are hashed, locals become slots, expressions work on bare numbers, and each call site remembers its method.
//!
//! A stack trace has one line for each body and each argument that an exception passes through: the last name that
//! had been reached in it. The compiler knows that name for every operation, which adds it to its own failures and
//! to those of the bodies and arguments that it runs.

mod access;
mod assignment;
mod block;
mod call;
mod callee;
mod expression;
mod getter;
mod inline;
mod operands;
mod path;
mod pure_arithmetic;
mod scope;

use std::cell::OnceCell;
use std::rc::Rc;

pub(crate) use block::Block;
pub(crate) use call::Argument;
pub(crate) use expression::Expression;
pub(crate) use inline::Operators;
use parser3_syntax::tree::{self, Rest};
use scope::Scope;

use crate::class::{Library, Method};
use crate::error::Place;
use crate::{Key, Result, Runtime, Text, Value};

type Compiled<T> = Box<dyn Fn(&mut Runtime) -> Result<T>>;

/// Builds a value in the place that it is given. [`crate::value::Register`] says why.
type Producer = Box<dyn Fn(&mut Runtime, &mut Value) -> Result<()>>;

/// What the compiler may need for one level of the tree, and how much more it takes when that is not there.
const STACK_RESERVE: usize = 256 << 10;
const STACK_SEGMENT: usize = 8 << 20;

/// What `{...}` and `(...)` hold.
pub(crate) enum Code {
    Block(Block),
    Expression(Expression),
}

impl Code {
    #[inline]
    pub fn is_expression(&self) -> bool {
        matches!(self, Self::Expression(_))
    }
}

/// A compiled method.
pub(crate) struct Body {
    pub scope: Rc<Scope>,
    /// The slots of `$result` and the parameters end here, then those of the declared locals, and then all.
    pub parameters_end: usize,
    pub locals_end: usize,
    pub size: usize,
    /// The positional parameters, then the variadic or named ones.
    pub parameter_slots: Box<[usize]>,
    /// Whether argument `n` simply goes to slot `n + 1`.
    pub has_plain_parameters: bool,
    pub writing: Block,
    silent: OnceCell<Block>,
}

impl Body {
    #[cold]
    pub fn compile(method: &Method, library: &'static Library) -> Self {
        let tree = &method.tree;
        let scope = Rc::new(Scope::new(method, library));
        let rest = match &tree.rest {
            Rest::None => &[],
            Rest::Variadic(name) => std::slice::from_ref(name),
            Rest::Named(names) => &names[..],
        };
        let declare = |name: &[u8]| scope.declare(Key::new(Text::clean(name)));
        let parameter_slots: Box<[_]> = tree.parameters.iter().chain(rest).map(|name| declare(name)).collect();
        let parameters_end = scope.len();
        for local in &tree.locals {
            declare(local);
        }
        let locals_end = scope.len();
        let writing = Compiler::new(scope.clone()).block(&tree.body);
        scope.freeze();
        Self {
            has_plain_parameters: rest.is_empty() && parameter_slots.iter().copied().eq(1..=parameter_slots.len()),
            parameters_end,
            locals_end,
            size: scope.len(),
            parameter_slots,
            scope,
            writing,
            silent: OnceCell::new(),
        }
    }

    /// The same code without its literal text, for when the output is dropped.
    #[inline]
    pub fn silent(&self, method: &Method) -> &Block {
        self.silent
            .get_or_init(|| Compiler { is_silent: true, ..Compiler::new(self.scope.clone()) }.block(&method.tree.body))
    }
}

struct Compiler {
    scope: Rc<Scope>,
    /// The last name so far in the body or argument being compiled.
    last: Place,
    /// How many inlined operators enclose this point. Each counts toward `$LIMITS.max_recursion`.
    depth: u32,
    /// Whether text written here is sure to be dropped.
    is_silent: bool,
    /// Whether this is the careful way for a [`pure_arithmetic::Formula`], which need not try one again.
    is_careful: bool,
}

impl Compiler {
    fn new(scope: Rc<Scope>) -> Self {
        Self { scope, last: Place::default(), depth: 0, is_silent: false, is_careful: false }
    }

    /// Reaches a name.
    fn key(&mut self, name: &tree::Name) -> Key {
        let text = Text::literal(&name.text);
        self.last = Place::new(text.clone(), &self.scope.file, name.at);
        Key::new(text)
    }

    fn place(&self) -> Place {
        self.last.clone()
    }

    /// Compiles an argument, which has a line of its own in stack traces.
    fn argument_scope<T>(&self, depth: u32, is_silent: bool, compile: impl FnOnce(&mut Self) -> T) -> T {
        compile(&mut Self { depth, is_silent, ..Self::new(self.scope.clone()) })
    }

    /// Compiles something whose output is used, or not, whatever becomes of the output around it.
    fn with_silence<T>(&mut self, is_silent: bool, compile: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_silent, is_silent);
        let compiled = compile(self);
        self.is_silent = outer;
        compiled
    }
}

fn with_stack<T>(compile: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(STACK_RESERVE, STACK_SEGMENT, compile)
}
