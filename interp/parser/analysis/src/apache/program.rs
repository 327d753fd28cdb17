//! A site's CGI program, which is read and never run.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::bytes::Regex;

/// No build of Parser is larger.
const MAX_SIZE: u64 = 64 << 20;

static VERSION: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?-u)(3\.\d+\.\d+\w*) \(compiled on ([ -~]*)").expect("the pattern is valid"));

#[derive(Clone)]
pub struct Program {
    pub name: String,
    pub file: Option<PathBuf>,
    /// The version of the original that the file is a build of.
    pub version: Option<String>,
}

impl Program {
    /// A `ScriptAlias` usually leads into the document root, beside it, or to Debian's folder.
    pub fn at(url: &str, root: &Path) -> Self {
        let url = url.trim_start_matches('/');
        let places = [root, root.parent().unwrap_or(root), Path::new("/usr/lib")];
        let file = places.iter().map(|place| place.join(url)).find(|file| file.is_file());
        let name = url.rsplit('/').next().unwrap_or(url).to_owned();
        Self { name, version: file.as_deref().and_then(version), file }
    }

    /// The program of a site whose `.htaccess` names none, if one lies in the usual place.
    pub fn near(root: &Path) -> Option<Self> {
        let names = ["cgi-bin/parser3.cgi", "cgi-bin/parser3", "cgi/parser3.cgi", "cgi/parser3"];
        let is_there = |name: &&str| root.ancestors().take(2).any(|place| place.join(name).is_file());
        names.into_iter().find(is_there).map(|name| Self::at(name, root))
    }

    pub fn folder(&self) -> Option<&Path> {
        self.file.as_deref()?.parent()
    }
}

fn version(file: &Path) -> Option<String> {
    let content = (file.metadata().ok()?.len() <= MAX_SIZE).then(|| fs::read(file))?.ok()?;
    let found = VERSION.captures(&content)?;
    let is_ours = String::from_utf8_lossy(&found[2]).contains("mod_parser3");
    (!is_ours).then(|| String::from_utf8_lossy(&found[1]).into_owned())
}
