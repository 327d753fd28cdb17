//! Changing files on the disk.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use parser3_host::charset::transcode;
use parser3_host::files::{self, FileError};
use parser3_runtime::{
    Arg, CodeArg, Error, Legacy, Methods, Options, Result, Runtime, Terms, Text, Written, message, methods, terms,
};

use super::constructors::in_time;
use super::{File, Mode, charset_option};

const APPENDING: Terms = terms! {
    "$.append(true)" => "Adds to the end of the file instead of replacing it.",
};

const SAVING: Terms = terms! {
    "$.charset[windows-1251]" => "The charset to convert a text file to.",
};

const KEEPING_FOLDERS: Terms = terms! {
    "$.keep-empty-dirs(true)" => "Keeps the folders that are left empty.",
};

const DELETING: Terms = terms! {
    "$.exception(false)" => "A failure, such as a missing file, is not an error.",
};

#[methods]
pub const METHODS: Methods = {
    /// Writes the file to the disk, and makes any missing folders. The mode is `text` or `binary`. Other requests see
    /// the old file or the new one, never a part.
    ///
    /// ```parser
    /// $file[^file::create[ab]]
    /// ^file.save[text;new/save.txt]
    /// ^file.save[text;new/save.txt;$.append(true)]
    /// ^file:base64[new/save.txt]
    /// ```
    /// ```output
    /// YWJhYg==
    /// ```
    #[options(APPENDING, SAVING)]
    fn save(
        rt: &mut Runtime,
        this: &File,
        #[or("mode must be string")] mode: Text,
        path: PathBuf,
        options: Option<Options>,
    ) -> Result<()> {
        let (mode, mut options) = (Mode::named(&mode)?, options.unwrap_or_default());
        let charset = charset_option(rt, &mut options, "charset")?.filter(|_| mode == Mode::Text);
        let write = if options.bool(rt, "append")? == Some(true) { files::append } else { files::save };
        options.finish()?;
        let content = this.content().map_err(|_| Error::runtime("saving stat-ed file").source_path(&path))?;
        write(&path, &transcode(content, rt.charset, charset.unwrap_or(rt.charset)), &rt.access())
            .map_err(|error| in_time(rt, error))
    }

    /// Deletes a file, and the folders that this leaves empty.
    ///
    /// ```parser
    /// $text[x]^text.save[lone/file.txt]
    /// ^file:delete[lone/file.txt]
    /// ^if(!-d lone){It is gone, with its folder.}
    /// ^file:delete[missing.txt;$.exception(false)]
    /// ```
    /// ```output
    /// It is gone, with its folder.
    /// ```
    #[options(KEEPING_FOLDERS, DELETING)]
    fn delete(rt: &mut Runtime, path: Arg, options: Option<Options>) -> Result<()> {
        let mut options = options.unwrap_or_default();
        let (keeps_folders, may_fail) = (options.bool(rt, "keep-empty-dirs")?, options.bool(rt, "exception")?);
        options.finish()?;
        let is_empty = path.as_string().is_some_and(|name| name.is_empty());
        if is_empty && may_fail == Some(false) && rt.keeps(Legacy::EmptyNameToDelete) {
            return Ok(());
        }
        let path = rt.path(&path.file_name()?)?;
        match fs::remove_file(&path) {
            Err(error) if may_fail != Some(false) => return Err(FileError::io("unlink", &path, &error).into()),
            Ok(()) if keeps_folders != Some(true) => remove_empty_parents(rt, &path),
            _ => {}
        }
        Ok(())
    }

    /// Moves or renames a file or a folder. It makes the new folders, and deletes the old ones that are left empty.
    ///
    /// ```parser
    /// $text[x]^text.save[from/file.txt]
    /// ^file:move[from/file.txt;to/file.txt;$.keep-empty-dirs(true)]
    /// ^if(-f "to/file.txt" && -d from){moved}
    /// ```
    /// ```output
    /// moved
    /// ```
    #[options(KEEPING_FOLDERS)]
    fn r#move(rt: &mut Runtime, from: Arg, to: Arg, options: Option<Options>) -> Result<()> {
        let (from, to) = from_and_to(rt, from, to)?;
        let mut options = options.unwrap_or_default();
        let keeps_folders = options.bool(rt, "keep-empty-dirs")?;
        options.finish()?;
        let moved =
            fs::symlink_metadata(&from).and_then(|_| files::with_folders(&to, &rt.access(), || fs::rename(&from, &to)));
        moved.map_err(|error| {
            let error = FileError::io("rename", &from, &error);
            FileError { message: message!(error.message, " to '", to.as_os_str().as_bytes(), "'"), ..error }
        })?;
        if keeps_folders != Some(true) {
            remove_empty_parents(rt, &from);
        }
        Ok(())
    }

    /// Copies a file of any size, and makes any missing folders.
    ///
    /// ```parser
    /// $text[abc]^text.save[first.txt]
    /// ^file:copy[first.txt;second.txt]
    /// ^file:copy[first.txt;second.txt;$.append(true)]
    /// $copy[^file::load[text;second.txt]]$copy.text
    /// ```
    /// ```output
    /// abcabc
    /// ```
    #[options(APPENDING)]
    fn copy(rt: &mut Runtime, from: Arg, to: Arg, options: Option<Options>) -> Result<()> {
        let (from, to) = from_and_to(rt, from, to)?;
        let mut options = options.unwrap_or_default();
        let appends = options.bool(rt, "append")? == Some(true);
        options.finish()?;
        files::copy(&from, &to, appends, &rt.access()).map_err(|error| in_time(rt, error))
    }

    /// Runs `body` while no other request runs code under the same lock. The file is made if it is missing. Waiting
    /// longer than `$LIMITS.lock_wait_timeout` is an error of the type `file.lock`.
    ///
    /// ```parser
    /// ^file:lock[counter.lock]{alone here}
    /// ```
    /// ```output
    /// alone here
    /// ```
    fn lock(rt: &mut Runtime, path: PathBuf, #[or("body must be code")] body: CodeArg) -> Result<Written> {
        let _held = files::open_locked(&path, "lock", true, &rt.access()).map_err(|error| in_time(rt, error))?;
        body.write(rt).map(|()| Written)
    }
};

fn from_and_to(rt: &mut Runtime, from: Arg, to: Arg) -> Result<(PathBuf, PathBuf)> {
    let (from, to) = (from.value("from file name must not be code")?, to.value("to file name must not be code")?);
    Ok((rt.path(&from.to_text()?)?, rt.path(&to.to_text()?)?))
}

/// The document root stays, even if it is empty.
pub(crate) fn remove_empty_parents(rt: &Runtime, path: &Path) {
    let root = Path::new(std::ffi::OsStr::from_bytes(&rt.document_root));
    for folder in path.ancestors().skip(1).take_while(|&folder| folder != root) {
        if fs::remove_dir(folder).is_err() {
            break;
        }
    }
}
