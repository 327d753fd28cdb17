//! Checksums and Base64, of a file in memory or on the disk.

use std::io::Read;

use fast_md5::Md5;
use parser3_host::files::{self, FileError, normalize_line_ends};
use parser3_runtime::{Arg, Args, Error, Methods, Options, Result, Runtime, Taint, Terms, Text, Value, methods, terms};

use super::constructors::in_time;
use super::{File, Mode};
use crate::base64::Base64;
use crate::base64::{ALPHABET, DECODING, ENCODING};
use crate::hex::hex;

const DECODED: Terms = terms! {
    "$.content-type[image/png]" => "When decoding, the type of the new file.",
};

#[methods]
pub const METHODS: Methods = {
    /// The MD5 hash of a file, in hexadecimal.
    ///
    /// ```parser
    /// $file[^file::create[abc]]
    /// ^file.save[binary;abc.txt]
    /// ^file.md5[]
    /// ^file:md5[abc.txt]
    /// ```
    /// ```output
    /// 900150983cd24fb0d6963f7d28e17f72
    /// 900150983cd24fb0d6963f7d28e17f72
    /// ```
    #[form(".[]", "Of a file in memory.")]
    #[form(":[path]", "Of a file on the disk, which may be of any size.")]
    fn md5(rt: &mut Runtime, this: Option<&File>, path: Option<Arg>) -> Result<Text> {
        let mut hash = Md5::new();
        feed(rt, this, path, "md5", |bytes| hash.update(bytes))?;
        Ok(Text::clean(hex(&hash.finalize())))
    }

    /// The CRC-32 of a file, as a number.
    ///
    /// ```parser
    /// $file[^file::create[abc]]
    /// ^file.save[binary;crc.txt]
    /// ^file.crc32[] ^file:crc32[crc.txt]
    /// ```
    /// ```output
    /// 891568578 891568578
    /// ```
    #[form(".[]", "Of a file in memory.")]
    #[form(":[path]", "Of a file on the disk, which may be of any size.")]
    fn crc32(rt: &mut Runtime, this: Option<&File>, path: Option<Arg>) -> Result<Value> {
        let mut hash = crc32fast::Hasher::new();
        feed(rt, this, path, "crc32", |bytes| hash.update(bytes))?;
        Ok(rt.checksum(hash.finalize()))
    }

    /// Converts a file to and from Base64.
    ///
    /// ```parser
    /// $file[^file::base64[text;a.txt;YQ==;$.strict(true)]]
    /// $file.text ^file.base64[$.pad(false)]
    /// $other[^file::base64[Yg==]]^other.save[binary;b.txt]
    /// ^file:base64[b.txt]
    /// ```
    /// ```output
    /// a YQ
    /// Yg==
    /// ```
    #[constructor]
    #[at_most(4)]
    #[form(".[options?]", "Encodes a file in memory.")]
    #[form(":[path;options?]", "Encodes a file on the disk.")]
    #[form("::[encoded]", "Decodes a new binary file.")]
    #[form("::[mode;name;encoded;options?]", "Decodes a new file with a name. The mode is `text` or `binary`.")]
    #[options(ALPHABET, ENCODING, DECODING, DECODED)]
    fn base64(rt: &mut Runtime, this: Option<&Value>, arguments: Args) -> Result<Value> {
        let (content, options) = match (this.and_then(Value::downcast::<File>), arguments.get(0)) {
            _ if this.is_some_and(Value::is_void) => return decode(rt, arguments).map(Value::from),
            (Some(file), options) => (file.content()?.clone(), options),
            (None, _) if arguments.len() > 2 => {
                return Err(Error::runtime(format!(
                    "accepts maximum 2 parameter(s) (has {} parameters)",
                    arguments.len()
                )));
            }
            (None, path) => {
                let content = files::read(&given_path(rt, path)?, &rt.access()).map_err(|error| in_time(rt, error))?;
                (Text::from_vec(content, Taint::Tainted), arguments.get(1))
            }
        };
        let mut options = Options::of(rt, options)?;
        let style = Base64::for_encoding(rt, &mut options)?;
        options.finish()?;
        rt.reserve(content.len() / 2 * 3)?;
        Ok(Text::from_vec(style.encode(&content), Taint::Tainted).into())
    }
};

fn given_path(rt: &mut Runtime, name: Option<Arg>) -> Result<std::path::PathBuf> {
    rt.path(&name.ok_or_else(|| Error::runtime("file name must be specified"))?.file_name()?)
}

/// A file on the disk is read piece by piece, so it may be of any size.
fn feed(
    rt: &mut Runtime,
    file: Option<&File>,
    name: Option<Arg>,
    action: &str,
    mut take: impl FnMut(&[u8]),
) -> Result<()> {
    if let Some(file) = file {
        return file.content().map(|content| take(content));
    }
    let path = given_path(rt, name)?;
    let (mut source, _) = files::open_shared(&path, action, &rt.access()).map_err(|error| in_time(rt, error))?;
    let mut buffer = vec![0; 64 << 10];
    loop {
        match source.read(&mut buffer).map_err(|error| FileError::not_read(&path, &error))? {
            0 => return Ok(()),
            count => take(&buffer[..count]),
        }
        rt.check_limits()?;
    }
}

fn decode(rt: &mut Runtime, arguments: Args) -> Result<File> {
    let (mode, name, encoded) = match arguments.len() {
        1 => (Mode::Binary, None, 0),
        3.. => {
            let mode = Mode::named(&arguments.required(rt, 0, "mode must be string")?)?;
            (mode, arguments.optional::<Text>(rt, 1, "file name must be string")?, 2)
        }
        count => {
            return Err(Error::runtime(format!(
                "constructor cannot have less than 3 parameters (has {count} parameters)"
            )));
        }
    };
    let encoded: Text = arguments.required(rt, encoded, "parameter must be string")?;
    let mut options = Options::of(rt, arguments.get(3))?;
    let (content_type, style) = (options.text("content-type")?, Base64::for_decoding(rt, &mut options)?);
    options.finish()?;

    let mut content = style.decode(&encoded)?;
    if mode == Mode::Text {
        normalize_line_ends(&mut content);
    }
    let file = File::new(rt, mode, name.as_ref(), content)?;
    Ok(File { content_type: content_type.map_or_else(|| file.content_type.clone(), Value::from), ..file })
}
