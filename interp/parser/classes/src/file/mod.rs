//! The class `file`.

mod checksums;
mod constructors;
mod disk;
mod exec;
pub(crate) mod http;
mod http_form;
mod list;
mod path_parts;
mod response;

use std::cell::OnceCell;
use std::fs::Metadata;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::rc::Rc;

pub(crate) use disk::remove_empty_parents;
pub(crate) use http_form::{Remote, boundary, form_parts};
use memchr::memchr;
use parser3_host::charset::Charset;
use parser3_host::files::{decode_marked, normalize_line_ends};
use parser3_runtime::{
    Error, Key, Map, Native, NativeClass, Options, Result, Runtime, Taint, Terms, Text, Value, message, terms,
};
pub(crate) use path_parts::extension;
pub(crate) use response::Answer;

use crate::date::Date;

const FIELDS: Terms = terms! {
    "$file.name" => "The name, without its folder.",
    "$file.size" => "The size in bytes.",
    "$file.mode" => "Either `text` or `binary`.",
    "$file.text" => "The content as a string, up to its first zero byte. In text mode, each line ends with `^#0A`. An upload in UTF-16 is decoded.",
    "$file.content-type" => "By default, what `$MIME-TYPES` says of the name. For an upload it is `application/octet-stream`.",
    "$file.mdate" => "When a file on the disk was last modified, as a date.",
    "$file.cdate" => "When its content or its permissions last changed.",
    "$file.adate" => "When it was last read.",
    "$file.status" => "The exit status of a program, or the status of an HTTP response.",
    "$file.stderr" => "What a program wrote to standard error.",
    "$file.<HEADER-NAME>" => "A header of an HTTP response or of a CGI program, in capitals.",
    "$file.tables" => "A hash with a table for each header of an HTTP response, which has all its values in the column `value`.",
    "$file.cookies" => "A table of the cookies that an HTTP response sets: `name`, `value`, `expires`, `max-age`, `domain`, `path`, `httponly` and `secure`.",
};

pub static CLASS: NativeClass = NativeClass {
    methods: &[
        constructors::METHODS,
        disk::METHODS,
        exec::METHODS,
        list::METHODS,
        path_parts::METHODS,
        checksums::METHODS,
        crate::sql::FILE,
    ],
    fields: FIELDS,
    ..NativeClass::new("file", include_str!("file.md"))
};

pub(crate) const NO_NAME: &str = "noname.dat";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Text,
    Binary,
}

impl Mode {
    pub(crate) fn named(name: &Text) -> Result<Self> {
        match &name[..] {
            b"text" => Ok(Self::Text),
            b"binary" => Ok(Self::Binary),
            _ => Err(Error::runtime("is an invalid mode, must be either 'text' or 'binary'").source_text(name.clone())),
        }
    }

    fn name(self) -> &'static str {
        if self == Self::Text { "text" } else { "binary" }
    }

    pub(crate) fn default_type(self) -> Text {
        if self == Self::Text { "text/plain" } else { "application/octet-stream" }.into()
    }
}

#[derive(Clone)]
pub struct File {
    pub name: Text,
    /// A string, or a hash of `$.value` and `$.charset`.
    pub content_type: Value,
    /// `None` for what `stat` makes.
    body: Option<(Mode, Text)>,
    size: u64,
    text: OnceCell<Text>,
    /// Dates, headers and the like.
    more: Map,
}

impl File {
    /// With a name, the file has the type that `$MIME-TYPES` gives that name.
    pub fn new(rt: &Runtime, mode: Mode, name: Option<&Text>, content: Vec<u8>) -> Result<Self> {
        Text::check_size(content.len())?;
        Self::holding(rt, mode, name, Text::from_vec(content, Taint::Tainted))
    }

    /// A file with no content and no fields.
    pub(crate) fn blank() -> Self {
        Self {
            name: Text::EMPTY,
            content_type: Value::Void,
            body: None,
            size: 0,
            text: OnceCell::new(),
            more: Map::new(),
        }
    }

    /// An upload or an attachment. Its name is made safe for a path and stays tainted, so it is safe in SQL too.
    pub(crate) fn from_visitor(rt: &Runtime, name: &[u8], content: Vec<u8>) -> Result<Self> {
        // UTF-16 would be cut at its first zero byte.
        let is_utf16 = matches!(content[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]);
        let text = is_utf16.then(|| decode_marked(&content, rt.charset, rt.charset).ok()?.map(Text::tainted)).flatten();
        let text = text.filter(|text| !text.contains(&0)).map_or_else(OnceCell::new, OnceCell::from);
        let file = Self::new(rt, Mode::Binary, Some(&Text::tainted(name)), content)?;
        Ok(Self { name: Text::tainted(&file.name), text, ..file })
    }

