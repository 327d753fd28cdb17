//! `^string.save`

use parser3_host::charset::transcode;
use parser3_host::files;
use parser3_runtime::{Arg, Error, Methods, Options, Result, Runtime, Taint, Terms, Text, methods, terms};

const SAVING: Terms = terms! {
    "$.append(true)" => "Adds to the end of the file instead of replacing it.",
    "$.charset[windows-1251]" => "The charset to write in.",
};

#[methods]
pub const METHODS: Methods = {
    /// Saves the text to a file, and makes any missing folders. Parts that are marked for a language are escaped.
    ///
    /// ```parser
    /// $s[ab]
    /// ^s.save[log.txt;$.charset[UTF-8]]^s.save[append;log.txt]
    /// $log[^file::load[text;log.txt]]$log.text
    /// ```
    /// ```output
    /// abab
    /// ```
    #[form("[path;options?]", "Replaces the file.")]
    #[form("['append';path]", "Adds to the end of the file.")]
    #[options(SAVING)]
    fn save(rt: &mut Runtime, this: &Text, mode_or_path: Arg, path_or_options: Option<Arg>) -> Result<()> {
        let (mut name, mut appends, mut charset) = (mode_or_path, false, rt.charset);
        if let Some(path_or_options) = path_or_options {
            match path_or_options.value("second parameter should be string or hash")?.to_hash(rt)? {
                Some(options) => {
                    let mut options = Options::from(options);
                    charset = options.text("charset")?.map_or(Ok(charset), |name| rt.charset_named(&name))?;
                    appends = options.bool(rt, "append")?.unwrap_or(false);
                    options.finish()?;
                }
                None => match mode_or_path.text("mode must be string")? {
                    mode if mode == *"append" => (name, appends) = (path_or_options, true),
                    mode => return Err(Error::runtime("unknown mode, must be 'append'").source_text(mode)),
                },
            }
        }
        let (path, text) = (rt.path(&name.file_name()?)?, rt.escape(this, Taint::AsIs)?);
        let write = if appends { files::append } else { files::save };
        Ok(write(&path, &transcode(&text, rt.charset, charset), &rt.access())?)
    }
};
