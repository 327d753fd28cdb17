//! The forum that `make` runs to guide the compiler.

use std::process::Command;

use crate::program::{PROGRAM, finish};

#[test]
fn the_forum_runs() {
    let finished =
        finish(Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../../ci/train")).args([PROGRAM, "1"]), "");
    assert_eq!((finished.status, finished.errors.as_str()), (0, ""));
}
