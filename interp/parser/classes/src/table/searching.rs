//! Finding, selecting and sorting rows.

use parser3_runtime::{Arg, CodeArg, Error, Key, Methods, Options, Result, Runtime, Table, methods};

use super::navigating::visiting;
use super::row_range;
use crate::entries::Selection;
use crate::sorting;

fn locate_cell(
    rt: &mut Runtime,
    table: &Table,
    column: Arg,
    wanted: Arg,
    options: Option<Arg>,
) -> Result<Option<usize>> {
    let (name, wanted) = (Key::new(column.text("column name must be string")?), wanted.text("value must be string")?);
    let mut positions = row_range::rows(rt, table, options)?;
    let grid = table.grid();
    let column = grid.column(&name)?;
    Ok(positions.find(|&position| grid.rows.get(position).and_then(|row| row.get(column)) == Some(&wanted)))
}

fn locate_where(rt: &mut Runtime, table: &Table, condition: CodeArg, options: Option<Arg>) -> Result<Option<usize>> {
    for position in row_range::rows(rt, table, options)? {
        rt.tick()?;
        table.set_current(position);
        if condition.evaluate(rt)?.to_bool(rt)? {
            return Ok(Some(position));
        }
    }
    Ok(None)
}

#[methods]
pub const METHODS: Methods = {
    /// Makes current the first row that has a value in a column, or for which a condition holds, and says whether there
    /// is one. Options: `offset` (a number or `cur`), `limit` and `reverse`.
    ///
    /// ```parser
    /// $t[^table::create{id^#09name^#0A1^#09Ann^#0A2^#09Bo}]^if(^t.locate[id;2]){$t.name} ^if(^t.locate($t.id < 2)){$t.name}
    /// ```
    /// ```output
    /// Bo Ann
    /// ```
    fn locate(
        rt: &mut Runtime,
        this: &Table,
        column_or_condition: Arg,
        value_or_options: Option<Arg>,
        options: Option<Arg>,
    ) -> Result<bool> {
        let found = match (value_or_options, column_or_condition.is_junction()) {
            (Some(wanted), false) => locate_cell(rt, this, column_or_condition, wanted, options)?,
            _ if options.is_some() => {
                return Err(Error::runtime("locate by expression only has parameters: expression and, maybe, options"));
            }
            _ => visiting(rt, this, |rt| {
                locate_where(rt, this, column_or_condition.code("must be expression")?, value_or_options)
            })?,
        };
        Ok(found.inspect(|&position| this.set_current(position)).is_some())
    }

    /// A new table of the rows for which the condition holds. Options: `offset`, the number of such rows to pass over;
    /// `limit`; `reverse`.
    fn select(rt: &mut Runtime, this: &Table, condition: Arg, options: Option<Options>) -> Result<Table> {
        let mut options = options.unwrap_or_default();
        let selection = Selection::new(rt, condition, &mut options)?;
        let mut to_skip = options.int(rt, "offset")?.unwrap_or(0);
        options.finish()?;
        let (mut rows, count) = (Vec::new(), this.len());
        let select = |rt: &mut Runtime| {
            for position in (0..count).map(|step| if selection.is_reversed { count - 1 - step } else { step }) {
                if rows.len() == selection.limit || position >= this.len() {
                    break;
                }
                this.set_current(position);
                match selection.holds(rt)? {
                    true if to_skip > 0 => to_skip -= 1,
                    true => rows.extend(this.grid().rows.get(position).cloned()),
                    false => {}
                }
            }
            Ok(())
        };
        visiting(rt, this, |rt| Selection::run(rt, select))?;
        Ok(this.selection(rows))
    }

    /// Sorts the rows by the text of `{code}` or the number of an `(expression)`, `asc` (the default) or `desc`. The
    /// first row becomes current.
    ///
    /// ```parser
    /// $t[^table::create{n^#0A9^#0A10}]^t.sort{$t.n}$t.n ^t.sort($t.n)$t.n
    /// ```
    /// ```output
    /// 10 9
    /// ```
    fn sort(
        rt: &mut Runtime,
        this: &Table,
        #[or("key-maker must be code")] key: CodeArg,
        direction: Option<Arg>,
    ) -> Result<()> {
        let rows = this.grid().rows.clone();
        let select = |_: &mut Runtime, position| {
            this.set_current(position);
            Ok(())
        };
        let order = sorting::order(rt, rows.len(), select, key, direction)?;
        this.edit().rows = order.into_iter().map(|position| rows[position].clone()).collect::<Vec<_>>().into();
        this.set_current(0);
        Ok(())
    }
};
