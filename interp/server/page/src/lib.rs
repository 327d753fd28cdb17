//! What PML and FSP have in common: a request's budget, its form, its answer, and how a failure is told.

#![forbid(unsafe_code)]

mod answer;
mod budget;
mod error;
pub mod escape;
mod input;

pub use answer::{Answer, serve};
pub use budget::Budget;
pub use error::{Error, Result};
pub use input::Input;
