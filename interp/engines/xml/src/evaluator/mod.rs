//! A shortcut past libxml2's XPath and libxslt's templates, for a stylesheet that is used again.
//!
//! It takes the forms that stylesheets are made of, and gives up at anything rare, large or wrong, whereupon the
//! libraries carry out that one instruction.

#[cfg(test)]
mod tests;
mod xpath;
mod xslt;

pub(crate) use xslt::{Program, STAND_IN, stand_in};
