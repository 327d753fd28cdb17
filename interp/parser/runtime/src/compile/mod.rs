//! From a method's syntax tree to [`crate::bytecode`], in one pass.
//!
//! Code is compiled for its destination: each function here is told where the value must end up, so `$a($b + 1)` is
//! one instruction and a condition is a jump.
//!
//! A stack trace has one line for each body and each argument that an exception passes through: the last name that
//! had been reached in it. The compiler knows that name for every instruction and every region.

mod assembler;
mod assignment;
mod block;
mod call;
mod condition;
mod expression;
mod formula;
mod forwarding;
mod hash;
mod inline;
mod loops;
mod path;
mod variables;
mod walk;

use std::sync::Arc;

use assembler::Section;
pub(crate) use forwarding::final_results;
use parser3_syntax::tree::{self, Call, Position};
pub(crate) use variables::{has_plain_parameters, variables};

use crate::bytecode::{
    Body, Chunk, Destination, Form, Id, Inlined, Label, Op, PlaceId, Reg, RegionId, Table, Variables,
};

/// What the compiler may need for one level of the tree, and how much more it takes when that is not there.
const STACK_RESERVE: usize = 256 << 10;
const STACK_SEGMENT: usize = 8 << 20;

pub(crate) fn method(method: &tree::Method, variables: &Arc<Variables>, body: Body) -> Chunk {
    Compiler::chunk(variables, |compiler| {
        compiler.is_silent = body != Body::Whole;
        if body == Body::Forwarding {
            compiler.forwarded = final_results(&method.body);
        }
        compiler.statements(&method.body);
    })
}

/// The ordinary call for an operator of `method` that was compiled in place. It leaves a value in its first temporary.
pub(crate) fn detour(method: &tree::Method, variables: &Arc<Variables>, inlined: &Inlined) -> Chunk {
    let call = walk::call_at(&method.body, inlined.at);
    let compile = |compiler: &mut Compiler, call: &Call| {
        let to = compiler.temporary();
        match inlined.destination.form {
            Form::Output => compiler.ordinary_call(call, Destination::OUTPUT),
            form => compiler.ordinary_call(call, Destination { form, to }),
        }
        if inlined.is_scalar {
            compiler.emit(Op::Scalar { to, from: to });
        }
    };
    let chunk = Compiler::chunk(variables, |compiler| call.into_iter().for_each(|call| compile(compiler, call)));
    Chunk { is_detour: true, ..chunk }
}

struct Compiler {
    chunk: Chunk,
    /// Those of the blocks that are finished.
    ops: Vec<Op>,
    /// The instructions of the block being compiled.
    section: Section,
    /// The instruction that each label stands before.
    labels: Table<Label, Label>,
    region: RegionId,
    /// The first temporary that is not in use, and the first that the region has never used.
    free: Reg,
    unused: Reg,
    /// The last name so far in the body or argument being compiled.
    last: PlaceId,
    /// How many inlined operators enclose this point. Each counts toward `$LIMITS.max_recursion`.
    depth: u32,
    /// Whether text written here is sure to be dropped.
    is_silent: bool,
    /// Where `$result[...]` ends a method whose caller writes it.
    forwarded: Vec<Position>,
    /// Whether this is within the operand of an `^inc[]` or its like.
    is_in_change: bool,
}

impl Compiler {
    fn chunk(variables: &Arc<Variables>, compile: impl FnOnce(&mut Self)) -> Chunk {
        let free = Reg::new(variables.count());
        let mut compiler = Self {
            chunk: Chunk { frame: variables.shape, variables: variables.clone(), ..Chunk::default() },
            ops: Vec::new(),
            section: Section::default(),
            labels: Table::default(),
            region: RegionId::default(),
            free,
            unused: free,
            last: PlaceId::NONE,
            depth: 0,
            is_silent: false,
            forwarded: Vec::new(),
            is_in_change: false,
        };
        compiler.chunk.places.add(Default::default());
        compiler.chunk.body = compiler.block(compile);
        compiler.finish()
    }

    /// Compiles an argument, which has a line of its own in stack traces.
    fn argument_scope<T>(&mut self, depth: u32, is_silent: bool, compile: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.last, self.depth);
        (self.last, self.depth) = (PlaceId::NONE, depth);
        let compiled = self.with_silence(is_silent, compile);
        (self.last, self.depth) = outer;
        compiled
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
