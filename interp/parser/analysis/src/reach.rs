//! Follows a site from its pages to every file that they can be seen to load.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::loads::Mention;
use crate::report::{Reason, Report};
use crate::root::Root;
use crate::source::{Language, Source, Sources, extension};
use crate::survey::{Survey, real};

/// How a file comes to run, from the weakest claim to the strongest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Its name is given to a method of the site, which presumably hands its text to `^process`.
    Included,
    Page,
    Loaded,
}

#[derive(Default)]
pub struct Reached {
    pub files: BTreeMap<PathBuf, (Role, Arc<Source>)>,
    /// The classes along `$CLASS_PATH`, loaded or not.
    pub available: BTreeSet<PathBuf>,
}

struct Search<'a> {
    root: &'a Root,
    survey: &'a Survey,
    /// Every folder that some file of the site adds. Which of them a given request has is not known.
    class_path: BTreeSet<PathBuf>,
}

pub fn follow(
    root: &Root,
    survey: &Survey,
    config_file: Option<&Path>,
    sources: &mut Sources,
    report: &mut Report,
) -> Reached {
    let mut search = Search { root, survey, class_path: BTreeSet::new() };
    let mut reached = Reached::default();
    for (page, language) in &root.pages {
        let page = real(page);
        let source = sources.get(&page, *language);
        reached.files.insert(page, (Role::Page, source));
    }
    let mut found = Vec::from_iter(search.entries(config_file, report).into_iter().map(|file| (file, Role::Loaded)));
    // A new file may add to the class path, and so give an earlier file's names a meaning.
    loop {
        for (file, role) in found {
            let source = sources.get(&file, Language::of(&file));
            reached.files.insert(file, (role, source));
        }
        found = search.wanted(&reached);
        found.retain(|(file, role)| reached.files.get(file).is_none_or(|(known, _)| known < role));
        found.sort();
        if found.is_empty() {
            break;
        }
    }
    search.note_dead_ends(&reached, report);
    let listed = search.class_path.iter().filter_map(|folder| fs::read_dir(folder).ok()).flatten().flatten();
    let classes = listed.map(|entry| entry.path()).filter(|file| extension(file) == "p" && file.is_file());
    reached.available = classes.map(|file| real(&file)).collect();
    reached
}

impl Search<'_> {
    /// The files that run before the pages, and those that were named outright.
    fn entries(&self, config_file: Option<&Path>, report: &mut Report) -> BTreeSet<PathBuf> {
        let Root { folder: top, pages, programs, setups, .. } = self.root;
        let pages = pages.iter().filter(|(_, language)| *language == Language::Parser);
        let folders: BTreeSet<_> =
            pages.flat_map(|(page, _)| page.ancestors().skip(1).take_while(|folder| folder.starts_with(top))).collect();
        let mut files: Vec<_> = folders.iter().map(|folder| folder.join("auto.p")).collect();
        for (url, setting) in setups {
            let program_folder = url.as_ref().and_then(|url| programs.get(url)?.folder());
            let Some(setting) = setting else {
                files.extend(program_folder.map(|folder| folder.join("auto.p")));
                continue;
            };
            // A CGI program starts in its own folder.
            let start = if setting.is_for_module { setting.file.parent() } else { program_folder };
            match Some(start.unwrap_or(Path::new("/")).join(&setting.value)).filter(|file| file.is_file()) {
                Some(file) => files.push(file),
                None => report.skip(Reason::NoConfig, &setting.file, Some((setting.line, setting.value.clone()))),
            }
        }
        files.retain(|file| file.is_file());
        // A file that is named beside a folder may be its configuration, wherever it lies.
        let named = self.survey.named.iter().filter(|file| self.root.is_walked || file.starts_with(top));
        let chosen = config_file.into_iter().chain(named.map(PathBuf::as_path));
        files.iter().map(PathBuf::as_path).chain(chosen).map(real).collect()
    }

    /// All that the files reached so far ask for.
    fn wanted(&mut self, reached: &Reached) -> Vec<(PathBuf, Role)> {
        let all = || reached.files.iter().map(|(file, (_, source))| (file, &source.loads));
        for (file, loads) in all() {
            let folders = loads.class_path.iter().filter(|folder| folder.known_ending().is_none());
            let folders: Vec<_> = folders.map(|folder| real(&self.place(&folder.name, file))).collect();
            self.class_path.extend(folders);
        }
        let mut wanted = Vec::new();
        for (file, loads) in all() {
            for (mentions, role) in [(&loads.used, Role::Loaded), (&loads.passed, Role::Included)] {
                wanted.extend(mentions.iter().flat_map(|one| self.find(one, file)).map(|file| (file, role)));
            }
        }
        if all().any(|(_, loads)| loads.has_autouse) {
            let classes: BTreeSet<_> = all().flat_map(|(_, loads)| &loads.classes).collect();
            let files = classes.iter().flat_map(|class| self.along_class_path(&[class, &b".p"[..]].concat()));
            wanted.extend(files.map(|file| (file, Role::Loaded)));
        }
        wanted
    }

    fn place(&self, name: &[u8], origin: &Path) -> PathBuf {
        let start = if name.starts_with(b"/") { &self.root.folder } else { origin.parent().unwrap_or(origin) };
        joined(start, name)
    }

    fn along_class_path(&self, name: &[u8]) -> Vec<PathBuf> {
        let files = self.class_path.iter().map(|folder| joined(folder, name));
        files.filter(|file| file.is_file()).map(|file| real(&file)).collect()
    }

    fn find(&self, mention: &Mention, origin: &Path) -> Vec<PathBuf> {
        let (name, direct) = (&mention.name, self.place(&mention.name, origin));
        match mention.known_ending() {
            // `${module}_admin.p` narrows the choice, and `${module}.p` does not.
            Some(ending) if ending.iter().rposition(|&byte| byte == b'.').is_some_and(|dot| dot > 0) => {
                let others = self.survey.others.keys().filter(|file| file.starts_with(&self.root.folder));
                others.filter(|file| file.as_os_str().as_bytes().ends_with(ending)).cloned().collect()
            }
            Some(_) => Vec::new(),
            None if direct.is_file() => vec![real(&direct)],
            None if name.starts_with(b"/") => Vec::new(),
            None => self.along_class_path(name),
        }
    }

    fn note_dead_ends(&self, reached: &Reached, report: &mut Report) {
        // A file that was named outright has a root of its own, from which its names start.
        let is_guest = |file: &Path| self.survey.named.contains(file) && !file.starts_with(&self.root.folder);
        for (file, (_, source)) in reached.files.iter().filter(|(file, _)| !is_guest(file)) {
            for line in &source.loads.processes {
                report.skip(Reason::Processed, file, Some((*line, "^process".to_owned())));
            }
            let (used, folders) = (&source.loads.used, &source.loads.class_path);
            for mention in used.iter().chain(folders).filter(|mention| mention.known_ending().is_some()) {
                report.skip(Reason::Computed, file, mention.for_report());
            }
            for mention in used.iter().filter(|one| one.known_ending().is_none() && self.find(one, file).is_empty()) {
                report.skip(Reason::NotFound, file, mention.for_report());
            }
        }
    }
}

/// Unlike `Path::join`, it stays in the folder when the name starts with a slash.
pub fn joined(folder: &Path, name: &[u8]) -> PathBuf {
    OsStr::from_bytes(&[folder.as_os_str().as_bytes(), b"/", name].concat()).into()
}
