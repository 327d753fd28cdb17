//! The state of a request, and the loop that runs its operations.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use parser3_host::cache::FileCache;
use parser3_host::exchange::Exchange;
use parser3_host::profile::{self, Kind};
use parser3_pipeline::{Answer, Budget, Error, Position, Result};
use typed_arena::Arena;

use crate::compile;
use crate::dictionary::{Dictionary, Meaning, unknown};
use crate::program::{Index, Op, Program};
use crate::scan::Start;
use crate::stack::{Handles, Stack, flag};
use crate::streams::Streams;
use crate::strings::Strings;
use crate::words::{Databases, FIRST_LOCAL, Information, Pictures, Tokenizer};

static PROGRAMS: FileCache<Program> = FileCache::new("fsp", 32 << 20);

/// As deep as Parser's methods may go by default.
const MAX_CALLS: usize = 1000;

/// A program as one request has loaded it.
pub struct File {
    pub path: PathBuf,
    program: Arc<Program>,
    first_string: i64,
    pub first_link: usize,
}

#[derive(Clone, Copy)]
pub struct Place<'p> {
    pub file: &'p File,
    next: usize,
}

struct Call<'p> {
    back: Place<'p>,
    first_local: usize,
}

/// An open `TRY`, with what to restore when it catches.
struct Handler<'p> {
    except: Call<'p>,
    calls: usize,
    locals: usize,
    returns: usize,
}

pub struct Machine<'p> {
    pub data: Stack,
    pub returns: Stack,
    pub memory: Vec<i64>,
    pub locals: Vec<i64>,
    pub strings: Strings<'p>,
    pub dictionary: Dictionary<'p>,
    pub streams: Streams,
    pub tokenizers: Handles<Tokenizer>,
    pub databases: Databases,
    pub pictures: Pictures,
    pub information: Information,
    pub shared: Option<&'p [AtomicU64]>,
    pub exchange: &'p mut dyn Exchange,
    pub budget: Budget,
    pub here: Place<'p>,
    first_local: usize,
    calls: Vec<Call<'p>>,
    handlers: Vec<Handler<'p>>,
    files: &'p Arena<File>,
}

fn compiled(path: &Path, start: Start, budget: &Budget) -> Result<Arc<Program>> {
    Ok(PROGRAMS
        .get(path, &[start as u8], budget.access(), |source| {
            compile::program(source, start).map_err(|error| error.in_file(path))
        })?
        .value)
}

pub fn run(page: &Path, exchange: &mut dyn Exchange, budget: Budget, shared: Option<&[AtomicU64]>) -> Result<Answer> {
    let (program, files) = (compiled(page, Start::Text, &budget)?, Arena::with_capacity(2));
    let (mut strings, mut dictionary) = (Strings::new(program.charset), Dictionary::default());
    let mut machine = Machine {
        here: Place::start(page.into(), program, &files, &mut strings, &mut dictionary),
        data: Stack::new("stack"),
        returns: Stack::new("return stack"),
        memory: Vec::new(),
        locals: Vec::new(),
        strings,
        dictionary,
        streams: Streams::new(),
        tokenizers: Handles::new("tokenizer"),
        databases: Databases::new(),
        pictures: Pictures::new(),
        information: Information::default(),
        shared,
        exchange,
        budget,
        first_local: 0,
        calls: Vec::new(),
        handlers: Vec::new(),
        files: &files,
    };
    let outcome = machine.run_to_end();
    machine.flush_console();
    outcome.and_then(|()| machine.answer())
}

impl<'p> Place<'p> {
    fn start(
        path: PathBuf,
        program: Arc<Program>,
        files: &'p Arena<File>,
        strings: &mut Strings<'p>,
        dictionary: &mut Dictionary<'p>,
    ) -> Self {
        let (first_string, first_link) = (strings.add([]), dictionary.add_links(program.names.len()));
        let file: &File = files.alloc(File { path, program, first_string, first_link });
        strings.add(file.program.literals.iter().map(Into::into));
        Self { file, next: 0 }
    }

    /// That of the operation before this place.
    fn last_position(self) -> Position {
        self.file.program.positions[self.next.saturating_sub(1)]
    }

    /// The word whose definition this place is in, or else its file.
    #[cold]
    pub fn in_source(self) -> Option<profile::Place> {
        let position = self.file.program.positions.get(self.next.saturating_sub(1))?;
        Some(profile::Place::new(self.file.path.as_os_str().as_encoded_bytes(), position.line))
    }

    fn word_name(self) -> &'p [u8] {
        let defined = self.file.program.ops[..self.next].iter().rev().find_map(|op| match *op {
            Op::Define { name, end, .. } => Some((self.next <= end as usize).then(|| self.name(name))),
            _ => None,
        });
        defined.flatten().unwrap_or(self.file.path.file_name().unwrap_or_default().as_encoded_bytes())
    }

    pub fn name(self, index: Index) -> &'p [u8] {
        &self.file.program.names[index as usize]
    }
}

impl<'p> Machine<'p> {
    fn run_to_end(&mut self) -> Result<()> {
        while let Err(error) = self.run_to_error() {
            // A wait that the time limit cut short is reported as that.
            let error = self.budget.check_time().err().unwrap_or(error);
            let Some(handler) = self.handlers.pop().filter(|_| !error.is_fatal()) else {
                return Err(self.locate(error));
            };
            (self.here, self.first_local) = (handler.except.back, handler.except.first_local);
            self.calls.drain(handler.calls.min(self.calls.len())..).for_each(|_| self.budget.profiling.leave());
            self.locals.truncate(handler.locals);
            self.returns.cells.truncate(handler.returns);
        }
        Ok(())
    }

