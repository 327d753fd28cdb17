//! Looking for files.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use parser3_host::exchange::Mode;
use parser3_runtime::{
    Arg, CodeArg, Columns, Error, Methods, Options, Result, Runtime, Table, Terms, Text, Value, Written, methods, terms,
};

use super::path_parts::{from_root, join, name_or_file};
use crate::regex::Pattern;

const LISTING: Terms = terms! {
    "$.filter[\\.txt^$]" => "A regular expression, as text or as a `regex`, that the names must match.",
    "$.stat(true)" => "Fills the columns `size`, `cdate`, `mdate` and `adate`. The dates are Unix times.",
};

#[methods]
pub const METHODS: Methods = {
    /// A table of a folder's entries, in no set order. The column `name` is the name, and `dir` is 1 for a folder. The
    /// table is empty if there is no such folder.
    ///
    /// ```parser
    /// $text[abc]
    /// ^text.save[list/a.txt]
    /// ^text.save[list/b.gif]
    /// $found[^file:list[list;$.filter[\.txt^$] $.stat(true)]]
    /// $found.name $found.size
    /// ```
    /// ```output
    /// a.txt 3
    /// ```
    #[form("[folder;pattern?]", "Lists the names that match a regular expression, or all of them.")]
    #[form("[folder;options]", "Takes a hash of options.")]
    #[options(LISTING)]
    fn list(
        rt: &mut Runtime,
        #[or("path must not be code")] folder: &Value,
        #[or("option must not be code")] filter: Option<&Value>,
    ) -> Result<Table> {
        let (filter, with_details) = match filter {
            Some(Value::Hash(hash)) => {
                let mut options = Options::from(hash.clone());
                let chosen = (options.take("filter"), options.bool(rt, "stat")? == Some(true));
                options.finish().map(|()| chosen)?
            }
            _ => (filter.cloned(), false),
        };
        let filter = filter.filter(|filter| !filter.as_string().is_some_and(Text::is_blank));
        if filter.as_ref().is_some_and(|filter| filter.text().is_none() && !filter.is_a(b"regex")) {
            return Err(Error::runtime("filter must be regex or string"));
        }
        let filter = filter.map(|filter| Pattern::of(rt, &filter)).transpose()?;

        let mut rows = Vec::new();
        for entry in fs::read_dir(rt.path(&folder.to_text()?)?).into_iter().flatten().flatten() {
            rt.tick()?;
            let name = Text::tainted(entry.file_name().as_bytes());
            if filter.as_ref().map(|filter| filter.is_match(rt, &name)).transpose()? == Some(false) {
                continue;
            }
            let is_folder =
                entry.file_type().is_ok_and(|kind| kind.is_dir() || kind.is_symlink() && entry.path().is_dir());
            let details = with_details.then(|| fs::metadata(entry.path()).ok()).flatten();
            let details =
                details.into_iter().flat_map(|file| [file.len() as i64, file.ctime(), file.mtime(), file.atime()]);
            let numbers = [is_folder.into()].into_iter().chain(details).map(|number| Text::clean(number.to_string()));
            rows.push([name].into_iter().chain(numbers).collect());
        }
        Ok(Table::new(Some(Columns::new(["name", "dir", "size", "cdate", "mdate", "adate"])), rows))
    }

    /// Looks for a file in its own folder, and then in each folder above, and returns the first path that exists. If
    /// there is none, `otherwise` runs.
    ///
    /// ```parser
    /// $text[x]
    /// ^text.save[/news/logo.gif]
    /// ^file:find[/news/sport/logo.gif], ^file:find[missing.gif]{none}
    /// ```
    /// ```output
    /// /news/logo.gif, none
    /// ```
    fn find(
        rt: &mut Runtime,
        name: Arg,
        #[or("not-found param must be code")] otherwise: Option<CodeArg>,
    ) -> Result<Written> {
        let name = name_or_file(name)?;
        // A script has no address, so its relative names stay relative.
        let is_script = rt.exchange().request().mode == Mode::Console;
        if is_script && rt.path(&name)?.is_file() {
            rt.write_text(&name);
            return Ok(Written);
        }
        let full = if is_script { name } else { from_root(rt, &name)? };
        let file = full.slice(memchr::memrchr(b'/', &full).unwrap_or(0)..full.len());
        for slash in memchr::memrchr_iter(b'/', &full) {
            let candidate = join(&full.slice(0..slash), &file)?;
            if rt.path(&candidate)?.is_file() {
                rt.write_text(&candidate);
                return Ok(Written);
            }
        }
        otherwise.map(|code| code.write(rt)).transpose().map(|_| Written)
    }
};
