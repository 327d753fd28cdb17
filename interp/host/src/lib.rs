//! What any page language needs from the world around it. Nothing here knows a language's values.

pub mod exchange;
pub mod limits;
