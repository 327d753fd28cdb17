//! `$json:array`: what `^json:parse` makes of an array.

use std::cell::Cell;

use parser3_runtime::{Error, Key, Legacy, Result, Runtime, Value};

#[derive(Default)]
struct AreHashes(Cell<Option<bool>>);

pub fn are_hashes(rt: &Runtime) -> bool {
    let chosen = rt.existing_state::<AreHashes>().and_then(|chosen| chosen.0.get());
    chosen.unwrap_or_else(|| rt.keeps(Legacy::JsonArraysAreHashes))
}

pub fn get(rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    Ok((**name == *"array").then(|| if are_hashes(rt) { "hash" } else { "array" }.into()))
}

pub fn put(rt: &mut Runtime, name: &Key, value: Value) -> Result<()> {
    if **name != *"array" {
        return Err(Error::runtime("element cannot be stored into json").source(name));
    }
    let kind = value.text().unwrap_or_default();
    if kind != *"array" && kind != *"hash" {
        return Err(Error::runtime("$json:array must be 'array' or 'hash'").source_text(kind));
    }
    rt.state::<AreHashes>().0.set(Some(kind == *"hash"));
    Ok(())
}
