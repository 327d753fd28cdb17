//! Finding, selecting and sorting rows.

use parser3_runtime::{
    Arg, CodeArg, Error, Key, Methods, Options, Result, Rows, Runtime, Table, Terms, methods, terms,
};

use super::navigating::visiting;
use super::row_range;
use crate::entries::SELECTING;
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

/// An exception leaves the table at the row where it was thrown.
fn locate_where(rt: &mut Runtime, table: &Table, condition: CodeArg, options: Option<Arg>) -> Result<Option<usize>> {
    let current = table.current();
    for position in row_range::rows(rt, table, options)? {
        rt.tick()?;
        table.set_current(position);
        let value = condition.evaluate(rt).inspect_err(|error| {
            if error.exception().is_none() {
                table.set_current(current);
            }
        });
        if value?.to_bool(rt)? {
            return Ok(Some(position));
        }
    }
    table.set_current(current);
    Ok(None)
}

const SKIPPING: Terms = terms! {
    "$.offset(2)" => "How many of the rows that are found to skip.",
};

#[methods]
pub const METHODS: Methods = {
    /// Finds the first row that matches and makes it current. It returns whether there is one.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^if(^people.locate[name;Bo]){$people.age}
    /// ^if(^people.locate($people.age > 30)[$.reverse(true)]){$people.name}
    /// ```
    /// ```output
    /// 5
    /// Cy
    /// ```
    #[form("[column;value;options?]", "Looks for a value in a column.")]
    #[form("(condition)[options?]", "Looks for a row for which the condition is true.")]
    #[options(row_range::ROW_RANGE)]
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
            _ => locate_where(rt, this, column_or_condition.code("must be expression")?, value_or_options)?,
        };
        Ok(found.inspect(|&position| this.set_current(position)).is_some())
    }

    /// A new table of the rows for which the condition is true.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// $adults[^people.select($people.age >= 18)[$.limit(10)]]
    /// ^adults.menu{$adults.name}[,]
    /// ```
    /// ```output
    /// Ann,Cy
    /// ```
    #[form("(condition)[options?]")]
    #[options(SKIPPING, SELECTING)]
    fn select(rt: &mut Runtime, this: &Table, condition: Arg, options: Option<Options>) -> Result<Table> {
        let mut options = options.unwrap_or_default();
        let selection = Selection::new(rt, condition, &mut options)?;
        let offset = options.int(rt, "offset")?.unwrap_or(0) as isize;
        options.finish()?;
        let (mut rows, count) = (Vec::new(), this.len());
        // A negative one counts back from the number of all rows, whether they are selected or not.
        let mut to_skip = usize::try_from(offset).ok().or(count.checked_add_signed(offset)).unwrap_or(count);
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

    /// Sorts the rows in place, and makes the first one current. The direction is `asc` (the default) or `desc`.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^people.sort{$people.name}[desc]^people.menu{$people.name}[,]
    /// ^people.sort($people.age)^people.menu{$people.name}[,]
    /// ```
    /// ```output
    /// Cy,Bo,Ann
    /// Bo,Ann,Cy
    /// ```
    #[form("{key}[direction?]", "Compares the keys as text.")]
    #[form("(key)[direction?]", "Compares the keys as numbers.")]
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
        this.edit().rows = order.into_iter().map(|position| rows[position].clone()).collect::<Rows>().into();
        this.set_current(0);
        Ok(())
    }
};
