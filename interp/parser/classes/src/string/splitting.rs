//! Cutting a string into a table or an array.

use parser3_runtime::{Arg, Array, Error, Legacy, Methods, Result, Runtime, Table, Text, Value, methods};

use crate::regex::Pattern;

/// An empty last piece is left out.
fn pieces(rt: &mut Runtime, text: &Text, delimiter: Arg) -> Result<Vec<Text>> {
    let delimiter = delimiter.value("delimiter must not be code")?;
    if let Some(pattern) = delimiter.downcast::<Pattern>() {
        return pattern.split(rt, text);
    }
    let delimiter = delimiter.to_text()?;
    let (mut pieces, mut start) = (Vec::new(), 0);
    let mut cut = |at: usize| {
        pieces.push(text.slice(start..at));
        start = at + delimiter.len();
        rt.tick()
    };
    match delimiter[..] {
        [] => {}
        [byte] => memchr::memchr_iter(byte, text).try_for_each(&mut cut)?,
        _ => memchr::memmem::find_iter(text, &delimiter).try_for_each(&mut cut)?,
    }
    pieces.extend((start < text.len()).then(|| text.slice(start..text.len())));
    Ok(pieces)
}

fn column(rt: &mut Runtime, name: Text, pieces: Vec<Text>) -> Result<Table> {
    rt.reserve(pieces.len() * 2 * size_of::<Text>())?;
    Ok(Table::of_column(if name.is_empty() { "piece".into() } else { name }, pieces))
}

#[methods]
pub const METHODS: Methods = {
    /// Cuts the text at each delimiter, which is text or a `regex`. An empty last piece is left out.
    ///
    /// | Flag | Meaning |
    /// | --- | --- |
    /// | `l` | The default: the pieces are in order from left to right. |
    /// | `r` | The pieces are in order from right to left. |
    /// | `v` | The default: returns a table with a row for each piece. Its column is called `piece`, unless you name it. |
    /// | `h` | Returns a nameless table of one row. |
    /// | `a` | Returns an array. |
    ///
    /// ```parser
    /// $s[a,b,c]$t[^s.split[,]]^t.menu{$t.piece}[+] $a[^s.split[,;ra]]$a.0
    /// ```
    /// ```output
    /// a+b+c c
    /// ```
    #[form("[delimiter;flags?;column?]")]
    fn split(
        rt: &mut Runtime,
        this: &Text,
        delimiter: Arg,
        options: Option<Arg>,
        #[or("column name must be string")] name: Option<Text>,
    ) -> Result<Value> {
        let options =
            options.map_or(Ok(Text::EMPTY), |options| options.value("options must not be code")?.to_text())?;
        let ignored = rt.keeps(Legacy::SplitMakesTables).then_some(&b'a');
        let has =
            |letter: &u8| Some(letter) != ignored && options.iter().any(|option| option.eq_ignore_ascii_case(letter));
        if [&b"lr"[..], b"hva"].iter().any(|rivals| rivals.iter().filter(|letter| has(letter)).count() > 1) {
            return Err(Error::runtime("conflicting split options").source_text(options));
        }
        let (name, mut pieces) = (name.unwrap_or_default(), pieces(rt, this, delimiter)?);
        if has(&b'r') {
            pieces.reverse();
        }
        let unnamed =
            |into| Error::runtime(format!("column name cannot be specified when splitting into {into}")).source(&name);
        match (has(&b'h'), has(&b'a'), name.is_empty()) {
            (true, _, true) => Ok(Table::new(None, vec![pieces.into()]).into()),
            (true, _, false) => Err(unnamed("a table horizontal row")),
            (_, true, true) => Ok(Array::from_iter(pieces).into()),
            (_, true, false) => Err(unnamed("an array")),
            _ => column(rt, name, pieces).map(Value::Table),
        }
    }

    /// The same as `split` with the flag `l`.
    ///
    /// ```parser
    /// $s[a,b]$t[^s.lsplit[,]]$t.piece
    /// ```
    /// ```output
    /// a
    /// ```
    fn lsplit(rt: &mut Runtime, this: &Text, delimiter: Arg) -> Result<Table> {
        pieces(rt, this, delimiter).and_then(|pieces| column(rt, Text::EMPTY, pieces))
    }

    /// The same as `split` with the flag `r`.
    ///
    /// ```parser
    /// $s[a,b]$t[^s.rsplit[,]]$t.piece
    /// ```
    /// ```output
    /// b
    /// ```
    fn rsplit(rt: &mut Runtime, this: &Text, delimiter: Arg) -> Result<Table> {
        let mut pieces = pieces(rt, this, delimiter)?;
        pieces.reverse();
        column(rt, Text::EMPTY, pieces)
    }
};
