//! Tables, as text and as files in any encoding.

#![no_main]

mod script;

use std::fs;
use std::sync::LazyLock;

use script::Script;
use tempfile::TempDir;

const PAGE: &str = r#"@main[]
^read[]^read[$.separator[,] $.encloser["]]^read[$.separator[^;] $.encloser[]]

@read[options]
^try{
	$table[^table::load[input;$options]]^table.csv-string[$options]
	$table[^table::load[nameless;input;$options]]^table.csv-string[nameless;$options]
	$file[^file::load[binary;input]]$table[^table::create{^untaint{$file.text}}[$options]]^table.menu{^json:string[$table.fields]}
}{$exception.handled(true)}"#;

static SITE: LazyLock<TempDir> = LazyLock::new(|| {
    let site = tempfile::tempdir().unwrap();
    fs::write(site.path().join("page.p"), PAGE).unwrap();
    site
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    fs::write(SITE.path().join("input"), input).unwrap();
    parser3_classes::serve(&mut Script { page: &SITE.path().join("page.p"), limits: Default::default() });
});
