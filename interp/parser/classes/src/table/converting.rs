//! A table's columns, cells and rows as other collections.

use std::borrow::Cow;

use parser3_runtime::{
    Arg, Array, Error, Grid, Key, Map, Methods, Mold, Result, Row, Runtime, Table, Text, Value, methods,
};

use super::navigating::visiting;

/// The cells that a row has. Those past the last column go by their numbers.
#[inline]
pub fn cells_by_name(grid: &Grid, row: &[Text], mold: &mut Mold) -> Map {
    let names = grid.columns.as_ref().map_or(&[][..], |columns| columns.names());
    let name = |position: usize| names.get(position).map_or_else(|| Cow::Owned(position.into()), Cow::Borrowed);
    mold.cast(row.iter().enumerate().map(|(position, cell)| (name(position), cell.clone().into())))
}

pub fn column_named(grid: &Grid, name: &Text) -> Result<usize> {
    grid.column(&Key::new(name.clone()))
}

#[methods]
pub const METHODS: Methods = {
    /// A table of the names of the columns. Its one column is called `column`, unless you name it.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// $names[^people.columns[]]
    /// ^names.menu{$names.column}[,]
    /// ```
    /// ```output
    /// name,age
    /// ```
    fn columns(this: &Table, #[or("column name must be string")] name: Option<Text>) -> Table {
        let grid = this.grid();
        let names = grid.columns.iter().flat_map(|columns| columns.names()).map(|name| name.text().clone());
        Table::of_column(name.unwrap_or_else(|| "column".into()), names)
    }

    /// An array of the current row's cells, or of the first `limit` of them.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// $row[^people.cells[]]$row.0 $row.1
    /// ```
    /// ```output
    /// Ann 31
    /// ```
    fn cells(this: &Table, #[or("limit must be expression")] limit: Option<i32>) -> Array {
        let limit = limit.map_or(usize::MAX, |limit| usize::try_from(limit).unwrap_or(0));
        this.current_row().unwrap_or_default().iter().take(limit).cloned().collect()
    }

    /// A nameless table whose rows are this one's columns.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// $flipped[^people.flip[]]$flipped.0 $flipped.1 $flipped.2
    /// ```
    /// ```output
    /// Ann Bo Cy
    /// ```
    fn flip(rt: &mut Runtime, this: &Table) -> Result<Table> {
        let grid = this.grid();
        let width = if grid.rows.is_empty() { 0 } else { grid.width() };
        rt.reserve(width.saturating_mul(grid.rows.len() * size_of::<Text>()))?;
        let column =
            |position| grid.rows.iter().map(|row| row.get(position).cloned().unwrap_or_default()).collect::<Row>();
        Ok(Table::new(None, (0..width).map(column).collect()))
    }

    /// An array with an item for each row.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// $names[^people.array[name]]$names.1
    /// $labels[^people.array{$people.name ($people.age)}]$labels.2
    /// ```
    /// ```output
    /// Bo
    /// Cy (47)
    /// ```
    #[form("[column?]", "The item is the cell in a column. With no column, it is the row as a hash.")]
    #[form("{code}", "The item is what the code gives for that row. An `(expression)` works too.")]
    fn array(rt: &mut Runtime, this: &Table, item: Option<Arg>) -> Result<Array> {
        let item = item.filter(|item| item.as_string().is_none_or(|name| !name.is_empty()));
        let grid = this.grid().clone();
        let column = match item {
            Some(item) if item.is_junction() => None,
            Some(item) => {
                let name =
                    item.as_string().ok_or_else(|| Error::runtime("value field must be string or code or empty"))?;
                Some(column_named(&grid, name)?)
            }
            None => None,
        };
        let mut mold = Mold::default();
        let mut item_of = |rt: &mut Runtime, (position, row): (usize, &Row)| {
            rt.tick()?;
            this.set_current(position);
            match (column, item) {
                (Some(column), _) => Ok(row.get(column).cloned().unwrap_or_default().into()),
                (None, Some(code)) => code.evaluate(rt),
                (None, None) => Ok(Value::from(cells_by_name(&grid, row, &mut mold))),
            }
        };
        visiting(rt, this, |rt| grid.rows.iter().enumerate().map(|row| item_of(rt, row)).collect())
    }

    /// The first text on odd rows and the second on even rows, to stripe a list.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^people.menu{^people.color[white;grey]}[ ]
    /// ```
    /// ```output
    /// white grey white
    /// ```
    fn color(rt: &mut Runtime, this: &Table, odd: Arg, even: Arg) -> Result<Value> {
        if this.current().is_multiple_of(2) { odd } else { even }.evaluate(rt)
    }
};
