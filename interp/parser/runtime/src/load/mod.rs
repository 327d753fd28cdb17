//! Bringing code into a request: files, `^use` and `^process`.

mod absent;
mod install;
mod program;
mod thread_cache;

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

pub(crate) use absent::Folders;
use install::Installation;
use parser3_host::cache::{Cache, FileCache, Stamp};
use parser3_host::files::decode_text;
use parser3_syntax::{SyntaxError, SyntaxErrorKind};
use program::{Program, Shared};
pub use thread_cache::ThreadCache;

use crate::class::Returns;
use crate::vm::folder_of;
use crate::{Error, Key, Location, Result, Runtime, Taint, Text, Value, message};

/// The bound counts bytes of source.
static FILES: FileCache<Parsed> = FileCache::new("source files", 64 << 20);
/// Pages may make up text without end, so this bound and that of `TEXTS` count bytes of memory.
static PROCESSED: Cache<Vec<u8>, Arc<Shared>> = Cache::new("processed code", 64 << 20);

/// About how many bytes a tree, or its code, take for each byte of source.
const EXPANSION: usize = 24;

struct Parsed {
    unit: Arc<Shared>,
    size: usize,
}

thread_local! {
    /// The bound counts bytes of source, of which only the methods that have been called are compiled.
    static PROGRAMS: ThreadCache<(Option<Stamp>, Rc<Program>)> = ThreadCache::new(16 << 20);
    static TEXTS: ThreadCache<Rc<Program>> = ThreadCache::new(8 << 20);
}

#[derive(Clone, Copy, Default)]
pub struct UseOptions {
    /// A class may take the place of one of the same name.
    pub replace: bool,
    /// Load the `auto.p` files on the way to this one first, as for a page.
    pub as_page: bool,
}

#[derive(Default)]
pub struct ProcessOptions {
    /// Keep `@main[]` under this name, and do not run it.
    pub main: Option<Text>,
    pub file: Option<Text>,
    pub line_offset: i32,
    pub replace: bool,
}

fn path_text(path: &Path) -> Text {
    Text::tainted(path.as_os_str().as_encoded_bytes())
}

fn text_path(text: &[u8]) -> &Path {
    <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(text).as_ref()
}

/// Nothing interrupts the parser, and it takes far more memory for a variable or a call than for text.
fn memory_to_parse(source: &[u8]) -> usize {
    const PER_CONSTRUCT: usize = 400;
    source.len() + PER_CONSTRUCT * memchr::memchr2_iter(b'$', b'^', source).count()
}

fn syntax_error(error: SyntaxError, file: &Text) -> Error {
    match error.kind {
        SyntaxErrorKind::Grammar => Error::compile(error.message, file, error.at),
        SyntaxErrorKind::Numeral(word) => Error::new("number.format", error.message)
            .source(word)
            .located(Location { file: file.clone(), at: error.at }),
    }
}