    fn locate(&self, error: Error) -> Error {
        let error = error.at(self.here.last_position()).in_file(&self.here.file.path);
        let callees = self.calls.iter().map(|call| call.back).skip(1).chain([self.here]).collect::<Vec<_>>();
        self.calls.iter().zip(callees).rev().fold(error, |error, (call, callee)| {
            error.within(callee.word_name(), &call.back.file.path, call.back.last_position())
        })
    }

    fn run_to_error(&mut self) -> Result<()> {
        loop {
            let Place { file, next } = self.here;
            self.here.next += 1;
            match file.program.ops[next] {
                Op::Number(number) => self.data.push([number])?,
                Op::Literal(index) => self.data.push([file.first_string + i64::from(index)])?,
                Op::Text(index) => self.streams.write(&file.program.texts[index as usize], &self.budget)?,
                Op::Builtin(word) => word(self)?,
                Op::PrintLiteral(index) => {
                    self.streams.write(self.strings.get(file.first_string + i64::from(index))?, &self.budget)?;
                    self.here.next += 1;
                }
                op @ (Op::Word(name) | Op::Fetch(name)) => match self.linked(name)? {
                    Some(Meaning::Cell(address))
                        if matches!(op, Op::Fetch(_))
                            && let Some(&cell) = self.memory.get(address as usize) =>
                    {
                        self.data.push([cell])?;
                        self.here.next += 1;
                    }
                    Some(meaning) => self.perform(meaning)?,
                    None => return Err(unknown(self.here.name(name))),
                },
                Op::WordIfKnown(name) => self.linked(name)?.map_or(Ok(()), |meaning| self.perform(meaning))?,
                Op::Find(name) => self.linked(name).and_then(|meaning| self.data.push([flag(meaning.is_some())]))?,
                Op::Variable(name) => {
                    self.dictionary.define(self.here.name(name), Meaning::Cell(self.memory.len() as i64))?;
                    self.memory.push(self.data.cells.pop().unwrap_or(0));
                }
                Op::Define { name, locals, end } => {
                    self.dictionary.define(self.here.name(name), Meaning::Code { start: self.here, locals })?;
                    self.here.next = end as usize;
                }
                Op::Local(index) => self.data.push([FIRST_LOCAL + self.first_local as i64 + i64::from(index)])?,
                Op::Jump(target) => self.here.next = target as usize,
                Op::JumpIfZero(target) | Op::Until(target) => {
                    if self.data.pop()? == [0] {
                        self.jump(target)?;
                    }
                }
                Op::Do => self.data.pop().and_then(|[start, limit]| self.returns.push([limit, start]))?,
                Op::Loop(start) => self.count(1, start)?,
                Op::PlusLoop(start) => self.data.pop().and_then(|[step]| self.count(step, start))?,
                Op::Unloop => _ = self.returns.pop::<2>()?,
                Op::Try(except) => self.handlers.push(Handler {
                    except: Call { back: Place { file, next: except as usize }, first_local: self.first_local },
                    calls: self.calls.len(),
                    locals: self.locals.len(),
                    returns: self.returns.cells.len(),
                }),
                Op::EndTry => _ = self.handlers.pop(),
                Op::Return => {
                    let Some(call) = self.calls.pop() else { return Ok(()) };
                    self.budget.profiling.leave();
                    self.locals.truncate(self.first_local);
                    (self.here, self.first_local) = (call.back, call.first_local);
                }
            }
        }
    }

    /// Only a jump backwards can repeat, so only that counts against the budget.
    #[inline]
    fn jump(&mut self, target: Index) -> Result<()> {
        if (target as usize) < self.here.next {
            self.budget.tick()?;
        }
        self.here.next = target as usize;
        Ok(())
    }

    #[inline]
    fn count(&mut self, step: i64, start: Index) -> Result<()> {
        let [limit, counter] = self.returns.top()?;
        match counter.checked_add(step).filter(|next| if step < 0 { next >= limit } else { next <= limit }) {
            Some(next) => {
                *counter = next;
                self.jump(start)
            }
            None => self.returns.pop::<2>().map(drop),
        }
    }

    #[inline]
    pub fn perform(&mut self, meaning: Meaning<'p>) -> Result<()> {
        let (start, locals) = match meaning {
            Meaning::Cell(cell) => return self.data.push([cell]),
            Meaning::Code { start, locals } => (start, locals as usize),
        };
        if self.calls.len() == MAX_CALLS {
            return Err(Error::fatal(500, format!("endless recursion: calls are more than {MAX_CALLS} deep")));
        }
        self.budget.tick()?;
        self.budget.profiling.enter_at(Kind::Method, || start.word_name().into(), || start.in_source());
        self.calls.push(Call { back: self.here, first_local: self.first_local });
        (self.here, self.first_local) = (start, self.locals.len());
        self.locals.resize(self.first_local + locals, 0);
        Ok(())
    }

    /// Runs another file next. Unless it `returns`, the page ends with it.
    pub fn load(&mut self, path: PathBuf, returns: bool) -> Result<()> {
        let mut program = compiled(&path, Start::AsIncluded, &self.budget)?;
        // Pages do define words such as `<tr>`.
        if program.opening_tag.as_ref().is_some_and(|tag| self.dictionary.has(tag)) {
            program = compiled(&path, Start::Code, &self.budget)?;
        }
        self.strings.settle_charset(program.charset);
        let start = Place::start(path, program, self.files, &mut self.strings, &mut self.dictionary);
        self.perform(Meaning::Code { start, locals: 0 })?;
        if !returns {
            self.handlers.clear();
            self.calls.iter_mut().for_each(|call| call.back.next = call.back.file.program.ops.len() - 1);
        }
        Ok(())
    }

    pub fn quit(&mut self) {
        self.calls.clear();
        self.here.next = self.here.file.program.ops.len() - 1;
    }
}
