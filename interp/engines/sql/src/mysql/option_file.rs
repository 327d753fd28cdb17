//! MySQL's option files, such as `~/.my.cnf`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::error::{Error, Result};

const USUAL_FILES: [&str; 3] = ["/etc/my.cnf", "/etc/mysql/my.cnf", "~/.my.cnf"];
const CLIENT_GROUPS: [&str; 3] = ["client", "client-server", "client-mariadb"];
const MAX_INCLUDE_DEPTH: usize = 10;

#[derive(Default)]
pub(super) struct OptionFile(HashMap<String, String>);

impl OptionFile {
    /// Reads the client's groups and `group` from `file`. A group without a file is looked for in the usual files.
    pub fn read(file: Option<&Path>, group: Option<&str>) -> Result<Self> {
        let mut options = Self::default();
        match file {
            Some(file) => options
                .include(&expand_home(file), group, 0)
                .map_err(|error| Error::connect(format!("cannot read config_file '{}': {error}", file.display())))?,
            None if group.is_some() => {
                USUAL_FILES.iter().for_each(|file| drop(options.include(&expand_home(file.as_ref()), group, 0)));
            }
            None => {}
        }
        Ok(options)
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(String::as_str)
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| !matches!(value.to_ascii_lowercase().as_str(), "0" | "off" | "false"))
    }

    fn include(&mut self, file: &Path, group: Option<&str>, depth: usize) -> std::io::Result<()> {
        let bytes = fs::read(file)?;
        let mut is_ours = false;
        for line in String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').lines().map(str::trim) {
            if let Some((name, _)) = line.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
                is_ours = CLIENT_GROUPS.into_iter().chain(group).any(|ours| ours.eq_ignore_ascii_case(name.trim()));
            } else if line.starts_with('!') && depth < MAX_INCLUDE_DEPTH {
                // The system's files include some that only the administrator may read.
                included_files(line).iter().for_each(|file| drop(self.include(file, group, depth + 1)));
            } else if is_ours && !line.starts_with(['#', ';']) {
                let (name, value) = line.split_once('=').unwrap_or((line, ""));
                self.0.insert(name.trim().replace('_', "-"), unquote(value.trim()).to_owned());
            }
        }
        Ok(())
    }
}

fn included_files(directive: &str) -> Vec<PathBuf> {
    match directive.split_once(char::is_whitespace) {
        Some(("!include", file)) => vec![file.trim().into()],
        Some(("!includedir", folder)) => {
            let entries = fs::read_dir(folder.trim()).into_iter().flatten().flatten().map(|entry| entry.path());
            let mut files: Vec<_> = entries.filter(|path| path.extension() == Some("cnf".as_ref())).collect();
            files.sort();
            files
        }
        _ => Vec::new(),
    }
}

fn unquote(value: &str) -> &str {
    let quoted = ['"', '\''].into_iter().find_map(|quote| value.strip_prefix(quote)?.rsplit_once(quote));
    quoted.or_else(|| value.split_once(" #")).map_or(value.trim_end(), |(inner, _)| inner)
}

fn expand_home(file: &Path) -> PathBuf {
    file.strip_prefix("~").ok().zip(env::home_dir()).map_or_else(|| file.to_owned(), |(rest, home)| home.join(rest))
}
