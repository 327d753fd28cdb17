//! `NAME.p` must compile to `NAME.listing`, so that a lost optimisation shows in a diff. `BLESS=1` rewrites the listings.

use std::path::Path;
use std::{env, fs};

use parser3_syntax::tree::Item;

fn listing_of(source: &[u8]) -> String {
    let unit = parser3_syntax::parse(source, 1).expect("the source parses");
    let methods =
        unit.items.iter().filter_map(|item| if let Item::Method(method) = item { Some(method) } else { None });
    methods
        .map(|method| format!("@{}\n{}", method.name.text.escape_ascii(), parser3_runtime::listing(method)))
        .collect()
}

fn check(name: &str) {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/bytecode").join(name).with_extension("p");
    let (listing, expected) = (listing_of(&fs::read(&source).unwrap()), source.with_extension("listing"));
    if env::var_os("BLESS").is_some() {
        fs::write(&expected, &listing).unwrap();
    }
    assert!(listing == fs::read_to_string(expected).unwrap(), "{name}.p now compiles to:\n{listing}");
}

#[test]
fn expressions_work_in_registers() {
    check("expressions");
}

#[test]
fn operators_compile_in_place() {
    check("operators");
}

#[test]
fn paths_take_one_instruction_a_step() {
    check("paths");
}

#[test]
fn calls_read_their_simple_arguments_themselves() {
    check("calls");
}
