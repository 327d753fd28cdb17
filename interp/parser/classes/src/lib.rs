//! Parser 3's built-in classes and operators, and [`serve`], which runs one request with them.
//!
//! Each class is a module with a `CLASS`. The Markdown file beside it, its fields, and the comments, forms and options
//! of its methods are the class reference. Their examples run as tests: a `parser` block is a page, and the `output`
//! block after it is what the page prints.

#![forbid(unsafe_code)]
// The cells of a table in an example are separated by tabs.
#![allow(clippy::tabs_in_doc_comments)]

mod array;
mod base64;
mod console;
mod cookie;
mod curl;
mod date;
mod entries;
mod entropy;
mod env;
mod file;
mod foreign_text;
mod form;
mod hash;
mod hashfile;
mod header_value;
mod hex;
mod image;
mod inet;
mod json;
mod mail;
mod math;
mod memcached;
mod memory;
mod number;
mod operators;
mod reflection;
mod regex;
mod request;
mod response;
mod serve;
mod sorting;
mod sql;
mod status;
mod string;
mod table;
mod xml;

pub use parser3_pipeline::Outcome;
use parser3_runtime::{Library, NativeClass, Terms, terms};
pub use serve::{max_body_size, serve};

const JUNCTION_FIELDS: Terms = terms! {
    "$junction.name" => "The name of a method.",
};

static JUNCTION: NativeClass =
    NativeClass { fields: JUNCTION_FIELDS, ..NativeClass::new("junction", include_str!("junction.md")) };

/// Every built-in class and operator.
pub static LIBRARY: Library = Library {
    classes: &[
        &array::CLASS,
        &number::BOOL,
        &console::CLASS,
        &cookie::CLASS,
        &curl::CLASS,
        &date::CLASS,
        &number::DOUBLE,
        &env::CLASS,
        &file::CLASS,
        &form::CLASS,
        &hash::CLASS,
        &hashfile::CLASS,
        &image::CLASS,
        &inet::CLASS,
        &number::INT,
        &mail::CLASS,
        &math::CLASS,
        &memcached::CLASS,
        &json::CLASS,
        &memory::CLASS,
        &reflection::CLASS,
        &regex::CLASS,
        &request::CLASS,
        &response::CLASS,
        &status::CLASS,
        &string::CLASS,
        &table::CLASS,
        &string::VOID,
        &xml::XDOC,
        &xml::XNODE,
    ],
    operators: &operators::CLASS,
    void: &string::VOID,
    bool: &number::BOOL,
    int: &number::INT,
    double: &number::DOUBLE,
    string: &string::CLASS,
    hash: &hash::CLASS,
    array: &array::CLASS,
    table: &table::CLASS,
    junction: &JUNCTION,
};
