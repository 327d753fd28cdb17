//! Tables, as text and as files in any encoding.

#![no_main]

use std::path::Path;
use std::sync::LazyLock;
use std::{fs, io};

use parser3_host::exchange::{Exchange, Mode, Request, Response, Settings};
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

struct Script<'a>(&'a Path);

impl Exchange for Script<'_> {
    fn request(&self) -> Request<'_> {
        Request {
            mode: Mode::Console,
            page: Some(self.0),
            document_root: SITE.path(),
            method: None,
            uri: None,
            query: None,
            content_type: None,
            content_length: None,
            cookie: None,
            arguments: &[],
        }
    }

    fn settings(&self) -> Settings<'_> {
        Settings::default()
    }

    fn env(&mut self, _: &[u8]) -> Option<Vec<u8>> {
        None
    }

    fn env_all(&mut self) -> Vec<(Vec<u8>, Vec<u8>)> {
        Vec::new()
    }

    fn read_body(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Ok(0)
    }

    fn respond(&mut self, _: Response<'_>) -> io::Result<()> {
        Ok(())
    }

    fn log(&mut self, message: &[u8]) {
        panic!("{}", message.escape_ascii());
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    fs::write(SITE.path().join("input"), input).unwrap();
    parser3_classes::serve(&mut Script(&SITE.path().join("page.p")));
});
