//! Adding and removing rows, and renaming columns.

use parser3_runtime::{Arg, Columns, Error, Key, Legacy, Map, Methods, Result, Row, Runtime, Table, Text, methods};

use super::navigating::visiting;
use super::parsing::has_structure;
use super::row_range;

/// An empty last cell is left out.
fn split_cells(text: &Text) -> Row {
    let mut cells = smallvec::SmallVec::<[Text; 8]>::new();
    let (mut start, mut offset) = (0, 0);
    for (taint, bytes) in text.pieces() {
        for tab in memchr::memchr_iter(b'\t', bytes).take_while(|_| has_structure(taint)) {
            cells.push(text.slice(start..offset + tab));
            start = offset + tab + 1;
        }
        offset += bytes.len();
    }
    cells.extend((start < text.len()).then(|| text.slice(start..text.len())));
    cells.into_iter().collect()
}

/// The row is there even if one of its cells, or its size, then turns out to be an error.
fn add_row(rt: &mut Runtime, table: &Table, source: Arg, position: impl Fn() -> usize) -> Result<()> {
    let insert = |row| {
        let position = position().min(table.len());
        table.edit().rows_mut().insert(position, row);
        position
    };
    if source.is_junction() || source.as_string().is_some() {
        insert(split_cells(&source.evaluate(rt)?.into_text()?));
    } else {
        let fields =
            source.evaluate(rt)?.to_hash(rt)?.ok_or_else(|| Error::runtime("row must be string, code or hash"))?;
        visiting(rt, table, |rt| {
            table.set_current(insert(Row::default()));
            fields.map().iter().try_for_each(|(name, value)| rt.set_field(&table.clone().into(), name, value.clone()))
        })?;
    }
    check_size(rt, table.len())
}

fn check_size(rt: &Runtime, size: usize) -> Result<()> {
    let limit = rt.config.max_array_size;
    if size > limit && !rt.keeps(Legacy::UnboundedTables) {
        return Err(Error::runtime(format!("table size ({size}) exceeds limit $MAIN:LIMITS.max_array_size ({limit})")));
    }
    Ok(())
}

#[methods]
pub const METHODS: Methods = {
    /// Adds a row at the end.
    ///
    /// ```parser
    /// $t[^table::create{a	b}]
    /// ^t.append{1	2}^t.append[$.b[4]]
    /// ^t.menu{($t.a,$t.b)}
    /// ```
    /// ```output
    /// (1,2)(,4)
    /// ```
    #[form("{cells}", "The cells are separated by tabs.")]
    #[form("[hash]", "The keys are the names of the columns.")]
    fn append(rt: &mut Runtime, this: &Table, row: Arg) -> Result<()> {
        add_row(rt, this, row, || usize::MAX)
    }

    /// Adds a row before the current one, and makes it current.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^people.insert{Di	20}^people.insert[$.name[Ed]]
    /// ^people.menu{$people.name}[,]
    /// ```
    /// ```output
    /// Ed,Di,Ann,Bo,Cy
    /// ```
    #[form("{cells}", "The cells are separated by tabs.")]
    #[form("[hash]", "The keys are the names of the columns.")]
    fn insert(rt: &mut Runtime, this: &Table, row: Arg) -> Result<()> {
        add_row(rt, this, row, || this.current())
    }

    /// Removes the current row.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^people.delete[]
    /// ^people.menu{$people.name}[,]
    /// ```
    /// ```output
    /// Bo,Cy
    /// ```
    fn delete(this: &Table) -> Result<()> {
        if this.current() >= this.len() {
            return Err(Error::runtime("invalid current row"));
        }
        this.edit().rows_mut().remove(this.current());
        this.set_current(this.current());
        Ok(())
    }

    /// Appends the rows of another table, matching columns by name.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// $names[^table::create{name}]
    /// ^names.join[$people;$.limit(2)]
    /// ^names.menu{$names.name}[,]
    /// ```
    /// ```output
    /// Ann,Bo
    /// ```
    #[options(row_range::ROW_RANGE)]
    fn join(rt: &mut Runtime, this: &Table, source: Arg, options: Option<Arg>) -> Result<()> {
        let Some(source) = source.table(rt, "source")? else { return Ok(()) };
        if source.is_same(this) {
            return Err(Error::runtime("source and destination are same table"));
        }
        let positions = row_range::rows(rt, &source, options)?;
        let (source, columns) = (source.grid().clone(), this.grid().columns.clone());
        let origin = |name: &Key| {
            source.columns.as_ref().map_or_else(|| source.column(name).map(Some), |columns| Ok(columns.position(name)))
        };
        let origins = columns
            .filter(|_| !source.rows.is_empty())
            .map(|columns| columns.names().iter().map(origin).collect::<Result<Vec<_>>>());
        let origins = origins.transpose()?;
        for row in positions.filter_map(|position| source.rows.get(position)) {
            rt.tick()?;
            let cell = |origin: &Option<usize>| origin.and_then(|origin| row.get(origin)).cloned().unwrap_or_default();
            this.edit().rows_mut().push(match &origins {
                Some(origins) if !origins.iter().copied().eq((0..row.len()).map(Some)) => {
                    origins.iter().map(cell).collect()
                }
                _ => row.clone(),
            });
        }
        Ok(())
    }

    /// Renames columns.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// ^people.rename[name;who]^people.rename[$.age[years]]
    /// $people.who $people.years
    /// ```
    /// ```output
    /// Ann 31
    /// ```
    #[form("[old;new]", "Renames one column.")]
    #[form("[names]", "Takes a hash from old names to new ones.")]
    fn rename(rt: &mut Runtime, this: &Table, old: Arg, new: Option<Arg>) -> Result<()> {
        const COMPLAINT: &str = "column name must be string";
        let renames = match new {
            Some(new) => Map::from_iter([(old.text(COMPLAINT)?, new.text(COMPLAINT)?)]).into(),
            None => old.hash(rt, "options")?.unwrap_or_default(),
        };
        let mut grid = this.edit();
        let columns = grid
            .columns
            .as_ref()
            .ok_or_else(|| Error::runtime("columns renaming is not supported for nameless tables"))?;
        let renamed = |name: &Key| match renames.get(name) {
            Some(new) => new.text().ok_or_else(|| Error::runtime(COMPLAINT).source_text(name.text().clone())),
            None => Ok(name.text().clone()),
        };
        grid.columns = Some(Columns::new(columns.names().iter().map(renamed).collect::<Result<Vec<_>>>()?));
        Ok(())
    }
};
