//! `^table::load`. A parsed file is kept, and tables share its rows until they change them.

use std::path::Path;
use std::rc::Rc;

use parser3_host::cache::{FileCache, Stamp};
use parser3_host::charset::Charset;
use parser3_host::files::{decode_text, read_part};
use parser3_memory::Allowance;
use parser3_runtime::{
    Arg, Error, Grid, Methods, Options, Result, Runtime, Table, Text, ThreadCache, message, methods,
};

use super::parsing::{COMMENTS, FORMAT};
use super::parsing::{Layout, Origin, parse, weight};
use crate::file::http;

static DECODED: FileCache<Vec<u8>> = FileCache::new("table files", 32 << 20);

thread_local! {
    static PARSED: ThreadCache<(Stamp, Grid, Rc<Allowance>)> = ThreadCache::new(8 << 20);
}

fn load_file(rt: &mut Runtime, path: &Path, charset: Option<Charset>, layout: Layout) -> Result<Grid> {
    let charsets = message!(rt.charset.id().to_le_bytes(), charset.unwrap_or(rt.charset).id().to_le_bytes());
    let (key, access) = (message!(charsets, layout.cache_key(), path.as_os_str().as_encoded_bytes()), rt.access());
    if let Some((stamp, grid, _)) = PARSED.with(|parsed| parsed.get(&key))
        && !access.safe_mode
        && Stamp::of(path).is_ok_and(|now| now == stamp && now.size() <= access.max_size)
    {
        PARSED.with(|parsed| parsed.count_hit(|hits| DECODED.count_hits(hits)));
        return Ok(grid);
    }
    let decoded = DECODED.get(path, &charsets, &access, |content| {
        decode_text(content, charset, rt.charset)
            .map(|text| text.into_owned())
            .map_err(|error| Error::from(error).source_path(path))
    })?;
    rt.reserve(decoded.value.len())?;
    let grid = parse(rt, &Text::tainted(&*decoded.value), layout)?;
    if let Some(stamp) = decoded.stamp {
        let weight = decoded.value.len() + weight(&grid);
        if let Some(allowance) = Allowance::take(weight) {
            PARSED.with(|parsed| parsed.insert(&key, (stamp, grid.clone(), Rc::new(allowance)), weight));
        }
    }
    Ok(grid)
}

#[methods]
pub const METHODS: Methods = {
    /// Reads a table from a file, or from a URL that starts with `http://`. Blank lines and lines that start with `#`
    /// are skipped. A line such as `sep=;` above the names sets the separator, as in Excel.
    ///
    /// ```parser
    /// $csv[color,name^#0Af00,red]^csv.save[colors.csv]
    /// $t[^table::load[colors.csv;$.separator[,]]]$t.color is $t.name
    /// $lines[^table::load[nameless;colors.csv]]$lines.0
    /// ```
    /// ```output
    /// f00 is red
    /// color,name
    /// ```
    ///
    /// ```parser
    /// $t[^table::load[nameless;http://^untaint{$env:TEST_HTTP}/rates.csv;$.timeout(5)]]
    /// ^if($t){loaded}
    /// ```
    /// ```output
    /// loaded
    /// ```
    #[constructor]
    #[form("[path;options?]", "The first line names the columns.")]
    #[form("['nameless';path;options?]", "Every line is a row.")]
    #[options(FORMAT, COMMENTS, http::READING, http::REQUESTING)]
    fn load(
        rt: &mut Runtime,
        nameless_or_path: Arg,
        path_or_options: Option<Arg>,
        options: Option<Arg>,
    ) -> Result<Table> {
        let (is_named, name, options) = match (nameless_or_path.as_string(), path_or_options) {
            (Some(word), Some(name)) if *word == *"nameless" => (false, name, options),
            _ => (true, nameless_or_path, path_or_options),
        };
        let (name, mut options) = (name.file_name()?, Options::of(rt, options)?);
        let layout = Layout::read(rt, &mut options, Origin::File, is_named)?;
        if http::is_url(&name) {
            let text = http::fetch(rt, &name, &mut options)?.text(rt)?;
            return parse(rt, &Text::tainted(text), layout).map(Table::from);
        }
        let charset = options.text("charset")?.map(|name| rt.charset_named(&name)).transpose()?;
        let mut size = |name| Ok::<_, Error>(options.double(rt, name)?.map(|size| size as u64));
        let (offset, limit, path) = (size("offset")?, size("limit")?.filter(|&limit| limit > 0), rt.path(&name)?);
        options.finish()?;
        if offset.is_none() && limit.is_none() {
            return load_file(rt, &path, charset, layout).map(Table::from);
        }
        let (part, _) = read_part(&path, offset.unwrap_or(0), limit, &rt.access())?;
        let text = Text::tainted(decode_text(&part, charset, rt.charset)?);
        parse(rt, &text, layout).map(Table::from)
    }
};
