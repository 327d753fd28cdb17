//! `^table::create`

use parser3_runtime::{
    Arg, Error, Grid, Methods, Options, Result, Runtime, Table, Taint, Text, ThreadCache, message, methods,
};

use super::parsing::{COMMENTS, FORMAT};
use super::parsing::{Layout, Origin, parse, weight};
use super::row_range;
use crate::foreign_text::{with_plain_line_ends, without_mark};

fn copy(rt: &mut Runtime, source: &Table, options: Option<Arg>) -> Result<Table> {
    if options.is_none() {
        return Ok(Grid::clone(&source.grid()).into());
    }
    let positions = row_range::rows(rt, source, options)?;
    let grid = source.grid();
    Ok(Table::new(grid.columns.clone(), positions.filter_map(|position| grid.rows.get(position).cloned()).collect()))
}

thread_local! {
    static PARSED: ThreadCache<Grid> = ThreadCache::new(1 << 20);
}

/// A longer text would take most of the cache.
const MAX_KEPT_TEXT: usize = 32 << 10;

/// A site writes out the same tables in every request, so those are kept, and share their rows until they change them.
fn from_text(rt: &mut Runtime, text: Text, layout: Layout) -> Result<Grid> {
    if text.uniform_taint() != Some(Taint::Clean) || text.len() > MAX_KEPT_TEXT {
        return parse(rt, &with_plain_line_ends(without_mark(text, rt.charset)?)?, layout);
    }
    let key = message!(layout.cache_key(), text);
    if let Some(grid) = PARSED.with(|parsed| parsed.get(&key)) {
        return Ok(grid);
    }
    if !PARSED.with(|parsed| parsed.has_met(&key)) {
        return parse(rt, &text, layout);
    }
    // The text may be a slice of a far longer one, which the cells would keep.
    let grid = parse(rt, &Text::clean(&text), layout)?;
    PARSED.with(|parsed| parsed.insert(&key, grid.clone(), 2 * key.len() + weight(&grid)));
    Ok(grid)
}

#[methods]
pub const METHODS: Methods = {
    /// Makes a table from text, or copies one. Tabs and line breaks in tainted text do not separate cells. In text that
    /// is marked `as-is`, such as an upload, a byte-order mark and Windows line breaks are understood.
    ///
    /// ```parser
    /// $people[^table::create{name,age
    /// Ann,31
    /// "Bo, Jr.",5}[$.separator[,] $.encloser["]]]
    /// $rest[^table::create[$people;$.offset(1)]]$rest.name
    /// $pair[^table::create[nameless]{x	y}]$pair.1
    /// ```
    /// ```output
    /// Bo, Jr.
    /// y
    /// ```
    #[constructor]
    #[alias("set")]
    #[form("{text}[options?]", "The first line names the columns, and each other line is a row.")]
    #[form("['nameless']{text}[options?]", "Every line is a row.")]
    #[form(
        "[table;options?]",
        "Copies a table. Only this form takes `offset`, `limit` and `reverse`, and it takes no others."
    )]
    #[options(FORMAT, COMMENTS, row_range::ROW_RANGE)]
    fn create(
        rt: &mut Runtime,
        nameless_or_source: Arg,
        source_or_options: Option<Arg>,
        options: Option<Arg>,
    ) -> Result<Table> {
        if let Some(source) = nameless_or_source.as_value().map(|value| value.to_table(rt)).transpose()?.flatten() {
            return if options.is_some() {
                Err(Error::runtime("too many parameters"))
            } else {
                copy(rt, &source, source_or_options)
            };
        }
        let (is_named, body, options) = match (nameless_or_source.as_string(), source_or_options) {
            (Some(word), Some(body)) if *word == *"nameless" => (false, body, options),
            (Some(other), Some(_)) => {
                let complaint = "table::create called with more than 1 param, first param may be only 'nameless'";
                return Err(Error::runtime(complaint).source_text(other.clone()));
            }
            _ => (true, nameless_or_source, source_or_options),
        };
        let mut options = Options::of(rt, options)?;
        let layout = Layout::read(rt, &mut options, Origin::Code, is_named)?;
        options.finish()?;
        let text = body.code("body must be table or code")?.text(rt)?;
        from_text(rt, text, layout).map(Table::from)
    }
};
