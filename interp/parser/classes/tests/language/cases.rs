//! `tests/cases/AREA/NAME.html` must print `NAME.out`. `tests/cases/README.md` has the details.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use libtest_mimic::{Failed, Trial};

use crate::servers::Servers;
use crate::visit::Visit;

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../tests/cases")
}

pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    entries.sort();
    entries
}

/// Who answers for a case.
#[derive(Clone, Copy, PartialEq)]
enum Run {
    Usual,
    /// With compatibility 3.4.
    Old,
    /// Debian's 3.4.6, which keeps the expected output honest.
    Debian,
}

pub fn trials() -> Vec<Trial> {
    let pages = entries(&root()).into_iter().flat_map(|area| entries(&area));
    let disagreeing = fs::read_to_string(root().join("unlike-3.4.6.txt")).unwrap_or_default();
    let trials = |page: PathBuf| {
        let name = page.strip_prefix(root()).unwrap_or(&page).with_extension("").display().to_string();
        let (usual, old) =
            (page.with_extension("out"), Some(page.with_extension("3.4.out")).filter(|old| old.exists()));
        let debian_agrees = !name.contains("/differs_") && !disagreeing.lines().any(|line| line == name);
        let runs = [
            Some((format!("cases/{name}"), Run::Usual, usual.clone())),
            old.clone().map(|old| (format!("cases/{name}/3.4"), Run::Old, old)),
            debian_agrees.then(|| (format!("debian/{name}"), Run::Debian, old.unwrap_or(usual))),
        ];
        runs.into_iter().flatten().map(move |(name, run, expected)| {
            let page = page.clone();
            Trial::test(name, move || check(&page, run, &expected))
        })
    };
    pages.filter(|page| page.extension().is_some_and(|extension| extension == "html")).flat_map(trials).collect()
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in entries(from) {
        let copy = to.join(entry.file_name().unwrap_or_default());
        if entry.is_dir() { copy_folder(&entry, &copy)? } else { fs::copy(&entry, &copy).map(drop)? }
    }
    Ok(())
}

fn check(page: &Path, run: Run, expected: &Path) -> Result<(), Failed> {
    let site = tempfile::tempdir()?;
    copy_folder(page.parent().ok_or("a case is in a folder")?, site.path())?;
    let mut visit = Visit::new(site.path(), page.file_name().and_then(|name| name.to_str()).ok_or("a name in UTF-8")?);
    if let Ok(request) = fs::read(page.with_extension("request")) {
        visit.describe(&request);
    }
    if page.with_extension("conf").exists() {
        visit.config = page.with_extension("conf");
    }
    let servers = Servers::start_for(&fs::read(page)?, site.path())?;
    visit.describe(servers.variables().as_bytes());
    match run {
        Run::Usual => {}
        Run::Old => visit.describe(b"CGI_PARSER_COMPATIBILITY=3.4"),
        Run::Debian => visit.peer = Some("/usr/bin/parser3".into()),
    }
    let actual = servers.hide_addresses(visit.run()?);
    if env::var_os("BLESS").is_some() && run != Run::Debian {
        fs::write(expected, &actual)?;
    }
    crate::compare(&fs::read(expected)?, &actual)
}
