//! Which files and classes a file sees: through the `auto.p` chain, `@USE`, `$CLASS_PATH` and `@BASE`.

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use parser3_syntax::tree::ClassOption;

use super::{ClassId, FileId, Index};
use crate::reach::joined;

impl Index<'_> {
    /// Where a class's members are looked for, in order. For `MAIN`, that is the files that are loaded, the last first.
    pub fn lineage(&self, class: ClassId) -> &[ClassId] {
        self.classes[class].lineage.get_or_init(|| {
            if self.classes[class].name.is_none() {
                let files = self.load_order(self.classes[class].file);
                return files.into_iter().rev().map(|file| self.files[file].classes.start).collect();
            }
            let (mut lineage, mut next) = (Vec::new(), Some(class));
            while let Some(class) = next.filter(|class| !lineage.contains(class)) {
                let is_partial = |part: &ClassId| self.classes[*part].options.contains(&ClassOption::Partial);
                let namesakes = self.classes_named(self.class_name(class)).iter().copied();
                let parts = [class]
                    .into_iter()
                    .chain(namesakes.filter(|part| *part != class && is_partial(part) && is_partial(&class)));
                let start = lineage.len();
                lineage.extend(parts);
                next = lineage[start..].iter().find_map(|&part| self.base_of(part));
            }
            lineage
        })
    }

    pub fn base_of(&self, class: ClassId) -> Option<ClassId> {
        self.class_seen_from(class, &self.classes[class].base?.text).filter(|&base| base != class)
    }

    /// Of several classes with one name: one that is loaded, or else one along `$CLASS_PATH`, or else the nearest.
    pub fn class_seen_from(&self, viewer: ClassId, name: &[u8]) -> Option<ClassId> {
        match self.classes_named(name) {
            _ if name == b"MAIN" => Some(self.main_of(viewer)),
            [] => None,
            [only] => Some(*only),
            namesakes => namesakes.iter().copied().rev().max_by_key(|&class| {
                let (path, from) = (self.file_of(class).path, self.file_of(viewer).path);
                let is_loaded = self.lineage(self.main_of(viewer)).contains(&self.main_of(class));
                let is_along_path = self.class_path().iter().any(|folder| path.parent() == Some(folder));
                (is_loaded, is_along_path, path.iter().zip(from).take_while(|(one, other)| one == other).count())
            }),
        }
    }

    /// The file that `@USE` or `^use` would load.
    pub fn used_file(&self, name: &[u8], origin: FileId) -> Option<FileId> {
        let direct = self.places(name, origin).into_iter().find_map(|path| self.file_at(&path));
        let folders = if direct.is_some() || name.starts_with(b"/") { &[] } else { self.class_path() };
        direct.or_else(|| folders.iter().rev().find_map(|folder| self.file_at(&tidy(&joined(folder, name)))))
    }

    fn load_order(&self, file: FileId) -> Vec<FileId> {
        let (path, roots) = (self.files[file].path, self.roots_of(file));
        let mut folders: Vec<_> =
            path.ancestors().skip(1).filter(|folder| roots.iter().any(|root| is_under(folder, root))).collect();
        // A class outside the document root still sees the top auto.p.
        folders.extend(roots.first().map(PathBuf::as_path).filter(|_| folders.is_empty()));
        let autos = folders.iter().rev().filter_map(|folder| self.file_at(&folder.join("auto.p")));
        let (mut pending, mut order, mut seen) =
            (Vec::from_iter(autos.chain([file]).map(|file| (file, false))), Vec::new(), HashSet::new());
        pending.reverse();
        while let Some((file, has_loaded_others)) = pending.pop() {
            if has_loaded_others {
                order.push(file);
            } else if seen.insert(file) {
                pending.push((file, true));
                pending.extend(self.used_by(file).iter().rev().map(|&used| (used, false)));
            }
        }
        order
    }

    fn used_by(&self, file: FileId) -> &[FileId] {
        let names = &self.files[file].source.loads.used;
        self.files[file].used.get_or_init(|| names.iter().filter_map(|used| self.used_file(&used.name, file)).collect())
    }

    /// Every folder that some file adds.
    fn class_path(&self) -> &[PathBuf] {
        self.class_path.get_or_init(|| {
            let named = self
                .files
                .iter()
                .enumerate()
                .flat_map(|(id, file)| file.source.loads.class_path.iter().map(move |one| (id, one)));
            named.flat_map(|(file, folder)| self.places(&folder.name, file)).collect()
        })
    }

    /// The root that a file is under. For one that is under none, all of them.
    fn roots_of(&self, file: FileId) -> &[PathBuf] {
        let file = &self.files[file];
        let own = file.root.get_or_init(|| self.roots.iter().filter(|root| is_under(file.path, root)).min());
        own.map_or(self.roots, std::slice::from_ref)
    }

    fn places(&self, name: &[u8], origin: FileId) -> Vec<PathBuf> {
        let starts = if name.starts_with(b"/") {
            self.roots_of(origin).iter().map(PathBuf::as_path).collect()
        } else {
            Vec::from_iter(self.files[origin].path.parent())
        };
        starts.iter().map(|start| tidy(&joined(start, name))).collect()
    }
}

/// Without `..`, and without asking the disk.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    path.components().for_each(|step| if step == Component::ParentDir { _ = tidy.pop() } else { tidy.push(step) });
    tidy
}

/// For paths that are tidy, and much quicker than `Path::starts_with`.
fn is_under(path: &Path, folder: &Path) -> bool {
    let (path, folder) = (path.as_os_str().as_encoded_bytes(), folder.as_os_str().as_encoded_bytes());
    path.strip_prefix(folder).is_some_and(|rest| rest.is_empty() || rest.starts_with(b"/") || folder == b"/")
}
