//! Files from the disk, from a server and from the page.

use std::borrow::Cow;
use std::os::unix::ffi::OsStrExt;

use parser3_host::charset::{Charset, transcode};
use parser3_host::files::{
    self, FileError, UTF8_MARK, decode_marked, decode_text, describe_os_error, normalize_line_ends,
};
use parser3_host::header;
use parser3_runtime::{Arg, Args, Error, Methods, Options, Result, Runtime, Taint, Text, message, methods};

use super::{File, Mode, NO_NAME, charset_option, http};

#[methods]
pub const METHODS: Methods = {
    /// `[text|binary;path;new name;options]` reads a file. The last two may each be left out.
    ///
    /// A text is converted from what its byte-order mark says, or else from `$.charset`. On a site that is not in
    /// UTF-8, naming the site's own charset leaves a UTF-8 file as it is. `$.offset` and `$.limit` read a part.
    ///
    /// A path that starts with `http://` is fetched, and takes these options too:
    ///
    /// | Option | Meaning |
    /// | --- | --- |
    /// | `method` | `GET` by default. |
    /// | `timeout` | Seconds for the whole exchange, 2 by default. |
    /// | `form` | A hash of strings, tables of one column, and files. |
    /// | `enctype` | `multipart/form-data`, which files need. |
    /// | `body` | A string or a file, in place of a form. |
    /// | `headers`, `cookies` | Hashes. |
    /// | `user`, `password` | Basic authentication. |
    /// | `any-status` | A status other than 200 is not an error. |
    /// | `charset` | Of the request, and of an answer that names none. |
    /// | `response-charset` | Of the answer, whatever it names. |
    /// | `omit-post-charset` | Leaves the charset out of a form's `Content-Type`. |
    ///
    /// ```parser
    /// $text[one two]
    /// ^text.save[load.txt]
    /// $file[^file::load[text;load.txt;$.offset(4)]]
    /// $file.name^: $file.text
    /// ```
    /// ```output
    /// load.txt: two
    /// ```
    #[constructor]
    #[at_most(4)]
    fn load(rt: &mut Runtime, #[or("mode must be string")] mode: Text, path: Arg, rest: Args) -> Result<File> {
        let (mode, path) = (Mode::named(&mode)?, path.file_name()?);
        let options = rest.last().and_then(Arg::as_value).map(|last| last.to_hash(rt)).transpose()?.flatten();
        let name = rest.get(0).filter(|_| options.is_none() || rest.len() == 2);
        let name = name.map(|name| name.text("file name must be string")).transpose()?.filter(|name| !name.is_empty());
        let mut options = options.map(Options::from).unwrap_or_default();
        // `table` passes its own options along, and they are accepted here too.
        options.take("separator");
        options.take("encloser");

        if http::is_url(&path) {
            let name = name.unwrap_or_else(|| http::name_in(&path));
            return http::fetch(rt, &path, &mut options)?.into_file(rt, mode, &name, false);
        }
        from_disk(rt, mode, &path, name.as_ref().unwrap_or(&path), &mut options)
    }

    /// The name, size and dates of a file, without its content.
    ///
    /// ```parser
    /// $text[12345]
    /// ^text.save[stat.txt]
    /// $file[^file::stat[stat.txt]]
    /// $file.size
    /// ```
    /// ```output
    /// 5
    /// ```
    #[constructor]
    fn stat(rt: &mut Runtime, name: Arg) -> Result<File> {
        let name = name.file_name()?;
        let path = rt.path(&name)?;
        let metadata = path.metadata().map_err(|error| {
            let reason = format!("getting file size failed: {}, real filename '", describe_os_error(&error));
            Error::new("file.missing", message!(reason, path.as_os_str().as_bytes(), "'")).source_path(&path)
        })?;
        let mut file =
            File { body: None, size: metadata.len(), ..File::new(rt, Mode::Binary, Some(&name), Vec::new())? };
        file.add_dates(rt, &metadata).map(|()| file)
    }

    /// `[text|binary;name;content;options]` or `[content;options]` makes a file of a string or of another file.
    ///
    /// The options are `$.content-type`, `$.from-charset` and `$.to-charset`, and in the second form `$.name` and
    /// `$.mode`.
    ///
    /// ```parser
    /// $file[^file::create[да;$.name[answer.txt] $.to-charset[windows-1251]]]
    /// $file.name^: $file.size bytes
    /// ```
    /// ```output
    /// answer.txt: 2 bytes
    /// ```
    #[constructor]
    #[at_most(4)]
    fn create(rt: &mut Runtime, mode_or_content: Arg, rest: Args) -> Result<File> {
        let (content, mut options) = match rest.get(1) {
            Some(content) => (content, Options::of(rt, rest.get(2))?),
            None => (mode_or_content, Options::of(rt, rest.get(0))?),
        };
        let (mode, name) = match rest.len() {
            0 | 1 => (options.text("mode")?, options.text("name")?),
            _ => {
                (Some(mode_or_content.text("mode must be string")?), rest.optional(rt, 0, "file name must be string")?)
            }
        };
        let mode = mode.as_ref().map(Mode::named).transpose()?;
        let content_type = options.text("content-type")?;
        let from = charset_option(rt, &mut options, "from-charset")?;
        let to = match (charset_option(rt, &mut options, "to-charset")?, charset_option(rt, &mut options, "charset")?) {
            (Some(_), Some(_)) => {
                return Err(Error::runtime("'charset' option cannot be used together with 'to-charset' option"));
            }
            (new, old) => new.or(old),
        };
        options.finish()?;

        let content = content.value("content must be string or file")?;
        let (mut file, was_binary) = match content.text() {
            Some(text) => (from_text(rt, mode.unwrap_or(Mode::Text), &text)?, false),
            None => File::of(rt, content).map(|source| (source.in_mode(mode), source.mode() == Some(Mode::Binary)))?,
        };
        name.map(|name| file.rename(rt, &name)).transpose()?;
        if let Some(content_type) = content_type {
            file.content_type = content_type.into();
        }
        if file.mode() == Some(Mode::Text) {
            // Text is in the site's charset already, whatever its type says.
            let content_type = file.content_type.text().filter(|_| was_binary && from.is_none());
            let declared = content_type.as_ref().and_then(|value| header::parameter(value, "charset"));
            let declared = declared.map(|name| rt.charset_named(name)).transpose()?;
            file.convert(rt, from.or(declared), to)?;
        } else if from.or(to).is_some() {
            return Err(Error::runtime("charset options cannot be used with binary content"));
        }
        Ok(file)
    }
};

