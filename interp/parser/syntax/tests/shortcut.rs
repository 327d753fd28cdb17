//! `parse` takes a shortcut where it can, and `diagnose` always asks the grammar. They must agree.

use std::fs;
use std::path::Path;

use parser3_syntax::{diagnose, parse};

/// Tells whether the source is sound.
fn agree(source: &[u8]) -> bool {
    let (unit, faults) = diagnose(source, 1);
    let expected = faults.is_empty().then(|| format!("{unit:?}"));
    assert_eq!(parse(source, 1).ok().map(|unit| format!("{unit:?}")), expected, "{}", source.escape_ascii());
    expected.is_some()
}

fn sources_in(folder: &Path) -> Vec<Vec<u8>> {
    let of_path = |path: &Path| match path.extension().and_then(|extension| extension.to_str()) {
        _ if path.is_dir() => sources_in(path),
        Some("html" | "p") => Vec::from_iter(fs::read(path)),
        _ => Vec::new(),
    };
    fs::read_dir(folder).unwrap().flat_map(|entry| of_path(&entry.unwrap().path())).collect()
}

fn rounds() -> usize {
    std::env::var("ROUNDS").map_or(1, |rounds| rounds.parse().unwrap())
}

#[test]
fn on_real_code_and_its_mutations() {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../tests/cases");
    let sources = sources_in(&std::env::var_os("SOURCES").map_or(cases, Into::into));
    let mut random = fastrand::Rng::with_seed(1);
    assert!(sources.iter().filter(|source| agree(source)).count() > 100);
    for source in sources.iter().filter(|source| source.len() > 1).cycle().take(rounds() * 1500) {
        let mut line = random.choice(Vec::from_iter(source.split(|&byte| byte == b'\n'))).unwrap().to_vec();
        let at = random.usize(..=line.len());
        let replaced = at..line.len().min(at + random.usize(..2));
        line.splice(replaced, random.choice(b"$^.:;[](){}\"'#-e1 ").copied());
        agree(&line);
    }
}

#[test]
fn on_random_code() {
    let frames = ["_", "^a(_)", "^a(1 _ 2)", "$a(_)", "$_[]", "^_[]", "${_}", "@m[][result]\n^a{_}", "@_\nx"];
    let pieces: Vec<_> =
        "a b я 1 0x1 1e 2.5 true rem BASE BASE: result $ $a $. ^ ^a ^rem ^# ^#41 ^#00 . : :: ; [ ] [] [a] \
        { } {a} ( ) (1) \" ' \"a\" # + - * / % \\ ! ~ = == < > & | def in eq is -f -d @ , ? ` _"
            .split(' ')
            .chain([" ", " ", "\n", "\t", "\r"])
            .collect();
    let mut random = fastrand::Rng::with_seed(2);
    let sound = (0..rounds() * 15_000).filter(|_| {
        let code: String = (0..random.usize(1..7)).map(|_| *random.choice(&pieces).unwrap()).collect();
        agree(random.choice(frames).unwrap().replacen('_', &code, 1).as_bytes())
    });
    assert!(sound.count() > 1500);
}

#[test]
fn on_deep_and_long_code() {
    for depth in [1, 20, 23, 46, 47, 48, 60, 400, 1100] {
        for (opening, closing) in [("^a[", "]"), ("^a{{", "}}"), ("$a.[", "].b.c"), ("^a(1+(", ")+1+1+1+1+1+1+1+1)")] {
            agree(format!("{}1{}", opening.repeat(depth), closing.repeat(depth)).as_bytes());
        }
        agree(format!("^a(1{}) $a{}", "+1".repeat(depth), ".b".repeat(depth)).as_bytes());
    }
}
