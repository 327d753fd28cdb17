//! `^json:string`

use parser3_runtime::{
    Arg, BoundMethod, Error, Escaping, Grid, Hash, Key, Map, Methods, Options, Result, Runtime, Taint, Terms, Text,
    Value, Walk, message, methods, terms,
};

use super::style::{DateFormat, Fallback, FileContent, Layout, Style};
use crate::base64::Base64;
use crate::date::Date;
use crate::entries::{index_text, key_text};
use crate::file::File;
use crate::xml::Xdoc;

const MAX_DEPTH: usize = 128;

struct Writer<'a> {
    style: &'a Style,
    escaping: Escaping<'static>,
    out: Vec<u8>,
    depth: usize,
}

impl Writer<'_> {
    #[inline]
    fn put(&mut self, text: &[u8]) {
        self.out.extend_from_slice(text);
    }

    #[inline]
    fn string(&mut self, text: &[u8]) -> Result<()> {
        self.out.push(b'"');
        self.escaping.escape(Taint::Json, text, &mut self.out)?;
        self.out.push(b'"');
        Ok(())
    }

    #[inline]
    fn key(&mut self, key: &[u8]) -> Result<()> {
        self.string(key).map(|()| self.out.push(b':'))
    }

    #[inline]
    fn new_line(&mut self) {
        self.out.push(b'\n');
        if let Some(base) = self.style.indent {
            self.out.resize(self.out.len() + base + self.depth, b'\t');
        }
    }

    /// Writes brackets around what `next` writes, a line each time, until it gives false without writing.
    #[inline]
    fn lines(
        &mut self,
        rt: &mut Runtime,
        brackets: &[u8; 2],
        mut next: impl FnMut(&mut Self, &mut Runtime) -> Result<bool>,
    ) -> Result<()> {
        self.depth += 1;
        if self.depth >= MAX_DEPTH {
            return Err(Error::runtime("call canceled - endless json recursion detected"));
        }
        self.out.push(brackets[0]);
        let start = self.out.len();
        loop {
            rt.tick()?;
            Text::check_size(self.out.len())?;
            let end = self.out.len();
            if end > start {
                self.out.push(b',');
            }
            self.new_line();
            if !next(self, rt)? {
                self.out.truncate(end);
                break;
            }
        }
        self.depth -= 1;
        if self.out.len() > start {
            self.new_line();
        }
        self.out.push(brackets[1]);
        Ok(())
    }

    /// `key` is made only if a handler asks for it.
    fn value(&mut self, rt: &mut Runtime, key: &dyn Fn() -> Text, value: &Value) -> Result<()> {
        if !self.style.handlers.is_empty()
            && let Some(handler) = self.style.handler(value)
        {
            return self.delegate(rt, &handler, [key().into(), value.clone(), self.options_here().into()]);
        }
        match value {
            Value::Text(text) => return self.string(text),
            Value::Void => self.put(if self.style.void_is_string { b"\"\"" } else { b"null" }),
            Value::Bool(truth) => self.put(if *truth { b"true" } else { b"false" }),
            Value::Int(_) | Value::Double(_) => self.put(&value.to_text()?),
            Value::Hash(hash) => return self.object(rt, hash),
            Value::Array(array) => return self.array(rt, array),
            Value::Table(table) => {
                let grid = table.grid().clone();
                return self.table(rt, &grid);
            }
            Value::Object(_) | Value::Class(_) => return self.instance(rt, key(), value),
            _ => return self.other(rt, value),
        }
        Ok(())
    }

    fn date(&mut self, rt: &Runtime, date: &Date) -> Result<()> {
        match self.style.date {
            DateFormat::Sql => self.string(&date.sql_string()),
            DateFormat::Gmt => self.string(&date.gmt_string()),
            DateFormat::Iso => self.string(&date.iso_string(rt, Default::default())),
            DateFormat::Unix => Value::from(date.unix()).to_text().map(|number| self.put(&number)),
        }
    }

    fn file(&mut self, rt: &mut Runtime, file: &File) -> Result<()> {
        let mut fields = Map::from_iter([("class", "file")]);
        fields.extend(file.fields().into_entries());
        match (self.style.file, file.text()) {
            (FileContent::Text, Some(text)) => drop(fields.insert("text", text.clone())),
            (FileContent::Base64, Some(_)) => {
                drop(fields.insert("base64", Text::clean(Base64::MIME.encode(file.content()?))))
            }
            _ => {}
        }
        self.object(rt, &fields.into())
    }

    fn other(&mut self, rt: &mut Runtime, value: &Value) -> Result<()> {
        if let Some(date) = value.downcast() {
            return self.date(rt, date);
        }
        if let Some(file) = value.downcast() {
            return self.file(rt, file);
        }
        if let Some(document) = value.downcast::<Xdoc>() {
            return self.string(&document.text(rt, self.style.xdoc.clone().map(Options::from).unwrap_or_default())?);
        }
        if let Value::Native(object) = value
            && let Some(fields) = object.entries(rt)?
        {
            return self.object(rt, &fields.into());
        }
        if !self.style.skips_unknown {
            return Err(Error::runtime(message!("Unsupported value's type (", value.type_name(), ")")));
        }
        self.put(b"null");
        Ok(())
    }

    fn object(&mut self, rt: &mut Runtime, hash: &Hash) -> Result<()> {
        let mut walk = Walk::default();
        self.lines(rt, b"{}", |this, rt| {
            let Some((key, value)) = hash.map().next(&mut walk).map(|(key, value)| (key_text(key), value.clone()))
            else {
                return Ok(false);
            };
            this.key(&key)?;
            this.value(rt, &|| key.clone(), &value).map(|()| true)
        })
    }

    fn array(&mut self, rt: &mut Runtime, array: &parser3_runtime::Array) -> Result<()> {
        let (layout, mut next) = (self.style.array, 0);
        self.lines(rt, if layout == Layout::Object { b"{}" } else { b"[]" }, |this, rt| {
            let is_shown = |&index: &usize| layout == Layout::Array || array.items()[index].is_some();
            let Some(index) = (next..array.extent()).find(is_shown) else { return Ok(false) };
            next = index + 1;
            if layout == Layout::Object {
                this.key(&index_text(index))?;
            }
            match array.get(index) {
                Some(item) => this.value(rt, &|| index_text(index), &item)?,
                None => this.put(b"null"),
            }
            Ok(true)
        })
    }

    fn table(&mut self, rt: &mut Runtime, grid: &Grid) -> Result<()> {
        let names = grid.columns.as_ref().map(|columns| columns.names());
        let (layout, mut rows) = (self.style.table, grid.rows.iter());
        let mut needs_header = layout == Layout::Array;
        self.lines(rt, b"[]", |this, _| {
            if std::mem::take(&mut needs_header) {
                match names {
                    Some(names) => this.cells(names, None)?,
                    None => this.put(b"null"),
                }
                return Ok(true);
            }
            match (rows.next().map(|row| &row[..]), layout) {
                (None, _) => return Ok(false),
                (Some([]), Layout::Object) => this.put(b"{\"\"}"),
                (Some(row), Layout::Object) => this.cells(row, Some(names.unwrap_or_default()))?,
                (Some([only]), Layout::Compact) => this.string(only)?,
                (Some([]), _) => this.put(b"[\"\"]"),
                (Some(row), _) => this.cells(row, None)?,
            }
            Ok(true)
        })
    }

    /// One line: an object if there are `names`, and otherwise an array.
    fn cells(&mut self, cells: &[impl AsRef<[u8]>], names: Option<&[Key]>) -> Result<()> {
        let brackets = if names.is_some() { b"{}" } else { b"[]" };
        for (position, cell) in cells.iter().enumerate() {
            Text::check_size(self.out.len())?;
            self.out.push(if position == 0 { brackets[0] } else { b',' });
            match names.map(|names| names.get(position)) {
                Some(Some(name)) => self.key(name)?,
                Some(None) => self.key(&index_text(position))?,
                None => {}
            }
            self.string(cell.as_ref())?;
        }
        self.out.push(brackets[1]);
        Ok(())
    }

    fn instance(&mut self, rt: &mut Runtime, key: Text, value: &Value) -> Result<()> {
        match &self.style.fallback {
            Some(Fallback::Method(method)) => {
                self.delegate(rt, method, [key.into(), value.clone(), self.style.options.clone().into()])
            }
            Some(Fallback::Named(name)) if let Some(Value::Method(method)) = rt.bound(value.clone(), name) => {
                self.delegate(rt, &method, [key.into(), self.style.options.clone().into()])
            }
            _ => {
                let fields = value.to_hash(rt)?.unwrap_or_default();
                self.object(rt, &fields)
            }
        }
    }

    /// The options with which a handler's own `^json:string` lines up with this one.
    fn options_here(&self) -> Hash {
        let Some(base) = self.style.indent else { return self.style.options.clone() };
        let options = Hash::from(self.style.options.map().clone());
        options.set_default_value(self.style.options.default_value());
        options.set(&"indent".into(), Text::clean("\t".repeat(base + self.depth)).into());
        options
    }

    fn delegate(
        &mut self,
        rt: &mut Runtime,
        method: &BoundMethod,
        arguments: impl IntoIterator<Item = Value>,
    ) -> Result<()> {
        let json = rt.call(method, arguments)?.into_text()?;
        self.escaping.apply_into(&json, &mut self.out)
    }
}

