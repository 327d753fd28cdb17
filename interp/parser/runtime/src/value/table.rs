//! Tables: rows of strings, with a current row.

use std::cell::{Cell, OnceCell, Ref, RefCell, RefMut};
use std::rc::{Rc, Weak};

use super::{Array, FieldSite, Hash, Key, Map, Ring, Value};
use crate::{Error, Result, Text};

/// Shared between tables. It may have fewer or more cells than there are columns.
pub type Row = Rc<[Text]>;

pub type Rows = Ring<Row>;

pub struct Columns {
    names: Vec<Key>,
    /// Of two columns with one name, this finds the later.
    positions: Map,
}

impl Columns {
    pub fn new(names: impl IntoIterator<Item = impl Into<Key>>) -> Rc<Self> {
        let names: Vec<Key> = names.into_iter().map(Into::into).collect();
        let positions = names.iter().cloned().zip(0usize..).collect();
        Rc::new(Self { names, positions })
    }

    pub fn names(&self) -> &[Key] {
        &self.names
    }

    #[inline]
    pub fn position(&self, name: &Key) -> Option<usize> {
        position_in(self.positions.get(name)?)
    }
}

#[inline(always)]
fn position_in(entry: &Value) -> Option<usize> {
    if let Value::Int(position) = *entry { Some(position as usize) } else { None }
}

/// What a table holds. A clone shares the rows until either side changes them.
#[derive(Clone, Default)]
pub struct Grid {
    /// `None` in a nameless table.
    pub columns: Option<Rc<Columns>>,
    pub rows: Rc<Rows>,
}

impl Grid {
    pub fn rows_mut(&mut self) -> &mut Rows {
        Rc::make_mut(&mut self.rows)
    }

    /// The number of columns, or of cells in the longest row of a nameless table.
    pub fn width(&self) -> usize {
        match &self.columns {
            Some(columns) => columns.names.len(),
            None => self.rows.iter().map(|row| row.len()).max().unwrap_or(0),
        }
    }

    /// The position of a column that must exist. In a nameless table its name is its number.
    #[inline]
    pub fn column(&self, name: &Key) -> Result<usize> {
        match &self.columns {
            Some(columns) => columns.position(name).ok_or_else(|| no_column(name, &columns.names)),
            None if name.starts_with(b"-") => Err(no_column(name, &[])),
            None => Array::index(name),
        }
    }

    /// A row's cells by column name.
    pub fn fields(&self, row: &[Text]) -> Map {
        match &self.columns {
            Some(columns) => columns.positions.with_values(|position| {
                position_in(position).and_then(|position| row.get(position)).cloned().unwrap_or_default().into()
            }),
            None => row.iter().cloned().enumerate().collect(),
        }
    }
}

#[cold]
fn no_column(name: &Key, names: &[Key]) -> Error {
    Error::runtime("column not found").source_text(name.text().clone()).suggesting(name, names)
}

#[derive(Default)]
struct State {
    grid: RefCell<Grid>,
    current: Cell<usize>,
    /// Set once `^table.select` has shared the table's rows.
    relatives: OnceCell<Relatives>,
    /// Where a shared row was found last. The next is most often close by.
    last_shared: Cell<usize>,
}

/// Tables that may hold the same rows: one, those selected from it, those selected from them, and so on.
type Relatives = Rc<RefCell<Vec<Weak<State>>>>;

#[derive(Clone, Default)]
pub struct Table(Rc<State>);

impl Table {
    pub fn new(columns: Option<Rc<Columns>>, rows: Vec<Row>) -> Self {
        Grid { columns, rows: Rc::new(rows.into()) }.into()
    }

    /// A table of one column.
    pub fn of_column(name: impl Into<Key>, cells: impl IntoIterator<Item = Text>) -> Self {
        Self::new(Some(Columns::new([name])), cells.into_iter().map(|cell| Row::from([cell])).collect())
    }