    fn holding(rt: &Runtime, mode: Mode, name: Option<&Text>, content: Text) -> Result<Self> {
        let (size, content_type) = (content.len() as u64, mode.default_type().into());
        let body = Some((mode, content));
        let mut file = Self { name: NO_NAME.into(), content_type, body, size, text: OnceCell::new(), more: Map::new() };
        name.map(|name| file.rename(rt, name)).transpose()?;
        Ok(file)
    }

    /// A file, or what an object's `@GET[]` gives in its place.
    pub fn of(rt: &mut Runtime, value: &Value) -> Result<Rc<Self>> {
        match value.downcast_rc() {
            Some(file) => Ok(file),
            None => rt.convert_object(value, "file", |answer, rt| Self::of(rt, answer))?.ok_or_else(|| {
                Error::runtime(message!("parameter is '", value.type_name(), "', it does not have file value"))
            }),
        }
    }

    pub fn mode(&self) -> Option<Mode> {
        self.body.as_ref().map(|(mode, _)| *mode)
    }

    pub fn content(&self) -> Result<&Text> {
        self.body.as_ref().map(|(_, content)| content).ok_or_else(|| Error::runtime("getting value of stat-ed file"))
    }

    pub fn text(&self) -> Option<&Text> {
        let (mode, content) = self.body.as_ref()?;
        Some(self.text.get_or_init(|| {
            let text = content.slice(0..memchr(0, content).unwrap_or(content.len()));
            if *mode == Mode::Binary || memchr(b'\r', &text).is_none() {
                return text;
            }
            let mut bytes = text.to_vec();
            normalize_line_ends(&mut bytes);
            Text::from_vec(bytes, text.uniform_taint().unwrap_or(Taint::Tainted))
        }))
    }

    /// Every field but `text`.
    pub fn fields(&self) -> Map {
        let own = ["name", "size", "mode", "content-type"].into_iter();
        let own = own.filter_map(|name| Some((Key::from(name), self.field(&name.into())?)));
        own.chain(self.more.clone().into_entries()).collect()
    }

    pub fn field(&self, name: &Key) -> Option<Value> {
        Some(match &name[..] {
            _ if self.name.is_empty() => return None,
            b"name" => self.name.clone().into(),
            b"size" => (self.size as f64).into(),
            b"mode" => self.mode()?.name().into(),
            b"content-type" => self.content_type.clone(),
            b"text" => self.text()?.clone().into(),
            _ => self.more.get(name)?.clone(),
        })
    }

    fn rename(&mut self, rt: &Runtime, path: &Text) -> Result<()> {
        let name = path.slice(memchr::memrchr(b'/', path).map_or(0, |slash| slash + 1)..path.len());
        self.content_type = rt.mime_type(&name)?.into();
        let name = name.with_taint(Taint::FileSpec);
        let escaped = Text::from_vec(rt.escape(&name, Taint::FileSpec)?.into_owned(), Taint::FileSpec);
        self.name = if name.is_empty() { NO_NAME.into() } else { escaped };
        Ok(())
    }

    fn add_dates(&mut self, rt: &Runtime, metadata: &Metadata) -> Result<()> {
        for (name, unix) in [("adate", metadata.atime()), ("mdate", metadata.mtime()), ("cdate", metadata.ctime())] {
            self.more.insert(name, Date::at(rt, unix)?);
        }
        Ok(())
    }
}

impl From<File> for Value {
    fn from(file: File) -> Self {
        Self::native(file)
    }
}

impl Native for File {
    fn class(&self) -> &'static NativeClass {
        &CLASS
    }

    fn get(&self, _: &mut Runtime, name: &Key) -> Result<Option<Value>> {
        Ok(self.field(name))
    }

    fn missing(&self, _: &Key) -> Result<Value> {
        Ok(Value::Void)
    }

    fn scalar(&self) -> Option<Value> {
        Some(true.into())
    }

    fn entries(&self, _: &mut Runtime) -> Result<Option<Map>> {
        let mut fields = self.fields();
        if let Some(text) = self.text() {
            fields.insert("text", text.clone());
        }
        Ok(Some(fields))
    }
}

pub(crate) fn charset_option(rt: &Runtime, options: &mut Options, name: &'static str) -> Result<Option<Charset>> {
    options.text(name)?.map(|charset| rt.charset_named(&charset)).transpose()
}

/// "`reason`, actual filename '`path`'"
pub(crate) fn path_error(kind: &str, reason: &str, path: &Path) -> Error {
    Error::new(kind, message!(reason, ", actual filename '", path.as_os_str().as_bytes(), "'"))
}
