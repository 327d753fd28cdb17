//! `^json:parse`. It keeps its own stack, so depth costs no recursion.

use parser3_runtime::{
    Arg, Array, BoundMethod, Casting, Error, Items, Key, Map, Methods, Mold, Options, Result, Runtime, Taint, Terms,
    Text, Value, message, methods, terms,
};

use super::hook;
use super::scanner::Scanner;
use crate::operators::taint_named;

/// What `$.depth(0)`, and no `depth` at all, come to.
const MAX_DEPTH: usize = 10_000;

#[derive(Clone, Copy, PartialEq)]
enum Duplicates {
    Fail,
    First,
    Last,
    All,
}

struct Settings {
    depth: usize,
    reads_doubles: bool,
    reads_ints: bool,
    duplicates: Duplicates,
    taint: Taint,
    arrays_are_hashes: bool,
    on_object: Option<BoundMethod>,
    on_array: Option<BoundMethod>,
}

impl Settings {
    fn read(rt: &mut Runtime, mut options: Options) -> Result<Self> {
        let bad_object = || Error::runtime("$.object must be parser method with 2 parameters");
        let (on_array, arrays_are_hashes) = match options.take("array") {
            None => (None, super::arrays::are_hashes(rt)),
            Some(method) if let Some(method) = hook(&method, 2) => (Some(method), true),
            Some(kind) => match kind.text().unwrap_or_default().as_bytes() {
                b"array" => (None, false),
                b"hash" => (None, true),
                other => {
                    return Err(Error::runtime("$.array must be parser method with 2 parameters or 'array' or 'hash'")
                        .source(other));
                }
            },
        };
        let settings = Self {
            depth: options
                .int(rt, "depth")?
                .filter(|&depth| depth > 0)
                .map_or(MAX_DEPTH, |depth| MAX_DEPTH.min(depth as usize)),
            reads_doubles: options.bool(rt, "double")?.unwrap_or(true),
            reads_ints: options.bool(rt, "int")?.unwrap_or(true),
            duplicates: match options.text("distinct")?.as_deref() {
                None => Duplicates::Fail,
                Some(b"first") => Duplicates::First,
                Some(b"last") => Duplicates::Last,
                Some(b"all") => Duplicates::All,
                Some(other) => return Err(Error::runtime("must be 'first', 'last' or 'all'").source(other)),
            },
            taint: options.text("taint")?.map_or(Ok(Taint::Tainted), |name| taint_named(&name))?,
            on_object: options.take("object").map(|method| hook(&method, 2).ok_or_else(bad_object)).transpose()?,
            on_array,
            arrays_are_hashes,
        };
        options.finish().map(|()| settings)
    }

    fn add(&self, map: &mut Map, key: Key, value: Value) -> Result<()> {
        match (map.contains(&key), self.duplicates) {
            (false, _) => map.push(key, value),
            (true, Duplicates::Fail) => return Err(Error::runtime("duplicate key").source_text(key.text().clone())),
            (true, Duplicates::First) => {}
            (true, Duplicates::Last) => drop(map.insert(key, value)),
            (true, Duplicates::All) => {
                let mut numbered = (2u64..).map(|number| Key::new(Text::tainted(message!(key, format!("_{number}")))));
                numbered.find(|key| !map.contains(key)).into_iter().for_each(|key| map.push(key, value.clone()));
            }
        }
        Ok(())
    }
}

/// A container whose end has not come yet.
enum Open {
    Array(Items),
    /// With the key whose value is being read.
    Object(Casting, Text),
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    settings: Settings,
    open: Vec<Open>,
    /// For the objects at each depth, which tend to be alike.
    molds: Vec<Mold>,
}

