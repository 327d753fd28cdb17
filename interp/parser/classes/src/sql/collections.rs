//! Statements that fill a table, a hash or an array.

use std::cell::RefCell;
use std::rc::Rc;

use parser3_runtime::{
    Arg, Array, Columns, Error, Hash, Key, Map, Methods, Mold, Options, Result, Runtime, Table, Terms, Text, Value,
    message, methods, terms,
};
use parser3_syntax::numeral;

use super::connect::{Connections, about};
use super::statement::{Answer, Statement};
use super::statement::{BINDING, PAGING};

const SHAPING: Terms = terms! {
    "$.type[string]" => "Each value is a `hash` of the columns (the default), the `string` of one column, or a `table`.",
    "$.distinct(true)" => "Lets a key repeat, which is otherwise an error. The first row wins, unless the type is `table`, which takes them all.",
};

const SPARSE: Terms = terms! {
    "$.sparse(true)" => "The first column is the index, as it is the key in `^hash::sql`. `distinct` needs this.",
};

#[methods]
pub const TABLE: Methods = {
    /// The rows that an SQL statement returns. It needs [`^connect`](operators.md#connect).
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{
    /// 	$t[^table::sql{select 1 n union select 2 union select 3}[$.offset(1) $.limit(5)]]
    /// }
    /// ^t.menu{$t.n}[,]
    /// ```
    /// ```output
    /// 2,3
    /// ```
    #[constructor]
    #[form("{statement}[options?]")]
    #[options(PAGING, BINDING)]
    fn sql(rt: &mut Runtime, statement: Arg, options: Option<Arg>) -> Result<Table> {
        let mut answer = Statement::new(rt, statement, options)?.bound()?.paged(rt)?.run(rt)?;
        let is_alone = answer.take_later_tables().is_empty();
        answer.require(is_alone, "result must contain exactly one table")?;
        let mut rows = Vec::with_capacity(answer.height());
        for row in 0..answer.height() {
            rt.tick()?;
            rows.push(answer.row(row));
        }
        Ok(Table::new((answer.width() > 0).then(|| Columns::new(answer.names())), rows))
    }
};

#[methods]
pub const HASH: Methods = {
    /// The rows that an SQL statement returns, with the first column as the key. If that is the only column, each value
    /// is `true`. It needs [`^connect`](operators.md#connect).
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{
    /// 	$animals[^hash::sql{select 'cat', 4 legs union select 'hen', 2}[$.limit(10)]]
    /// }
    /// $animals.hen.legs
    /// ```
    /// ```output
    /// 2
    /// ```
    #[constructor]
    #[form("{statement}[options?]")]
    #[options(SHAPING, PAGING, BINDING)]
    fn sql(rt: &mut Runtime, statement: Arg, options: Option<Arg>) -> Result<Hash> {
        let mut statement = Statement::new(rt, statement, options)?.bound()?.paged(rt)?;
        let distinct = statement.options.bool(rt, "distinct")?.unwrap_or(false);
        let shape = Shape::of(&mut statement.options)?;
        let mut map = Map::new();
        for answer in statement.run(rt)?.into_tables() {
            answer
                .require(shape != Shape::String || answer.width() <= 2, "only 2 columns allowed for $.type[string]")?;
            let values = Values::new(&answer, shape, 1);
            for row in 0..answer.height() {
                rt.tick()?;
                let key = Key::from(answer.cell(row, 0));
                match map.get(&key) {
                    Some(earlier) => values.repeat(earlier, row, distinct)?,
                    None => map.push(key, values.make(row)),
                }
            }
        }
        Ok(map.into())
    }
};

#[methods]
pub const ARRAY: Methods = {
    /// The rows that an SQL statement returns, one in each item. It needs [`^connect`](operators.md#connect).
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{
    /// 	$a[^array::sql{select 'x' union select 'y'}[$.type[string]]]
    /// }
    /// $a.1
    /// ```
    /// ```output
    /// y
    /// ```
    #[constructor]
    #[form("{statement}[options?]")]
    #[options(SHAPING, SPARSE, PAGING, BINDING)]
    fn sql(rt: &mut Runtime, statement: Arg, options: Option<Arg>) -> Result<Array> {
        let mut statement = Statement::new(rt, statement, options)?.bound()?.paged(rt)?;
        let is_sparse = statement.options.bool(rt, "sparse")?.unwrap_or(false);
        let distinct = statement.options.bool(rt, "distinct")?;
        if distinct.is_some() && !is_sparse {
            return Err(Error::runtime("'distinct' option can only be used when $.sparse(true) is specified"));
        }
        let shape = Shape::of(&mut statement.options)?;
        let (keys, complaint) = match is_sparse {
            true => (1, "only 2 columns allowed for $.type[string] and $.sparse(true)"),
            false => (0, "only one column allowed for $.type[string]"),
        };
        let array = Array::new();
        for answer in statement.run(rt)?.into_tables() {
            answer.require(shape != Shape::String || answer.width() <= keys + 1, complaint)?;
            let values = Values::new(&answer, shape, keys);
            for row in 0..answer.height() {
                rt.tick()?;
                let index = if is_sparse { sparse_index(rt, &answer.cell(row, 0))? } else { array.extent() };
                match array.get(index) {
                    Some(earlier) => values.repeat(&earlier, row, distinct == Some(true))?,
                    None => array.set(index, values.make(row)),
                }
            }
        }
        Ok(array)
    }
};

/// `$.type`
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Hash,
    String,
    Table,
}

impl Shape {
    fn of(options: &mut Options) -> Result<Self> {
        let Some(name) = options.take("type") else { return Ok(Self::Hash) };
        let name = name.as_string().ok_or_else(|| Error::runtime("'type' must be string"))?;
        match name.as_bytes() {
            b"hash" => Ok(Self::Hash),
            b"string" => Ok(Self::String),
            b"table" => Ok(Self::Table),
            _ => Err(Error::runtime("must be 'hash', 'table' or 'string'").source_text(name.clone())),
        }
    }
}

/// Makes a value of each row.
struct Values<'a> {
    answer: &'a Answer,
    columns: Rc<Columns>,
    shape: Shape,
    /// How many columns the key takes.
    keys: usize,
    mold: RefCell<Mold>,
}

impl<'a> Values<'a> {
    fn new(answer: &'a Answer, shape: Shape, keys: usize) -> Self {
        Self { answer, columns: Columns::new(answer.names()), shape, keys, mold: RefCell::default() }
    }

    fn make(&self, row: usize) -> Value {
        match self.shape {
            _ if self.answer.width() == self.keys => true.into(),
            Shape::String => self.answer.cell(row, self.keys).into(),
            Shape::Table => Table::new(Some(self.columns.clone()), vec![self.answer.row(row)]).into(),
            Shape::Hash => {
                let names = self.columns.names().iter().enumerate().skip(self.keys);
                self.mold
                    .borrow_mut()
                    .cast(names.map(|(column, name)| (name, self.answer.cell(row, column).into())))
                    .into()
            }
        }
    }

    /// Deals with a row whose key an `earlier` one had.
    fn repeat(&self, earlier: &Value, row: usize, is_allowed: bool) -> Result<()> {
        self.answer.require(is_allowed, "duplicate key")?;
        if let Value::Table(table) = earlier {
            table.edit().rows_mut().push(self.answer.row(row));
        }
        Ok(())
    }
}

fn sparse_index(rt: &mut Runtime, cell: &Text) -> Result<usize> {
    let index = match numeral::parse_int(cell).map(usize::try_from) {
        Ok(Ok(index)) => {
            rt.check_array_index(index).and_then(|()| rt.reserve(index * size_of::<Value>())).map(|()| index)
        }
        Ok(Err(_)) => Err(Error::new("number.format", message!("'", cell, "' is out if range (negative)"))),
        Err(_) => Err(Error::new("number.format", message!("'", cell, "' is an invalid number (int)"))),
    };
    index.or_else(|error| Err(error.source_text(about(rt.state::<Connections>().innermost()?.url()))))
}
