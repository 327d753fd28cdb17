//! Pages and what they print: the files under `tests/cases`, and the examples in the manual.
//!
//! `BLESS=1` rewrites the expected output of the files, and the reference. `PARSER3_PEER=/path/to/parser3` runs everything through that
//! CGI program instead, which is how expected output is checked against the original.

mod cases;
mod declarations;
mod examples;
mod links;
mod properties;
mod reference;
mod servers;
mod visit;

use libtest_mimic::{Arguments, Failed};

fn main() {
    let trials = cases::trials()
        .into_iter()
        .chain(examples::trials())
        .chain(declarations::trials())
        .chain(properties::trials())
        .chain([reference::trial(), links::trial()])
        .collect();
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}

fn compare(expected: &[u8], actual: &[u8]) -> Result<(), Failed> {
    if expected == actual {
        return Ok(());
    }
    let readable = |bytes: &[u8]| -> String {
        bytes.utf8_chunks().map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
    };
    let (expected, actual) = (readable(expected), readable(actual));
    Err(similar::TextDiff::from_lines(&expected, &actual)
        .unified_diff()
        .header("expected", "actual")
        .to_string()
        .into())
}
