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

pub fn trials() -> Vec<Trial> {
    let pages = entries(&root()).into_iter().flat_map(|area| entries(&area));
    let trial = |page: PathBuf| {
        let name = page.strip_prefix(root()).unwrap_or(&page).with_extension("");
        Trial::test(format!("cases/{}", name.display()), move || check(&page))
    };
    pages.filter(|page| page.extension().is_some_and(|extension| extension == "html")).map(trial).collect()
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in entries(from) {
        let copy = to.join(entry.file_name().unwrap_or_default());
        if entry.is_dir() { copy_folder(&entry, &copy)? } else { fs::copy(&entry, &copy).map(drop)? }
    }
    Ok(())
}

fn check(page: &Path) -> Result<(), Failed> {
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
    let (actual, expected) = (servers.hide_addresses(visit.run()?), page.with_extension("out"));
    if env::var_os("BLESS").is_some() {
        fs::write(&expected, &actual)?;
    }
    crate::compare(&fs::read(expected)?, &actual)
}