impl Runtime<'_> {
    /// Loads a file into `MAIN`, unless that has been done, and runs its `@conf` and `@auto` methods.
    pub fn load(&mut self, path: &Path, options: UseOptions) -> Result<()> {
        if options.as_page {
            self.load_autos(path)?;
        }
        self.load_stamped(path, None, options.replace)
    }

    /// Like [`Runtime::load`], but a missing file is no error.
    pub fn load_if_present(&mut self, path: &Path) -> Result<()> {
        match Stamp::of(&self.on_disk(path)) {
            Ok(stamp) => self.load_stamped(path, Some(stamp), false),
            Err(_) => Ok(()),
        }
    }

    /// Loads each `auto.p` from the document root down to the folder of `page`.
    pub fn load_autos(&mut self, page: &Path) -> Result<()> {
        let page = page.as_os_str().as_encoded_bytes();
        let root = self.document_root.strip_suffix(b"/").unwrap_or(&self.document_root);
        let start = if page.starts_with(root) { root.len() } else { 0 };
        let mut auto = Vec::with_capacity(page.len() + 8);
        for slash in memchr::memchr_iter(b'/', &page[start..]).map(|slash| start + slash) {
            if page.get(slash + 1) != Some(&b'/') {
                auto.clear();
                auto.extend_from_slice(&page[..slash]);
                auto.extend_from_slice(b"/auto.p");
                self.load_if_present(text_path(&auto))?;
            }
        }
        Ok(())
    }

    fn load_stamped(&mut self, path: &Path, stamp: Option<Stamp>, replace: bool) -> Result<()> {
        let key = Key::new(path_text(path));
        if self.used.insert(key.clone(), true).is_some() {
            return Ok(());
        }
        let program = self.compiled_file(&self.on_disk(path), key.text(), stamp)?;
        let target = self.main.clone();
        self.with_stack(|rt| Installation::of_file(&program, target, replace).run(rt)).map(drop)
    }

    /// One `stat` and no lock, unless the file is new to this thread or has changed.
    fn compiled_file(&mut self, path: &Path, file: &Text, stamp: Option<Stamp>) -> Result<Rc<Program>> {
        // A source with a byte-order mark is converted to the charset of the moment.
        let charset = self.charset.id().to_le_bytes();
        // A program knows its file by the name that it was loaded with.
        let place = path.as_os_str().as_encoded_bytes();
        let is_plain = self.charset.is_utf8() && place.len() == file.len();
        let key = if is_plain { Cow::Borrowed(place) } else { message!(place, [0], file, [0], charset).into() };
        let known = PROGRAMS.with(|programs| programs.get(&key));
        let access = self.access();
        if let Some((Some(known_stamp), program)) = &known
            && !access.safe_mode
            && stamp.or_else(|| Stamp::of(path).ok()).as_ref() == Some(known_stamp)
        {
            PROGRAMS.with(|programs| programs.count_hit(|hits| FILES.count_hits(hits)));
            return Ok(program.clone());
        }
        let cached = FILES.get(path, &charset, &access, |content| {
            let source =
                decode_text(content, None, self.charset).map_err(|error| Error::from(error).source_path(path))?;
            self.reserve(memory_to_parse(&source))?;
            let unit = parser3_syntax::parse(&source, 1).map_err(|error| syntax_error(error, file))?;
            Ok::<_, Error>(Parsed { unit: Shared::new(unit), size: source.len() })
        })?;
        let program = match known {
            Some((_, program)) if program.is_of(&cached.value.unit) => program,
            _ => Rc::new(Program::new(cached.value.unit.clone(), file.clone())),
        };
        PROGRAMS.with(|programs| programs.insert(&key, (cached.stamp, program.clone()), cached.value.size));
        Ok(program)
    }

    /// `^use[name]`. A relative name is looked for beside `origin`, and then along `$CLASS_PATH`.
    pub fn use_file(&mut self, name: &Text, origin: Option<&Text>, options: UseOptions) -> Result<()> {
        let (path, stamp) = self.find_used(name, origin).or_else(|_| {
            // Another program may have made the file for this request.
            self.folders.forget();
            self.find_used(name, origin)
        })?;
        if options.as_page { self.load(&path, options) } else { self.load_stamped(&path, stamp, options.replace) }
    }

    /// Gives the file's stamp too, if finding it took one.
    fn find_used(&mut self, name: &Text, origin: Option<&Text>) -> Result<(PathBuf, Option<Stamp>)> {
        let look = |rt: &Self, path: PathBuf| {
            if rt.used.contains(&path_text(&path).into()) {
                return Some((path, None));
            }
            let metadata = rt.folders.look_for(&rt.on_disk(&path))?;
            Some((path, Some(Stamp::from(&metadata))))
        };
        if name.starts_with(b"/") {
            return Ok((self.path_from(&self.page_folder, name)?, None));
        }
        if let Some(origin) = origin
            && let Some(beside) = look(self, self.path_from(&folder_of(origin), name)?)
        {
            return Ok(beside);
        }
        // A name is looked for along the path once, even if the path changes later.
        let key = Key::new(name.clone());
        if let Some(Value::Text(found)) = self.found_along_path.get(&key) {
            return Ok((text_path(found).into(), None));
        }
        let folders = match self.main_field("CLASS_PATH") {
            Some(Value::Text(folder)) => vec![folder],
            Some(Value::Table(table)) => {
                table.grid().rows.iter().rev().filter_map(|row| row.first().cloned()).collect()
            }
            Some(_) => return Err(Error::runtime("$CLASS_PATH must be string or table")),
            None => {
                return Err(
                    Error::runtime("usage failed - no $MAIN:CLASS_PATH were specified").source_text(name.clone())
                );
            }
        };
        for folder in folders {
            let separator = if folder.ends_with(b"/") { "" } else { "/" };
            let path = self.path_from(&self.page_folder, &message!(folder, separator, name))?;
            if let Some((path, stamp)) = look(self, path) {
                self.found_along_path.insert(key, path_text(&path));
                return Ok((path, stamp));
            }
        }
        Err(Error::runtime("not found along $MAIN:CLASS_PATH").source_text(name.clone()))
    }

    /// `^process`: adds the methods in `source` to the class of `target`, and runs its `@main[]` on `target`.
    pub fn process(&mut self, target: &Value, source: &Text, options: ProcessOptions) -> Result<Option<Value>> {
        let Some(class) = target.user_class() else {
            let advice = "(maybe you have forgotten .CLASS in ^process[$caller.CLASS]{...}?)";
            return Err(Error::runtime(message!("cannot add method to system class ", advice)).source("main"));
        };
        let file = options.file.unwrap_or_else(|| "-body of process-".into());
        let program = self.compiled_text(source, &file, options.line_offset.saturating_add(1))?;
        let installation = Installation::of_text(&program, class.clone(), options.replace, options.main);
        let Some(main) = self.descend(1, |rt| installation.run(rt))? else { return Ok(None) };
        main.settle(self.serial, Returns::Unsettled);
        self.call_parser(&main, target.clone(), []).map(Some).inspect_err(|error| {
            if let Some(text) = self.left_by_jump.take().filter(|_| error.exception().is_none()) {
                self.write_text(&text);
            }
        })
    }

    fn compiled_text(&mut self, source: &Text, file: &Text, first_line: i32) -> Result<Rc<Program>> {
        let mut key = message!(file, [0], first_line.to_le_bytes());
        let (shared_start, source_start) = (key.len() - size_of::<i32>(), key.len());
        self.escaping(Taint::ParserCode).apply_into(source, &mut key)?;
        if let Some(program) = TEXTS.with(|texts| texts.get(&key)) {
            TEXTS.with(|texts| texts.count_hit(|hits| PROCESSED.count_hits(hits)));
            return Ok(program);
        }
        let weight = EXPANSION * key.len();
        let is_kept = TEXTS.with(|texts| texts.has_met(&key));
        let unit = match is_kept.then(|| PROCESSED.get(&key[shared_start..])).flatten() {
            Some(unit) => unit,
            None => {
                self.reserve(memory_to_parse(&key[source_start..]))?;
                let unit = parser3_syntax::parse(&key[source_start..], first_line)
                    .map_err(|error| syntax_error(error, file))?;
                let unit = Shared::new(unit);
                if is_kept {
                    PROCESSED.insert(key[shared_start..].to_vec(), unit.clone(), weight);
                }
                unit
            }
        };
        let program = Rc::new(Program::new(unit, file.clone()));
        if is_kept {
            TEXTS.with(|texts| texts.insert(&key, program.clone(), weight));
        }
        Ok(program)
    }
}
