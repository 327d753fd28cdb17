//! `^table::create`

use parser3_runtime::{Arg, Error, Grid, Methods, Options, Result, Runtime, Table, methods};

use super::parsing::{Layout, Origin, parse};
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

#[methods]
pub const METHODS: Methods = {
    /// A table from lines of tab-separated text, the first of which names the columns unless `nameless` comes first.
    /// Tabs and line ends in tainted text divide nothing. Options: `separator` and `encloser`, one character each,
    /// and `comments`, which passes over lines that start with `#`. In text marked `as-is`, such as an upload, a
    /// byte-order mark and Windows line ends are understood.
    ///
    /// Given a table, a copy of it. Options: `offset` (a number or `cur`), `limit` and `reverse`.
    ///
    /// ```parser
    /// $t[^table::create{name,age
    /// Ann,31
    /// "Bo, Jr.",5}[$.separator[,] $.encloser["]]]^t.menu{$t.name is $t.age}[^; ]
    /// ```
    /// ```output
    /// Ann is 31; Bo, Jr. is 5
    /// ```
    #[constructor]
    #[alias("set")]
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
        let text = with_plain_line_ends(without_mark(text, rt.charset)?)?;
        parse(rt, &text, layout).map(Table::from)
    }
};
