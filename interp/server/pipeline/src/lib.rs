//! The way from a request to its answer, which is the same in Parser, PML and FSP.
//!
//! [`serve`] gives a language a [`Budget`], and gets back an [`Answer`] or a [`Failure`]. It then logs, picks the error
//! page and sends. By then the language has let go of everything that the page held, so a slow client ties up nothing.
//!
//! Parser has exceptions and a configuration of its own. A language without them is a [`Language`], and fails with an
//! [`Error`].

#![forbid(unsafe_code)]

mod answer;
mod budget;
mod diagnosis;
mod error;
mod failure;
mod input;
mod language;
mod position;
mod serve;

pub use answer::{Answer, Content};
pub use budget::Budget;
pub use diagnosis::{Diagnosis, Facts};
pub use error::{Error, Result};
pub use failure::Failure;
pub use input::Input;
pub use language::Language;
pub use position::Position;
pub use serve::{Outcome, serve};
