//! The parts of a path. Both kinds of slash separate them.

use parser3_runtime::{Arg, Methods, Result, Runtime, Text, TextBuilder, Value, methods};

use super::File;

#[methods]
pub const METHODS: Methods = {
    /// The folder of a path, as `dirname` gives it in a shell.
    ///
    /// ```parser
    /// ^file:dirname[/a/b/c.tar.gz] ^file:dirname[/a/b/] ^file:dirname[c]
    /// ```
    /// ```output
    /// /a/b /a .
    /// ```
    fn dirname(path: Arg) -> Result<Text> {
        let path = name_or_file(path)?;
        let start = start_of_name(without_last_slashes(&path));
        Ok(match without_last_slashes(&path[..start]).len() {
            0 if path.first().is_some_and(is_slash) => "/".into(),
            0 => ".".into(),
            end => path.slice(0..end),
        })
    }

    /// The last part of a path, as `basename` gives it in a shell.
    ///
    /// ```parser
    /// ^file:basename[/a/b/c.tar.gz] ^file:basename[/a/b/]
    /// ```
    /// ```output
    /// c.tar.gz b
    /// ```
    fn basename(path: Arg) -> Result<Text> {
        let path = name_or_file(path)?;
        Ok(match without_last_slashes(&path) {
            [] => if path.is_empty() { "." } else { "/" }.into(),
            trimmed => path.slice(start_of_name(trimmed)..trimmed.len()),
        })
    }

    /// The name of a file without its folder and its extension.
    ///
    /// ```parser
    /// ^file:justname[/a/b/c.tar.gz]
    /// ```
    /// ```output
    /// c.tar
    /// ```
    fn justname(path: Arg) -> Result<Text> {
        let path = name_or_file(path)?;
        Ok(path.slice(start_of_name(&path)..last_dot(&path).unwrap_or(path.len())))
    }

    /// The extension of a file, without the dot.
    ///
    /// ```parser
    /// ^file:justext[/a/b/c.tar.gz]
    /// ```
    /// ```output
    /// gz
    /// ```
    fn justext(path: Arg) -> Result<Text> {
        name_or_file(path).map(|path| extension(&path).unwrap_or_default())
    }

    /// A path as it is from the document root.
    ///
    /// ```parser
    /// $path[^file:fullpath[logo.gif]]
    /// ^path.left(1) ^file:basename[$path]
    /// ```
    /// ```output
    /// / logo.gif
    /// ```
    fn fullpath(rt: &mut Runtime, path: Arg) -> Result<Text> {
        from_root(rt, &name_or_file(path)?)
    }
};

pub(super) fn name_or_file(arg: Arg) -> Result<Text> {
    match arg.as_value().and_then(Value::downcast::<File>) {
        Some(file) => Ok(file.name.clone()),
        None => arg.text("file name must be string or file"),
    }
}

pub(super) fn from_root(rt: &Runtime, path: &Text) -> Result<Text> {
    if path.starts_with(b"/") {
        return Ok(path.clone());
    }
    let inside =
        rt.page_folder.strip_prefix(without_last_slashes(&rt.document_root)).filter(|inside| inside.starts_with(b"/"));
    join(&Text::clean(inside.unwrap_or(b"/")), path)
}

pub(crate) fn extension(path: &Text) -> Option<Text> {
    last_dot(path).map(|dot| path.slice(dot + 1..path.len()))
}

pub(super) fn join(start: &Text, end: &Text) -> Result<Text> {
    let mut joined = TextBuilder::with_capacity(start.len() + end.len());
    joined.push(start);
    joined.push(end);
    joined.finish()
}

fn is_slash(byte: &u8) -> bool {
    matches!(byte, b'/' | b'\\')
}

fn without_last_slashes(path: &[u8]) -> &[u8] {
    &path[..path.iter().rposition(|byte| !is_slash(byte)).map_or(0, |last| last + 1)]
}

fn start_of_name(path: &[u8]) -> usize {
    path.iter().rposition(is_slash).map_or(0, |slash| slash + 1)
}

fn last_dot(path: &[u8]) -> Option<usize> {
    memchr::memrchr(b'.', path).filter(|&dot| dot >= start_of_name(path))
}
