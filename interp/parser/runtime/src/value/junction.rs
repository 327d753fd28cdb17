//! Code and methods as values.

use std::rc::Rc;

use super::Value;
use crate::Text;
use crate::bytecode::{Block, BlockId};
use crate::class::{CallKind, Method, NativeMethod};
use crate::vm::{Code, FrameId, Level};

/// `{code}` or an `(expression)`, with the call that it was written in. It is usable until that call returns.
pub struct Closure {
    pub(crate) code: Rc<Code>,
    pub(crate) block: BlockId,
    pub(crate) frame: FrameId,
    /// Where `$.name[value]` in the code goes.
    pub(crate) keys_go_to: Level,
}

impl Closure {
    pub fn is_expression(&self) -> bool {
        self.block().is_expression
    }

    #[inline]
    pub(crate) fn block(&self) -> &Block {
        &self.code.chunk.blocks[self.block]
    }
}

#[derive(Clone)]
pub enum Callable {
    Parser(Rc<Method>),
    Native(&'static NativeMethod),
}

impl Callable {
    pub fn name(&self) -> Text {
        match self {
            Self::Parser(method) => method.name().text().clone(),
            Self::Native(method) => method.name.into(),
        }
    }

    pub(crate) fn can_construct(&self) -> bool {
        match self {
            Self::Parser(method) => method.kind != CallKind::Static,
            Self::Native(method) => method.kind == CallKind::Constructor,
        }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Parser(one), Self::Parser(other)) => Rc::ptr_eq(one, other),
            (Self::Native(one), Self::Native(other)) => std::ptr::eq(*one, *other),
            _ => false,
        }
    }
}

/// A method with the object or class that it will run on.
#[derive(Clone)]
pub struct BoundMethod {
    pub this: Value,
    pub method: Callable,
}

impl From<BoundMethod> for Value {
    fn from(method: BoundMethod) -> Self {
        Self::Method(Rc::new(method))
    }
}
