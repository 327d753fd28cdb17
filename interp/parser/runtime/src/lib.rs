//! Parser 3's values, its compiler and the machine that runs the result. It knows nothing of Apache, and of the
//! built-in classes only what a [`Library`] tells it.
//!
//! Syntax trees and the bytecode made of them are shared by all threads. What the code learns as it runs belongs to one
//! thread, and everything that a page can change belongs to one [`Runtime`], which lasts for one request.

// Only `value::tag`, `value::bits` and `vm::window` have any, each for a measured gain.
#![deny(unsafe_code)]

mod bytecode;
mod class;
mod compile;
mod error;
mod legacy;
mod load;
mod spelling;
mod text;
mod value;
mod vm;

pub use bytecode::listing;
pub use class::{
    CallKind, Class, Library, Method, Methods, NativeClass, NativeMethod, Receiver, Returned, Term, Terms, Written,
};
pub use error::{Error, Exception, Location, Result, Step};
pub use legacy::Legacy;
pub use load::{ProcessOptions, ThreadCache, UseOptions};
/// Declares built-in methods. The name, arity, conversions and reference text of each come from its function.
///
/// ```ignore
/// #[methods]
/// pub const SLICING: Methods = {
///     /// The first `count` characters.
///     fn left(rt: &mut Runtime, this: &Text, #[or("n must be int")] count: i32) -> Result<Text> { .. }
/// };
/// ```
///
/// - `rt` is optional.
/// - `this` is any [`Receiver`]. Without it the method is static. As an `Option` it may be called either way.
/// - Other parameters are any [`FromArg`], or an `Option` of one. `#[or("..")]` is the complaint about a wrong one.
///   [`Args`] takes all the rest, `#[at_most(n)]` on the function limiting the total.
/// - The function returns any [`Returned`], or a [`Result`] of one.
/// - `#[constructor]`, `#[name("js-escape")]` and `#[alias("_count")]` go on the function.
/// - `#[form("::['nameless']{rows}[options?]", "What it does.")]` declares a way to call the method, where the
///   parameters cannot say it. The start is `.`, `:` or `::`, and may be left out. `?` marks an optional argument, `…`
///   one that repeats, and quotes a word that is written as it stands. A method's only form needs no text.
/// - `#[options(PAGING, LAYOUT)]` names the [`Terms`] that the method's hash argument takes. If that argument is called
///   `options`, they are all that it takes.
pub use parser3_macros::methods;
pub use spelling::closest;
pub use text::{Escaping, SqlQuoting, Taint, Text, TextBuilder};
pub use value::{
    Array, BoundMethod, Callable, Casting, Closure, Columns, Grid, Hash, HashWalk, Items, Key, Map, Mold, Native,
    Object, Ring, Row, Rows, Table, Value, Walk, format_number,
};
pub use vm::{
    Arg, Args, Caller, Change, CodeArg, Config, Delimiter, FromArg, Options, Runtime, StackFrame, Subject, Variable,
};
