//! The compiler, the verifier and the machine, whose unchecked accesses are checked in this build.
//!
//! The library is only what it takes to run code from Rust, so a program can touch nothing outside the process.

#![no_main]

mod script;

use std::sync::LazyLock;
use std::time::Duration;

use parser3_host::limits::Limits;
use parser3_runtime::{
    Arg, CodeArg, Delimiter, Hash, Key, Library, Methods, NativeClass, ProcessOptions, Result, Runtime, Text, Value,
    Written, methods,
};
use script::Script;
use tempfile::TempDir;

#[methods]
const OPERATORS: Methods = {
    /// Goes on after an exception.
    fn r#try(rt: &mut Runtime, body: CodeArg, handler: CodeArg) -> Result<Written> {
        match rt.write_or_undo(|rt| body.write(rt)) {
            Err(error) if error.exception().is_some() => handler.write(rt),
            outcome => outcome,
        }
        .map(|()| Written)
    }

    /// Writes its argument. The language cases, which are the seeds, call it.
    #[alias("fails")]
    fn show(rt: &mut Runtime, value: Arg) {
        let _ = rt.write_or_undo(|rt| value.write(rt));
    }

    /// Leaves a loop.
    fn r#break(rt: &mut Runtime) -> Result<()> {
        Err(rt.leave_loop())
    }

    /// Leaves a round.
    fn r#continue(rt: &mut Runtime) -> Result<()> {
        Err(rt.leave_iteration())
    }

    /// Leaves a method.
    fn r#return(rt: &mut Runtime, value: Option<&Value>) -> Result<()> {
        Err(rt.leave_method(value.cloned()))
    }

    /// Runs text as code, which may replace methods and operators.
    fn process(rt: &mut Runtime, code: CodeArg) -> Result<Option<Value>> {
        let (code, this) = (code.text(rt)?, rt.this().clone());
        run(rt, &this, &code)
    }
};

#[methods]
const HASHES: Methods = {
    /// An empty hash.
    #[constructor]
    fn create() -> Hash {
        Hash::new()
    }

    /// Runs the body for each entry.
    fn foreach(
        rt: &mut Runtime,
        this: &Hash,
        key: Key,
        value: Key,
        body: CodeArg,
        between: Option<Arg>,
    ) -> Result<Written> {
        let (variables, walk) = ([rt.variable(&key), rt.variable(&value)], this.walk());
        let advance = |rt: &mut Runtime| {
            let Some(entry) = walk.next(|key, value| [key.text().clone().into(), value.clone()]) else {
                return Ok(false);
            };
            variables.iter().zip(entry).try_for_each(|(variable, value)| variable.set(rt, value)).map(|()| true)
        };
        rt.repeat(advance, |rt| body.write(rt), &Delimiter::of(between)).map(|()| Written)
    }
};

static PLAIN: NativeClass = NativeClass::new("plain", "");
static HASH: NativeClass = NativeClass { methods: &[HASHES], ..NativeClass::new("hash", "") };
static LIBRARY: Library = Library {
    classes: &[&HASH],
    operators: &NativeClass { methods: &[OPERATORS], ..NativeClass::new("MAIN", "") },
    void: &PLAIN,
    bool: &PLAIN,
    int: &PLAIN,
    double: &PLAIN,
    string: &PLAIN,
    hash: &HASH,
    array: &PLAIN,
    table: &PLAIN,
    junction: &PLAIN,
};

fn run(rt: &mut Runtime, this: &Value, source: &Text) -> Result<Option<Value>> {
    let reads_files = source.windows(3).any(|word| word == b"USE");
    if reads_files { Ok(None) } else { rt.process(this, source, ProcessOptions::default()) }
}

static SITE: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    let limits = Limits { time: Some(Duration::from_millis(20)), memory: Some(16 << 20) };
    let mut script = Script { page: &SITE.path().join("page.p"), limits };
    // The second run finds what the sites have learnt in the first.
    for _ in 0..2 {
        let mut rt = Runtime::new(&LIBRARY, &mut script);
        let main = rt.main_class().clone().into();
        let _ = run(&mut rt, &main, &Text::clean(source));
    }
});
