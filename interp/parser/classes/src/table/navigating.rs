//! The current row, and going through all of them.

use parser3_runtime::{
    Arg, CodeArg, Delimiter, Error, Key, Legacy, Methods, Result, Runtime, Table, Text, Written, methods,
};

use crate::entries::{Bindings, index_text};

/// Runs `work`, which moves about the table, and returns to the row that was current.
#[inline]
pub fn visiting<T>(rt: &mut Runtime, table: &Table, work: impl FnOnce(&mut Runtime) -> Result<T>) -> Result<T> {
    let current = table.current();
    let result = work(rt);
    if !result.as_ref().is_err_and(|error| error.exception().is_some() && rt.keeps(Legacy::FailureKeepsRow)) {
        table.set_current(current);
    }
    result
}

#[inline]
fn each_row(
    rt: &mut Runtime,
    table: &Table,
    enter: impl Fn(&mut Runtime, usize) -> Result<()>,
    body: CodeArg,
    delimiter: Option<Arg>,
) -> Result<Written> {
    let mut next = 0;
    let advance = |rt: &mut Runtime| {
        if next >= table.len() {
            return Ok(false);
        }
        table.set_current(next);
        next += 1;
        enter(rt, next - 1).map(|()| true)
    };
    visiting(rt, table, |rt| rt.repeat(advance, |rt| body.write(rt), &Delimiter::of(delimiter))).map(|()| Written)
}

#[methods]
pub const METHODS: Methods = {
    /// Runs the body once for each row, with that row as the current one.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^people.menu{^people.line[]. $people.name}[, ]
    /// ```
    /// ```output
    /// 1. Ann, 2. Bo, 3. Cy
    /// ```
    fn menu(
        rt: &mut Runtime,
        this: &Table,
        #[or("body must be code")] body: CodeArg,
        delimiter: Option<Arg>,
    ) -> Result<Written> {
        each_row(rt, this, |_, _| Ok(()), body, delimiter)
    }

    /// Like `menu`, with the row's number, from 0, and the table itself in the named variables.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^people.foreach[number;row]{$number=$row.name}[ ]
    /// ```
    /// ```output
    /// 0=Ann 1=Bo 2=Cy
    /// ```
    fn foreach(
        rt: &mut Runtime,
        this: &Table,
        #[or("rownum-var name must be string")] number: Key,
        #[or("value-var name must be string")] value: Text,
        #[or("body must be code")] body: CodeArg,
        delimiter: Option<Arg>,
    ) -> Result<Written> {
        let bindings = Bindings::new(rt, &number, &value);
        each_row(rt, this, |rt, row| bindings.set(rt, || index_text(row), this.clone().into()), body, delimiter)
    }

    /// The number of `rows` (the default), of `columns`, or of the current row's `cells`.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^people.count[] ^people.count[columns] ^people.count[cells]
    /// ```
    /// ```output
    /// 3 2 2
    /// ```
    fn count(this: &Table, #[or("parameter must be string")] what: Option<Text>) -> Result<usize> {
        match what.as_deref() {
            None | Some(b"rows") => Ok(this.len()),
            Some(b"columns") => Ok(this.grid().width()),
            Some(b"cells") => Ok(this.current_row().map_or(0, |row| row.len())),
            Some(other) => Err(Error::runtime("parameter must be 'columns', 'cells' and 'rows' only").source(other)),
        }
    }

    /// The number of the current row, from 1.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^people.offset(1)^people.line[]
    /// ```
    /// ```output
    /// 2
    /// ```
    fn line(this: &Table) -> usize {
        this.current() + 1
    }

    /// Reads or changes which row is current. A move wraps around at the ends.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^people.offset(-1)$people.name ^people.offset[set](1)$people.name ^people.offset[]
    /// ```
    /// ```output
    /// Cy Bo 1
    /// ```
    #[form("[]", "Returns the number of the current row, from 0.")]
    #[form("(rows)", "Moves by a number of rows.")]
    #[form("[from](rows)", "Moves from the `cur` row, or with `set`, from the first row.")]
    fn offset(rt: &mut Runtime, this: &Table, whence_or_rows: Option<Arg>, rows: Option<Arg>) -> Result<Option<usize>> {
        let Some(distance) = rows.or(whence_or_rows) else { return Ok(Some(this.current())) };
        let whence = rows.and(whence_or_rows).map(|whence| whence.text("whence must be string")).transpose()?;
        let is_absolute = match whence.as_deref() {
            None | Some(b"cur") => false,
            Some(b"set") => true,
            Some(other) => return Err(Error::runtime("is an invalid whence, valid are 'cur' or 'set'").source(other)),
        };
        let distance = i64::from(distance.int(rt, "offset must be expression")?);
        let start = if is_absolute { 0 } else { this.current() as i64 };
        this.set_current((start + distance).rem_euclid(this.len().max(1) as i64) as usize);
        Ok(None)
    }
};
