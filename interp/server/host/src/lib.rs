//! What any page language needs from the world around it. Nothing here knows a language's values.

#![forbid(unsafe_code)]

pub mod cache;
pub mod charset;
pub mod compatibility;
pub mod exchange;
pub mod files;
pub mod form;
pub mod header;
pub mod html;
pub mod limits;
pub mod media_types;
pub mod percent;
pub mod profile;
pub mod time;
