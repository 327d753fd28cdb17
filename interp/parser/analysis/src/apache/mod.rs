//! How Apache runs a site today, and what it must be told to run it with the module.

pub mod advice;
mod htaccess;
pub mod program;
pub mod rules;
