use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use parser3_gateway::language::PAGE_EXTENSIONS;

/// The pages and classes under each path, in order. A file that is named outright counts whatever its extension.
pub fn under(paths: &[PathBuf], mut unreadable: impl FnMut(&Path, io::Error)) -> Vec<PathBuf> {
    let mut pending: Vec<PathBuf> = paths.iter().rev().cloned().collect();
    // Links may lead in a circle.
    let (mut files, mut seen) = (Vec::new(), HashSet::new());
    while let Some(path) = pending.pop() {
        if !seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())) {
            continue;
        }
        match path.is_dir().then(|| entries(&path)) {
            Some(Ok(entries)) => pending.extend(entries.into_iter().rev()),
            Some(Err(error)) => unreadable(&path, error),
            None => files.push(path),
        }
    }
    files
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let is_source = |path: &Path| {
        let extension = path.extension().unwrap_or_default();
        path.is_file() && PAGE_EXTENSIONS.iter().chain(&["p"]).any(|known| extension.eq_ignore_ascii_case(known))
    };
    let visible =
        fs::read_dir(folder)?.flatten().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut entries: Vec<_> =
        visible.map(|entry| entry.path()).filter(|path| path.is_dir() || is_source(path)).collect();
    entries.sort();
    Ok(entries)
}