fn from_disk(rt: &mut Runtime, mode: Mode, path: &Text, name: &Text, options: &mut Options) -> Result<File> {
    let offset = options.double(rt, "offset")?.unwrap_or(0.0) as u64;
    let limit = options.double(rt, "limit")?.map(|limit| limit as u64).filter(|&limit| limit > 0);
    let charset = charset_option(rt, options, "charset")?;
    options.finish()?;

    let path = rt.path(path)?;
    let (mut content, metadata) =
        files::read_part(&path, offset, limit, &rt.access()).map_err(|error| in_time(rt, error))?;
    // Naming a single-byte site's own charset is how pages get a file's bytes unconverted, mark and all.
    let keeps_mark = charset == Some(rt.charset) && !rt.charset.is_utf8() && content.starts_with(UTF8_MARK);
    if mode == Mode::Text && keeps_mark {
        normalize_line_ends(&mut content);
    } else if mode == Mode::Text {
        match decode_text(&content, charset, rt.charset).map_err(|error| Error::from(error).source_path(&path))? {
            Cow::Borrowed(text) if text.len() == content.len() => {}
            text => content = text.into_owned(),
        }
    }
    let mut file = File::new(rt, mode, Some(name), content)?;
    file.add_dates(rt, &metadata).map(|()| file)
}

/// A wait that the request's deadline cut short is reported as that.
pub(super) fn in_time(rt: &mut Runtime, error: FileError) -> Error {
    rt.check_limits().err().unwrap_or_else(|| error.into())
}

fn from_text(rt: &Runtime, mode: Mode, text: &Text) -> Result<File> {
    let mut content = rt.escape(text, Taint::AsIs)?.into_owned();
    if mode == Mode::Text {
        normalize_line_ends(&mut content);
    }
    File::new(rt, mode, None, content)
}

impl File {
    fn in_mode(&self, mode: Option<Mode>) -> Self {
        let mut copy = Self { text: Default::default(), ..self.clone() };
        if let (Some(new), Some((old, _))) = (mode, &mut copy.body) {
            *old = new;
            if copy.name == *NO_NAME && copy.content_type.text() == self.mode().map(Mode::default_type) {
                copy.content_type = new.default_type().into();
            }
        }
        copy
    }

    /// Unless `from` names a single-byte charset, a byte-order mark decides.
    fn convert(&mut self, rt: &Runtime, from: Option<Charset>, to: Option<Charset>) -> Result<()> {
        let (content, to) = (self.content()?, to.unwrap_or(rt.charset));
        let marked = from.is_none_or(Charset::is_utf8).then(|| decode_marked(content, rt.charset, to));
        let converted = match (marked.transpose()?.flatten(), from.unwrap_or(rt.charset)) {
            (Some(converted), _) => converted,
            (None, from) if from == to => return Ok(()),
            (None, from) => transcode(content, from, to),
        };
        Text::check_size(converted.len())?;
        let converted = Text::tainted(converted);
        (self.size, self.body) = (converted.len() as u64, Some((Mode::Text, converted)));
        Ok(())
    }
}
