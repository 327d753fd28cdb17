//! MySQL's option files, such as `~/.my.cnf`.

use std::path::{Path, PathBuf};
use std::{env, fs};

const USUAL_FILES: [&str; 3] = ["/etc/my.cnf", "/etc/mysql/my.cnf", "~/.my.cnf"];
const CLIENT_GROUPS: [&str; 3] = ["client", "client-server", "client-mariadb"];
const MAX_INCLUDE_DEPTH: usize = 10;

/// Names and values, in the order of their lines.
#[derive(Default)]
pub(super) struct OptionFile(Vec<(String, String)>);

impl OptionFile {
    /// Reads the client's groups and `group` from `file`. A group without a file is looked for in the usual files.
    /// As in MySQL's own client, a file that cannot be read is passed over.
    pub fn read(file: Option<&Path>, group: Option<&str>) -> Self {
        let mut options = Self::default();
        let usual = USUAL_FILES.iter().map(Path::new).filter(|_| file.is_none() && group.is_some());
        file.into_iter().chain(usual).for_each(|file| options.include(&expand_home(file), group, 0));
        options
    }

    pub fn all(&self, name: &str) -> impl DoubleEndedIterator<Item = &str> {
        self.0.iter().filter(move |(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    pub fn get(&self, name: &str) -> Option<&str> {
        self.all(name).next_back()
    }

    pub fn is_on(&self, name: &str) -> bool {
        self.get(name).is_some_and(|value| !matches!(value.to_ascii_lowercase().as_str(), "0" | "off" | "false"))
    }

    fn include(&mut self, file: &Path, group: Option<&str>, depth: usize) {
        let bytes = fs::read(file).unwrap_or_default();
        let mut is_ours = false;
        for line in String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').lines().map(str::trim) {
            if let Some((name, _)) = line.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
                is_ours = CLIENT_GROUPS.into_iter().chain(group).any(|ours| ours.eq_ignore_ascii_case(name.trim()));
            } else if line.starts_with('!') && depth < MAX_INCLUDE_DEPTH {
                included_files(line).iter().for_each(|file| self.include(file, group, depth + 1));
            } else if is_ours && !line.starts_with(['#', ';']) {
                let (name, value) = line.split_once('=').unwrap_or((line, ""));
                self.add(name.trim().replace('_', "-").trim_start_matches("loose-"), unescape(unquote(value.trim())));
            }
        }
    }

    fn add(&mut self, name: &str, value: String) {
        self.0.push(match name.strip_prefix("skip-").or_else(|| name.strip_prefix("disable-")) {
            Some(name) => (name.to_owned(), "0".to_owned()),
            None => (name.to_owned(), value),
        });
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

/// Takes off the quotes around the whole, and a comment.
fn unquote(value: &str) -> &str {
    let quoted = ['"', '\''].into_iter().find_map(|quote| value.strip_prefix(quote)?.rsplit_once(quote));
    let is_outside_quotes = |at: &usize| ['"', '\''].iter().all(|&quote| value[..*at].matches(quote).count() % 2 == 0);
    let comment = || value.match_indices(" #").map(|(at, _)| at).find(is_outside_quotes);
    quoted.map_or_else(|| value[..comment().unwrap_or(value.len())].trim_end(), |(inner, _)| inner)
}

/// A backslash before any other character stays.
fn unescape(value: &str) -> String {
    const ESCAPES: [(&str, &str); 7] =
        [(r"\n", "\n"), (r"\r", "\r"), (r"\t", "\t"), (r"\b", "\x08"), (r"\s", " "), (r"\'", "'"), (r#"\""#, "\"")];
    let plain =
        |part: &str| ESCAPES.iter().fold(part.to_owned(), |part, (escape, meaning)| part.replace(escape, meaning));
    value.split(r"\\").map(plain).collect::<Vec<_>>().join(r"\")
}

fn expand_home(file: &Path) -> PathBuf {
    file.strip_prefix("~").ok().zip(env::home_dir()).map_or_else(|| file.to_owned(), |(rest, home)| home.join(rest))
}