impl Parser<'_> {
    fn document(&mut self, rt: &mut Runtime) -> Result<Value> {
        if !matches!(self.scanner.next_mark()?, Some(b'[' | b'{')) {
            return Err(self.scanner.unexpected());
        }
        loop {
            rt.tick()?;
            let Some(mut value) = self.value(rt)? else { continue };
            loop {
                let depth = self.open.len();
                match self.open.last_mut() {
                    Some(Open::Array(items)) => items.push_back(Some(value)),
                    Some(Open::Object(entries, key)) => {
                        let mold = &self.molds[depth - 1];
                        if let Some(value) = mold.fit(entries, key, value) {
                            self.settings.add(mold.depart(entries), Key::new(std::mem::take(key)), value)?;
                        }
                    }
                    None => return self.end().map(|()| value),
                }
                match self.scanner.next_mark()? {
                    Some(b',') => {
                        self.scanner.at += 1;
                        break self.key()?;
                    }
                    Some(closer @ (b']' | b'}')) => value = self.close(rt, closer)?,
                    _ => return Err(self.scanner.unexpected()),
                }
            }
        }
    }

    /// `None` when it has only opened a container.
    #[inline]
    fn value(&mut self, rt: &mut Runtime) -> Result<Option<Value>> {
        Ok(Some(match self.scanner.next_mark()? {
            Some(b'"') => self.scanner.string(self.settings.taint)?.into(),
            Some(b'-' | b'0'..=b'9') => {
                let (number, is_whole) = self.scanner.number()?;
                let text = Value::Text(Text::new(number, self.settings.taint));
                let is_read = if is_whole { self.settings.reads_ints } else { self.settings.reads_doubles };
                if is_read { text.to_scalar(rt).map_err(|error| error.source(""))? } else { text }
            }
            Some(b't') => self.scanner.expect(b"true").map(|()| true.into())?,
            Some(b'f') => self.scanner.expect(b"false").map(|()| false.into())?,
            Some(b'n') => self.scanner.expect(b"null").map(|()| Value::Void)?,
            Some(opener @ (b'[' | b'{')) => {
                if self.open.len() == self.settings.depth {
                    return Err(self.scanner.error("nesting limit"));
                }
                self.scanner.at += 1;
                let (container, closer) = if opener == b'[' {
                    (Open::Array(Items::new()), b']')
                } else {
                    self.molds.resize_with(self.molds.len().max(self.open.len() + 1), Mold::default);
                    (Open::Object(self.molds[self.open.len()].start(), Text::EMPTY), b'}')
                };
                self.open.push(container);
                if self.scanner.next_mark()? != Some(closer) {
                    return self.key().map(|()| None);
                }
                self.close(rt, closer)?
            }
            _ => return Err(self.scanner.unexpected()),
        }))
    }

    /// Reads up to the next value of an object. In an array there is nothing to read.
    #[inline]
    fn key(&mut self) -> Result<()> {
        let Some(Open::Object(_, key)) = self.open.last_mut() else { return Ok(()) };
        if self.scanner.next_mark()? != Some(b'"') {
            return Err(self.scanner.unexpected());
        }
        *key = self.scanner.string(self.settings.taint)?;
        self.scanner.next_mark()?;
        self.scanner.expect(b":")
    }

    fn close(&mut self, rt: &mut Runtime, closer: u8) -> Result<Value> {
        let (value, hook) = match (self.open.pop(), closer) {
            (Some(Open::Object(entries, _)), b'}') => {
                (self.molds[self.open.len()].finish(entries).into(), &self.settings.on_object)
            }
            (Some(Open::Array(items)), b']') if self.settings.arrays_are_hashes => {
                (items.into_iter().flatten().enumerate().collect::<Map>().into(), &self.settings.on_array)
            }
            (Some(Open::Array(items)), b']') => (Array::from(items).into(), &None),
            _ => return Err(self.scanner.error("pop unexpected mode")),
        };
        self.scanner.at += 1;
        let Some(hook) = hook else { return Ok(value) };
        let key = if let Some(Open::Object(_, key)) = self.open.last() { key.clone() } else { Text::EMPTY };
        rt.call(hook, [key.into(), value])
    }

    fn end(&mut self) -> Result<()> {
        match self.scanner.next_mark()? {
            None => Ok(()),
            Some(b',') => Err(self.scanner.error("error comma out of structure")),
            Some(b']' | b'}') => Err(self.scanner.error("stack empty")),
            Some(_) => Err(self.scanner.unexpected()),
        }
    }
}

const PARSING: Terms = terms! {
    "$.depth(20)" => "The deepest nesting to accept. The default and the most is 10,000.",
    "$.int(false)" => "Leaves whole numbers as strings.",
    "$.double(false)" => "Leaves other numbers as strings.",
    "$.distinct[last]" => "Of equal keys, keeps the `first`, the `last`, or `all` with `_2`, `_3` added. By default they are an error.",
    "$.object[$method]" => "A method of a key and a hash, which returns the value for each JSON object.",
    "$.array[hash]" => "`hash` makes a hash of each JSON array. A method works as it does for `object`.",
    "$.taint[as-is]" => "The taint language for the strings.",
};

#[methods]
pub const METHODS: Methods = {
    /// The hash or array that a JSON object or array describes. Its strings are tainted, and bad JSON is an error of
    /// the type `json.parse`.
    ///
    /// Tainted text is escaped before it is parsed, so that it cannot change the JSON around it. To parse text that
    /// came from outside, mark it first: `^json:parse[^taint[as-is][$request:body]]`.
    ///
    /// ```parser
    /// $data[^json:parse[{"sizes": [1, 2.5], "name": "pin"};$.depth(5)]]
    /// $data.name ^eval($data.sizes.1 * 2)
    /// ```
    /// ```output
    /// pin 5
    /// ```
    #[options(PARSING)]
    fn parse(rt: &mut Runtime, json: Arg, options: Option<Arg>) -> Result<Value> {
        let json = json.text("json must be string")?;
        let settings = Options::of(rt, options).and_then(|options| Settings::read(rt, options))?;
        let source = match rt.escape(&json, Taint::Json)? {
            std::borrow::Cow::Borrowed(_) => json.clone().with_taint(Taint::AsIs),
            std::borrow::Cow::Owned(escaped) => Text::from_vec(escaped, Taint::AsIs),
        };
        let source = crate::foreign_text::without_mark(source, rt.charset)?;
        if source.is_empty() {
            return Err(Error::new("json.parse", "empty string is not valid json"));
        }
        Parser { scanner: Scanner::new(&source, rt.charset), settings, open: Vec::new(), molds: Vec::new() }
            .document(rt)
    }
};
