//! The options of `^json:string`.

use parser3_runtime::{BoundMethod, Error, Hash, Key, Map, Options, Result, Runtime, Value, message};

use super::hook;

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    Object,
    Array,
    Compact,
}

#[derive(Clone, Copy, PartialEq)]
pub enum DateFormat {
    Sql,
    Gmt,
    Iso,
    Unix,
}

#[derive(Clone, Copy, PartialEq)]
pub enum FileContent {
    None,
    Text,
    Base64,
}

/// For objects that have no handler of their class.
pub enum Fallback {
    Method(BoundMethod),
    Named(Key),
}

pub struct Style {
    /// What handlers are given.
    pub options: Hash,
    /// The tabs before the outermost closing bracket, if there is indentation.
    pub indent: Option<usize>,
    pub is_one_line: bool,
    pub skips_unknown: bool,
    pub void_is_string: bool,
    pub table: Layout,
    pub array: Layout,
    pub date: DateFormat,
    pub file: FileContent,
    pub xdoc: Option<Hash>,
    /// By class name.
    pub handlers: Map,
    pub fallback: Option<Fallback>,
}

fn choice<T: Copy>(value: &Value, choices: &[(&str, T)], complaint: &str) -> Result<T> {
    let word = value.to_text()?;
    choices
        .iter()
        .find(|(name, _)| word == **name)
        .map(|(_, choice)| *choice)
        .ok_or_else(|| Error::runtime(complaint).source_text(word))
}

impl Style {
    pub fn read(rt: &mut Runtime, options: Options) -> Result<Self> {
        let mut style = Self {
            options: options.hash().cloned().unwrap_or_default(),
            indent: None,
            is_one_line: false,
            skips_unknown: false,
            void_is_string: false,
            table: Layout::Object,
            array: Layout::Compact,
            date: DateFormat::Sql,
            file: FileContent::None,
            xdoc: None,
            handlers: Map::new(),
            fallback: None,
        };
        options.rest().into_iter().try_for_each(|(name, value)| style.set(rt, name, value))?;
        style.fallback = match style.options.default_value() {
            None => None,
            Some(Value::Text(name)) => Some(Fallback::Named(name.into())),
            Some(method) => Some(Fallback::Method(
                hook(&method, 3)
                    .ok_or_else(|| Error::runtime("$._default must be string or parser method with 3 parameters"))?,
            )),
        };
        Ok(style)
    }

    fn set(&mut self, rt: &mut Runtime, name: Key, value: Value) -> Result<()> {
        use DateFormat::{Gmt, Iso, Sql, Unix};
        let layout = || {
            let layouts = [("array", Layout::Array), ("object", Layout::Object), ("compact", Layout::Compact)];
            choice(&value, &layouts, "must be 'array', 'object' or 'compact'")
        };
        let mut flag = || rt.evaluate(value.clone())?.to_bool(rt);
        match (name.as_bytes(), value.as_string()) {
            (b"skip-unknown", _) => self.skips_unknown = flag()?,
            (b"one-line", _) => self.is_one_line = flag()?,
            (b"indent", Some(tabs)) => self.indent = Some(tabs.len()),
            (b"indent", None) => self.indent = flag()?.then_some(0),
            (b"table", Some(_)) => self.table = layout()?,
            (b"array", Some(_)) => self.array = layout()?,
            (b"void", Some(_)) => {
                self.void_is_string =
                    choice(&value, &[("string", true), ("null", false)], "must be 'string' or 'null'")?;
            }
            (b"date", Some(_)) => {
                let formats = [("sql-string", Sql), ("gmt-string", Gmt), ("iso-string", Iso), ("unix-timestamp", Unix)];
                self.date =
                    choice(&value, &formats, "must be 'sql-string', 'gmt-string', 'iso-string' or 'unix-timestamp'")?;
            }
            (b"file", Some(_)) => {
                let contents =
                    [("base64", FileContent::Base64), ("text", FileContent::Text), ("stat", FileContent::None)];
                self.file = choice(&value, &contents, "must be 'base64', 'text' or 'stat'")?;
            }
            (b"xdoc", _) if let Value::Hash(options) = &value => self.xdoc = Some(options.clone()),
            _ if hook(&value, 3).is_some() => drop(self.handlers.insert(name, value)),
            _ if matches!(value, Value::Method(_) | Value::Code(_)) => {
                return Err(Error::runtime(message!("$.", name, " must be parser method with 3 parameters")));
            }
            _ => {
                let known = ["skip-unknown", "one-line", "indent", "table", "array", "void", "date", "file", "xdoc"];
                return Err(Error::runtime("called with invalid option").suggesting(&name, known));
            }
        }
        Ok(())
    }

    /// The handler for a value's class, or for the nearest base that has one.
    pub fn handler(&self, value: &Value) -> Option<BoundMethod> {
        let named = |name| hook(self.handlers.get(&Key::new(name))?, 3);
        match value.user_class() {
            Some(class) => class.lineage().find_map(|class| named(class.name().clone())),
            None => named(value.type_name()),
        }
    }
}