    /// No page code may run while this is held.
    #[inline]
    pub fn grid(&self) -> Ref<'_, Grid> {
        self.0.grid.borrow()
    }

    /// No page code may run while this is held.
    #[inline]
    pub fn edit(&self) -> RefMut<'_, Grid> {
        self.0.grid.borrow_mut()
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.grid().rows.len()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn current(&self) -> usize {
        self.0.current.get()
    }

    /// A row past the end means the last.
    #[inline]
    pub fn set_current(&self, row: usize) {
        self.0.current.set(row.min(self.len().saturating_sub(1)));
    }

    pub fn current_row(&self) -> Option<Row> {
        self.grid().rows.get(self.current()).cloned()
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn address(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    /// `None` unless the current row has a cell in such a column.
    #[inline(always)]
    pub(crate) fn with_cell_at<T>(&self, name: &FieldSite, look: impl FnOnce(&Text) -> Option<T>) -> Option<T> {
        let grid = self.grid();
        let position = match &grid.columns {
            Some(columns) if !name.is_symbol("fields") => position_in(columns.positions.get_at(name)?),
            Some(_) => None,
            None if let [digit @ b'0'..=b'9'] = *name.as_bytes() => Some(usize::from(digit - b'0')),
            None => Array::index(name).ok(),
        };
        look(grid.rows.get(self.current())?.get(position?)?)
    }

    /// `$table.name`
    pub(crate) fn field(&self, name: &Key) -> Result<Value> {
        let grid = self.grid();
        let row = grid.rows.get(self.current()).map_or(&[][..], |row| row);
        if name.is_symbol("fields") {
            return Ok(Hash::from(grid.fields(row)).into());
        }
        Ok(row.get(grid.column(name)?).cloned().unwrap_or_default().into())
    }

    /// `$table.name[value]`. A nameless table widens to at most `max_cells`.
    pub(crate) fn set_field(&self, name: &Key, value: &Value, max_cells: usize) -> Result<()> {
        let mut grid = self.edit();
        let position = grid.column(name)?;
        let cell = value.text().ok_or_else(|| Error::runtime("column value must be string compatible"))?;
        if position > max_cells {
            return Err(Error::runtime("too big column number").source_text(name.text().clone()));
        }
        let row = grid.rows_mut().get_mut(self.current()).ok_or_else(|| Error::runtime("invalid current row"))?;
        match Rc::get_mut(row).and_then(|cells| cells.get_mut(position)) {
            Some(old) => *old = cell,
            None => {
                let mut cells = row.to_vec();
                cells.resize(cells.len().max(position + 1), Text::EMPTY);
                cells[position] = cell;
                let (new, old) = (Row::from(cells), row.clone());
                *row = new.clone();
                drop(grid);
                self.replace_in_relatives(&old, &new);
            }
        }
        Ok(())
    }

    /// A table of some of this one's rows. A cell that is assigned in either changes in both.
    pub fn selection(&self, rows: Vec<Row>) -> Self {
        let selection = Self::new(self.grid().columns.clone(), rows);
        let relatives = self.0.relatives.get_or_init(|| Rc::new(vec![Rc::downgrade(&self.0)].into()));
        let mut all = relatives.borrow_mut();
        if all.len() == all.capacity() {
            all.retain(|table| table.strong_count() > 0);
            let alive = all.len();
            all.reserve(alive);
        }
        all.push(Rc::downgrade(&selection.0));
        selection.0.relatives.get_or_init(|| relatives.clone());
        selection
    }

    fn replace_in_relatives(&self, old: &Row, new: &Row) {
        let Some(relatives) = self.0.relatives.get() else { return };
        for table in relatives.borrow().iter().filter_map(Weak::upgrade).filter(|table| !Rc::ptr_eq(table, &self.0)) {
            let mut grid = table.grid.borrow_mut();
            let (count, start) = (grid.rows.len(), table.last_shared.get());
            let around = (0..count.max(start + 1)).flat_map(|step| [start + step, start.wrapping_sub(step + 1)]);
            if let Some(position) = around.filter(|&at| at < count).find(|&at| Rc::ptr_eq(&grid.rows[at], old)) {
                grid.rows_mut()[position] = new.clone();
                table.last_shared.set(position);
            }
        }
    }
}

impl From<Grid> for Table {
    fn from(grid: Grid) -> Self {
        Self(Rc::new(State { grid: grid.into(), ..State::default() }))
    }
}
