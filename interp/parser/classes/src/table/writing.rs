//! Rows and cells to text.

use parser3_host::files;
use parser3_runtime::{
    Arg, Error, Grid, Methods, Options, Result, Runtime, Table, Taint, Terms, Text, TextBuilder, methods, terms,
};
use parser3_syntax::numeral;

use super::parsing::FORMAT;
use super::parsing::Format;
use crate::entries::index_text;

struct Writer {
    format: Format,
    defuses_formulas: bool,
    text: TextBuilder,
}

/// Whether a spreadsheet would run the cell.
fn is_formula(cell: &[u8]) -> bool {
    let is_number = numeral::parse_double(cell).is_ok_and(f64::is_finite);
    matches!(cell.trim_ascii_start().first(), Some(b'=' | b'+' | b'-' | b'@')) && !is_number
}

impl Writer {
    fn new(rt: &mut Runtime, options: Option<Arg>) -> Result<Self> {
        let mut options = Options::of(rt, options)?;
        let format = Format::read(&mut options)?;
        let defuses_formulas = options.bool(rt, "escape-formulas")?.unwrap_or(false);
        options.finish()?;
        // Without an encloser, a separator within a cell could start a cell of its own.
        let format = Format { encloser: format.encloser.or(defuses_formulas.then_some(b'"')), ..format };
        Ok(Self { format, defuses_formulas, text: TextBuilder::default() })
    }

    fn cell(&mut self, cell: &Text) {
        let Some(encloser) = self.format.encloser else { return self.text.push_clean(cell) };
        self.text.push_clean([encloser]);
        if self.defuses_formulas && is_formula(cell) {
            self.text.push_clean("'");
        }
        for piece in cell.split_inclusive(|&byte| byte == encloser) {
            self.text.push_clean(piece);
            self.text.push_clean(piece.last().filter(|&&last| last == encloser).map_or(&[][..], std::slice::from_ref));
        }
        self.text.push_clean([encloser]);
    }

    fn row(&mut self, rt: &mut Runtime, cells: &[Text]) -> Result<()> {
        for (position, cell) in cells.iter().enumerate() {
            rt.reserve(self.text.mark() + cell.len())?;
            if position > 0 {
                self.text.push_clean([self.format.separator]);
            }
            self.cell(cell);
        }
        self.text.push_clean("\n");
        rt.tick()
    }

    /// The header and the rest.
    fn table(mut self, rt: &mut Runtime, grid: &Grid) -> Result<(Text, usize)> {
        match (&grid.columns, grid.rows.first()) {
            (Some(columns), _) => {
                self.row(rt, &columns.names().iter().map(|name| name.text().clone()).collect::<Vec<_>>())?
            }
            (None, Some(first)) => self.row(rt, &(0..first.len()).map(index_text).collect::<Vec<_>>())?,
            (None, None) => self.text.push_clean("empty nameless table\n"),
        }
        let header_size = self.text.mark();
        grid.rows.iter().try_for_each(|row| self.row(rt, row))?;
        Ok((self.text.finish()?, header_size))
    }
}

const FORMULAS: Terms = terms! {
    "$.escape-formulas(true)" => "Encloses every cell, and puts `'` before those that a spreadsheet would run as formulas.",
};

#[methods]
pub const METHODS: Methods = {
    /// Saves the table to a file.
    ///
    /// ```parser
    /// $t[^table::create{a	b
    /// 1	2}]
    /// ^t.save[all.csv;$.separator[,]]^t.save[append;all.csv;$.separator[,]]
    /// ^t.save[nameless;rows.txt]
    /// $file[^file::load[text;all.csv]]$file.text
    /// ```
    /// ```output
    /// a,b
    /// 1,2
    /// 1,2
    /// ```
    #[form("[path;options?]", "Writes the names of the columns and the rows.")]
    #[form("['nameless';path;options?]", "Writes only the rows.")]
    #[form("['append';path;options?]", "Adds the rows to the file, with the names only if the file is new.")]
    #[options(FORMAT, FORMULAS)]
    fn save(
        rt: &mut Runtime,
        this: &Table,
        mode_or_path: Arg,
        path_or_options: Option<Arg>,
        options: Option<Arg>,
    ) -> Result<()> {
        let mode = mode_or_path.text("parameter must be string")?;
        let (name, options) = match (mode.as_bytes(), path_or_options, options) {
            (b"nameless" | b"append", Some(name), options) => (name, options),
            (_, options, None) => (mode_or_path, options),
            _ => return Err(Error::runtime("bad mode (must be nameless or append)")),
        };
        let (path, grid) = (rt.path(&name.file_name()?)?, this.grid().clone());
        let (text, header_size) = Writer::new(rt, options)?.table(rt, &grid)?;
        let content = |has_header: bool| &text[if has_header { 0 } else { header_size }..];
        match (mode.as_bytes(), path_or_options) {
            (b"append", Some(_)) => files::append_with(&path, &rt.access(), content)?,
            (mode, path_or_options) => {
                files::save(&path, content(mode != b"nameless" || path_or_options.is_none()), &rt.access())?
            }
        }
        Ok(())
    }

    /// The table as lines of text.
    ///
    /// ```parser
    /// $t[^table::create{a	b
    /// 1	say "hi"}]
    /// ^t.csv-string[$.separator[,] $.encloser["]]
    /// ^t.csv-string[nameless;$.separator[|]]
    /// ```
    /// ```output
    /// "a","b"
    /// "1","say ""hi"""
    /// 1|say "hi"
    /// ```
    #[name("csv-string")]
    #[form("[options?]", "Starts with the names of the columns.")]
    #[form("['nameless';options?]", "Has only the rows.")]
    #[options(FORMAT, FORMULAS)]
    fn csv_string(
        rt: &mut Runtime,
        this: &Table,
        nameless_or_options: Option<Arg>,
        options: Option<Arg>,
    ) -> Result<Text> {
        let (has_header, options) = match nameless_or_options.and_then(Arg::as_string) {
            Some(mode) if *mode == *"nameless" => (false, options),
            Some(_) => return Err(Error::runtime("bad mode (must be nameless)")),
            None => (true, nameless_or_options),
        };
        let grid = this.grid().clone();
        let (text, header_size) = Writer::new(rt, options)?.table(rt, &grid)?;
        Ok(text.slice(if has_header { 0 } else { header_size }..text.len()).with_taint(Taint::Clean))
    }
};
