//! Finds the document roots under the given paths, and sorts their files into pages and the rest.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

use crate::apache::rules::{Handler, Rules};
use crate::report::{Reason, Report};
use crate::root::{Other, Root, file_name, guess, not_a_page};
use crate::source::{Language, extension};

/// All paths in it are absolute.
#[derive(Default)]
pub struct Survey {
    pub roots: Vec<Root>,
    /// Files that were named outright, which count whatever they are.
    pub named: BTreeSet<PathBuf>,
    pub others: BTreeMap<PathBuf, Other>,
    /// Each given path, made absolute, and as it was written.
    given: Vec<(PathBuf, PathBuf)>,
    seen: HashSet<PathBuf>,
}

impl Survey {
    pub fn of(paths: &[PathBuf], report: &mut Report) -> Self {
        let mut survey = Self::default();
        for given in paths {
            let Ok(path) = given.canonicalize().inspect_err(|error| report.unreadable(given, error)) else { continue };
            survey.given.push((path.clone(), given.clone()));
            if path.is_dir() {
                let rules = Rules::above(&path, report);
                let root = enclosing_root(&path, &rules).map(|folder| survey.root_at(&folder, &rules));
                survey.walk(&path, &rules, root, report);
            } else {
                survey.named.insert(path);
            }
        }
        survey.drop_false_roots();
        for file in survey.named.clone() {
            let (folder, rules) = (file.parent().unwrap_or(&file), Rules::above(&file, report));
            let root = survey.root_at(&enclosing_root(folder, &rules).unwrap_or(folder.to_owned()), &rules);
            if extension(&file) != "p" {
                let language = Language::of(&file);
                survey.roots[root].add_page(file, language, &rules);
            }
        }
        for root in survey.roots.iter_mut().filter(|root| root.programs.is_empty() && root.is_walked) {
            root.adopt_nearby_program();
        }
        survey
    }

    /// The name of a file as the user would write it.
    pub fn shown(&self, path: &Path) -> PathBuf {
        let within = self.given.iter().find_map(|(whole, given)| Some(given.join(path.strip_prefix(whole).ok()?)));
        let from_here = || Some(path.strip_prefix(env::current_dir().ok()?).ok()?.to_owned());
        let shown = within.or_else(from_here).unwrap_or_else(|| path.to_owned());
        if shown.as_os_str().is_empty() { ".".into() } else { shown.components().collect() }
    }

    /// Beside a site that `.htaccess` describes, a folder that only has `.html` files holds its templates.
    fn drop_false_roots(&mut self) {
        if self.roots.iter().any(|root| root.is_described) {
            let is_false = |root: &&mut Root| !root.is_described && !root.folder.join("auto.p").is_file();
            for root in self.roots.iter_mut().filter(is_false).filter(|root| root.programs.is_empty()) {
                let templates = root.pages.extract_if(.., |(_, language)| *language == Language::Parser);
                self.others.extend(templates.map(|(file, _)| (real(&file), Other::Unserved)));
            }
        }
    }

    fn root_at(&mut self, folder: &Path, rules: &Rules) -> usize {
        self.roots.iter().position(|root| root.folder == folder).unwrap_or_else(|| {
            self.roots.push(Root::new(folder, rules));
            self.roots.len() - 1
        })
    }

    /// The outermost folder with a page, an `auto.p` or a handler for Parser is taken for a document root.
    fn walk(&mut self, folder: &Path, outer: &Rules, mut root: Option<usize>, report: &mut Report) {
        // Links may lead in a circle.
        if !self.seen.insert(real(folder)) {
            return;
        }
        let Ok(entries) = entries(folder, report).inspect_err(|error| report.unreadable(folder, error)) else { return };
        let rules = outer.entering(folder, report);
        let (folders, files): (Vec<_>, Vec<_>) = entries.into_iter().partition(|entry| entry.is_dir());
        let is_mark = |file: &PathBuf| file.ends_with("auto.p") || guess(file).is_some();
        let may_be_parser = |(_, one): (_, Handler)| one.names_parser() || one.action.is_some() && !one.names_other();
        if root.is_none() && (rules.handlers().any(may_be_parser) || files.iter().any(is_mark)) {
            root = Some(self.root_at(folder, &rules));
        }
        for file in files.into_iter().filter(|file| file.is_file()) {
            let other = match root {
                Some(root) => self.roots[root].sort(&file, &rules),
                None => Some(not_a_page(&file)),
            };
            self.others.extend(other.map(|other| (real(&file), other)));
        }
        folders.iter().for_each(|folder| self.walk(folder, &rules, root, report));
    }
}

/// The name that a file has however it is reached.
pub fn real(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// The document root above a folder: where Parser is first given pages, or the top of a chain of `auto.p` files.
fn enclosing_root(folder: &Path, rules: &Rules) -> Option<PathBuf> {
    let described = rules.handlers().find(|(_, handler)| handler.names_parser()).map(|(folder, _)| folder);
    let chain = || folder.ancestors().skip(1).take_while(|folder| folder.join("auto.p").is_file()).last();
    described.or_else(chain).map(Path::to_owned)
}

fn entries(folder: &Path, report: &mut Report) -> io::Result<Vec<PathBuf>> {
    let all = fs::read_dir(folder)?.flatten().map(|entry| entry.path()).filter(|path| !path.ends_with(".htaccess"));
    let (hidden, mut entries): (Vec<_>, Vec<_>) = all.partition(|path| file_name(path).starts_with('.'));
    hidden.iter().for_each(|path| report.skip(Reason::Hidden, path, None));
    entries.sort();
    Ok(entries)
}