const WRITING: Terms = terms! {
    "$.indent(true)" => "Indents with tabs.",
    "$.one-line(true)" => "Writes spaces in place of line breaks.",
    "$.table[array]" => "A row is an `object` (the default), an `array` after a row of names, or `compact`: an array with no names, and a string if it has one cell.",
    "$.array[object]" => "Holes are left out (`compact`, the default) or are `null` (`array`), or the array becomes an `object`.",
    "$.date[iso-string]" => "The format of dates: `sql-string` (the default), `gmt-string`, `iso-string` or `unix-timestamp`.",
    "$.file[base64]" => "Adds a file's content, as `text` or `base64`. The default, `stat`, leaves it out.",
    "$.xdoc[$.indent[yes]]" => "The options for `^xdoc.string`.",
    "$.void[string]" => "Writes void as an empty `string` instead of `null`.",
    "$.skip-unknown(true)" => "Writes `null` for a value that has no JSON form, which is otherwise an error.",
    "$.<class>[$method]" => "A method of a key, a value and these options, which writes the JSON for objects of that class.",
    "$._default[to_json]" => "The same for all other objects, or the name of their own method of a key and these options.",
};

#[methods]
pub const METHODS: Methods = {
    /// A value as JSON. An object is written as its fields.
    ///
    /// ```parser
    /// ^json:string[$.name[pin] $.sizes[^A(1;2.5)] $.sold(false);$.one-line(true)]
    /// ```
    /// ```output
    /// { "name":"pin", "sizes":[ 1, 2.5 ], "sold":false }
    /// ```
    #[options(WRITING)]
    fn string(rt: &mut Runtime, value: Arg, options: Option<Arg>) -> Result<Text> {
        let style = Options::of(rt, options).and_then(|options| Style::read(rt, options))?;
        let value = value.evaluate(rt)?;
        let escaping = rt.escaping(Taint::Json).without_sql();
        let mut writer = Writer { style: &style, escaping, out: Vec::with_capacity(256), depth: 0 };
        writer.value(rt, &|| Text::EMPTY, &value)?;
        Text::check_size(writer.out.len())?;
        if style.is_one_line {
            writer.out.iter_mut().filter(|byte| **byte == b'\n').for_each(|byte| *byte = b' ');
        }
        Ok(Text::from_vec(writer.out, Taint::AsIs))
    }
};
