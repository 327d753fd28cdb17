//! The files of the folders that an editor has open. They are read on a thread of their own, so no question waits.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, channel};
use std::thread;
use std::time::Duration;

use super::Document;
use crate::index::Index;
use crate::reach;
use crate::report::Report;
use crate::root::Other;
use crate::source::{Files, Language, Source, Sources};
use crate::survey::{Survey, real};

/// How long a file of an unknown site waits for the others. After that it makes do with what has been read.
const PATIENCE: Duration = Duration::from_secs(5);

pub struct Workspace {
    /// Each as it really is, and as the editor calls it.
    folders: Vec<(PathBuf, PathBuf)>,
    disk: Disk,
    reading: Option<Receiver<Disk>>,
    /// The disk may have changed since the present reading began.
    is_stale: bool,
    /// By their real paths.
    open: BTreeMap<PathBuf, Source>,
}

#[derive(Default)]
struct Disk {
    files: Files,
    roots: Vec<PathBuf>,
}

impl Workspace {
    /// Enough for the parser never to need more. Pages of it that are not used cost nothing.
    pub const STACK_SIZE: usize = 128 << 20;

    pub fn new(folders: Vec<PathBuf>) -> Self {
        let folders = folders.into_iter().map(|folder| (real(&folder), folder)).collect();
        let mut workspace =
            Self { folders, disk: Disk::default(), reading: None, is_stale: false, open: BTreeMap::new() };
        workspace.reread();
        workspace
    }

    pub fn open(&mut self, path: &Path, text: &str) {
        self.change(path, text);
        let path = real(path);
        if self.disk.files.is_empty() {
            self.catch_up(PATIENCE);
        }
        self.reread();
        if !self.disk.files.contains_key(&path) && !self.is_in_folders(&path) {
            self.catch_up(PATIENCE);
        }
    }

    pub fn change(&mut self, path: &Path, text: &str) {
        self.open.insert(real(path), Source::for_editor(text.as_bytes()));
    }

    pub fn close(&mut self, path: &Path) {
        self.open.remove(&real(path));
    }

    /// Looks at the disk again, for files that have changed.
    pub fn reread(&mut self) {
        self.is_stale = true;
        self.catch_up(Duration::ZERO);
    }

    /// `None` if the file is neither open nor part of a site.
    pub fn document(&mut self, path: &Path) -> Option<Document<'_>> {
        self.catch_up(Duration::ZERO);
        let file = real(path);
        let index = self.index();
        Some(Document { file: index.file_at(&file)?, index })
    }

    pub(super) fn index(&self) -> Index<'_> {
        let saved = self.disk.files.iter().filter(|(path, _)| !self.open.contains_key(*path));
        let files = saved.map(|(path, source)| (path, &**source)).chain(&self.open);
        Index::new(files.map(|(path, source)| (path.as_path(), source)), &self.disk.roots)
    }

    /// Turns a real path into the one that the editor knows, if its folder is behind a link.
    pub fn as_known(&self) -> impl Fn(&Path) -> PathBuf + use<> {
        let folders = self.folders.clone();
        move |path| {
            folders
                .iter()
                .find_map(|(real, known)| Some(known.join(path.strip_prefix(real).ok()?)))
                .unwrap_or_else(|| path.into())
        }
    }

    fn is_in_folders(&self, path: &Path) -> bool {
        self.folders.iter().any(|(folder, _)| path.starts_with(folder))
    }

    fn catch_up(&mut self, patience: Duration) {
        loop {
            if self.reading.is_none() && std::mem::take(&mut self.is_stale) {
                self.reading = self.start_reading();
            }
            match self.reading.as_ref().map(|reading| reading.recv_timeout(patience)) {
                Some(Ok(disk)) => (self.disk, self.reading) = (disk, None),
                Some(Err(std::sync::mpsc::RecvTimeoutError::Disconnected)) => self.reading = None,
                _ => return,
            }
        }
    }

    fn start_reading(&self) -> Option<Receiver<Disk>> {
        // A file outside the folders brings its own site: the top of its chain of auto.p files.
        let site_of = |file: &PathBuf| {
            file.ancestors().skip(1).filter(|folder| folder.join("auto.p").is_file()).last().unwrap_or(file).to_owned()
        };
        let strays = self.open.keys().filter(|file| !self.is_in_folders(file)).map(site_of);
        let paths: Vec<_> = self.folders.iter().map(|(folder, _)| folder.clone()).chain(strays).collect();
        let (known, (sender, receiver)) = (self.disk.files.clone(), channel());
        let reader =
            thread::Builder::new().stack_size(Self::STACK_SIZE).spawn(move || sender.send(Disk::read(&paths, &known)));
        reader.ok().map(|_| receiver)
    }
}

impl Disk {
    /// The files that a check would read. Those of `known` that have not changed are kept.
    fn read(paths: &[PathBuf], known: &Files) -> Self {
        let (mut report, mut no_progress) = (Report::default(), |_| {});
        let survey = Survey::of(paths, &mut report);
        let mut sources = Sources::for_editor(known, &mut no_progress);
        let reached: Vec<_> =
            survey.roots.iter().map(|root| reach::follow(root, &survey, None, &mut sources, &mut report)).collect();
        let idle = survey
            .others
            .iter()
            .filter(|(_, other)| matches!(other, Other::Class | Other::Unserved))
            .map(|(file, _)| file);
        for file in idle.chain(reached.iter().flat_map(|reached| &reached.available)) {
            sources.get(file, Language::of(file));
        }
        Self { files: sources.into_files(), roots: survey.roots.into_iter().map(|root| root.folder).collect() }
    }
}
