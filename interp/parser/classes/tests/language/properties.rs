//! Seeded random input for the readers of source and of tables.

use std::fs;

use fastrand::Rng;
use libtest_mimic::{Failed, Trial};

use crate::cases::{entries, root};
use crate::visit::Visit;

pub fn trials() -> [Trial; 2] {
    [
        Trial::test("properties/damaged_source_parses_or_is_placed", damaged_source),
        Trial::test("properties/a_table_reads_the_same_however_it_was_saved", saved_tables),
    ]
}

fn damaged_source() -> Result<(), Failed> {
    const PIECES: [&str; 16] = ["[", "]", "{", "}", "(", ")", "^", "$", ";", ":", ".", "\n@", "\n#", "\"", "^#", "\r"];
    let mut random = Rng::with_seed(1);
    let pages = entries(&root()).into_iter().flat_map(|area| entries(&area));
    for page in pages.filter(|page| page.extension().is_some_and(|extension| extension == "html")) {
        let mut source = fs::read(page)?;
        for _ in 0..5 {
            let start = random.usize(..source.len());
            let end = source.len().min(start + random.usize(..4));
            source.splice(start..end, PIECES[random.usize(..PIECES.len())].bytes());
            let lines = source.iter().filter(|byte| b"\r\n".contains(byte)).count() + 2;
            match parser3_syntax::parse(&source, 1) {
                Err(error) if error.message.is_empty() || !(1..=lines).contains(&(error.at.line as usize)) => {
                    return Err(format!("{error:?} for {}", source.escape_ascii()).into());
                }
                _ => {}
            }
        }
    }
    Ok(())
}

fn saved_tables() -> Result<(), Failed> {
    const PIECES: [&str; 9] = ["a", "ж", ",", "\"", "\n", "\t", " ", "#", "😀"];
    const PAGE: &str = r#"@main[]
$t[^table::load[nameless;table.csv;$.separator[,] $.encloser["]]]^t.menu{<^apply-taint[uri;$t.0]|^apply-taint[uri;$t.1]>}"#;
    let site = tempfile::tempdir()?;
    fs::write(site.path().join("page.html"), PAGE)?;
    let mut random = Rng::with_seed(2);
    for _ in 0..200 {
        let mut cell = || (0..random.usize(1..5)).map(|_| PIECES[random.usize(..PIECES.len())]).collect::<String>();
        let rows = [(); 3].map(|()| [cell(), cell()]);
        let escaped = |cell: &str| {
            cell.bytes().map(|b| if b == b'a' { "a".into() } else { format!("%{b:02X}") }).collect::<String>()
        };
        let expected: String = rows.iter().map(|[one, two]| format!("<{}|{}>", escaped(one), escaped(two))).collect();

        let lines = rows.map(|row| row.map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))).join(","));
        let text = lines.join(["\n", "\n\n"][random.usize(..2)]) + ["", "\n"][random.usize(..2)];
        let text = text.replace('\n', ["\n", "\r\n", "\r"][random.usize(..3)]);
        let marked = format!("\u{FEFF}{text}");
        let file: Vec<u8> = match random.u8(..4) {
            0 => text.into(),
            1 => marked.into(),
            2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        };
        fs::write(site.path().join("table.csv"), file)?;
        crate::compare(expected.as_bytes(), Visit::new(site.path(), "page.html").run()?.trim_ascii())?;
    }
    Ok(())
}
