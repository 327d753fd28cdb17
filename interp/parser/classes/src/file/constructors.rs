//! Files from the disk, from a server and from the page.

use std::borrow::Cow;
use std::os::unix::ffi::OsStrExt;

use parser3_host::charset::{Charset, transcode};
use parser3_host::files::{
    self, FileError, UTF8_MARK, decode_marked, decode_text, describe_os_error, normalize_line_ends,
};
use parser3_host::header;
use parser3_runtime::{
    Arg, Args, Error, Methods, Options, Result, Runtime, Taint, Terms, Text, message, methods, terms,
};

use super::{File, Mode, NO_NAME, charset_option, http};

const IGNORED: Terms = terms! {
    "$.separator[,]" => "It is ignored, so that the options of `^table::load` can be reused.",
    "$.encloser[\"]" => "It is ignored too.",
};

const CREATING: Terms = terms! {
    "$.name[report.csv]" => "The file's name, in the first form.",
    "$.mode[binary]" => "Either `text` or `binary`, in the first form. A string makes a text file by default.",
    "$.content-type[text/csv]" => "The file's type. By default it follows from the name.",
    "$.from-charset[UTF-8]" => "The charset that the content is in.",
    "$.to-charset[windows-1251]" => "The charset to convert the content to.",
    "$.charset[windows-1251]" => "The old name of `to-charset`.",
};

#[methods]
pub const METHODS: Methods = {
    /// Reads a file from the disk, or from a URL that starts with `http://`. For HTTPS, use [curl](curl.md). The mode
    /// is `text` or `binary`.
    ///
    /// A text is converted to the site's charset from what its byte-order mark says, or else from `$.charset`. On a
    /// site that is not in UTF-8, naming the site's own charset leaves a UTF-8 file as it is.
    ///
    /// ```parser
    /// $text[one two]^text.save[load.txt]
    /// $file[^file::load[text;load.txt;other.txt;$.offset(4)]]
    /// $file.name^: $file.text
    /// ```
    /// ```output
    /// other.txt: two
    /// ```
    ///
    /// ```parser
    /// $answer[^file::load[text;http://^untaint{$env:TEST_HTTP}/search;$.form[$.q[cats]]]]
    /// $answer.status
    /// ```
    /// ```output
    /// 200
    /// ```
    #[constructor]
    #[at_most(4)]
    #[form("[mode;path;options?]", "The file keeps its name.")]
    #[form("[mode;path;name;options?]", "The file gets another name.")]
    #[options(http::READING, http::REQUESTING, IGNORED)]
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
    #[form("[path]")]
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

    /// Makes a file from a string or from another file.
    ///
    /// ```parser
    /// $file[^file::create[да;$.name[answer.txt] $.to-charset[windows-1251]]]
    /// $file.name^: $file.size bytes
    /// $copy[^file::create[binary;copy.txt;$file]]
    /// $copy.name^: $copy.mode
    /// ```
    /// ```output
    /// answer.txt: 2 bytes
    /// copy.txt: binary
    /// ```
    #[constructor]
    #[at_most(4)]
    #[form("[content;options?]", "The name and the mode are options.")]
    #[form("[mode;name;content;options?]", "The mode is `text` or `binary`.")]
    #[options(CREATING)]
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
