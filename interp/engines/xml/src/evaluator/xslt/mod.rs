//! Running templates, in turn with libxslt.
//!
//! libxslt starts a transformation, and calls us at each instruction that we have taken. From there we match, call and
//! write on our own. Its context stays as it would have kept it, with the variables on its stack, so it can take over
//! at any instruction, and come back to us within that.
//!
//! `compiler` reads a stylesheet into a `program`, and `hooks` are where libxslt enters. `transformation`, `variables`
//! and `result` wrap its context. The rest has no `unsafe`.

mod compiler;
mod copying;
mod hooks;
mod instructions;
mod program;
mod result;
mod rules;
mod templates;
mod transformation;
mod variables;

pub(crate) use hooks::{STAND_IN, stand_in};
pub(crate) use program::Program;
