//! `^table.hash`

use parser3_runtime::{
    Arg, CodeArg, Error, Grid, Hash, Key, Map, Methods, Mold, Options, Result, Row, Runtime, Table, Terms, Value,
    methods, terms,
};

use super::converting::{cells_by_name, column_named};
use super::navigating::visiting;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Hash,
    String,
    Table,
}

struct Settings {
    kind: Option<Kind>,
    allows_duplicates: bool,
}

impl Settings {
    fn read(rt: &mut Runtime, mut options: Options) -> Result<Self> {
        let mut kind = match options.take("type") {
            None => None,
            Some(kind) => match kind.as_string().ok_or_else(|| Error::runtime("'type' must be string"))?.as_bytes() {
                b"hash" => Some(Kind::Hash),
                b"string" => Some(Kind::String),
                b"table" => Some(Kind::Table),
                other => return Err(Error::runtime("must be 'hash', 'table' or 'string'").source(other)),
            },
        };
        let allows_duplicates = match options.value(rt, "distinct")? {
            None => false,
            Some(distinct) => match distinct.as_string() {
                None => distinct.to_bool(rt)?,
                Some(word) if *word != *"tables" => {
                    return Err(Error::runtime("must be 'tables' or true/false").source(word));
                }
                Some(_) if kind.replace(Kind::Table).is_some() => {
                    return Err(Error::runtime("you can't specify $.distinct[tables] and $.type[] together"));
                }
                Some(_) => true,
            },
        };
        options.finish().map(|()| Self { kind, allows_duplicates })
    }
}

enum Item<'a> {
    WholeRow,
    Cells(Vec<(Key, usize)>),
    Cell(usize),
    Code(CodeArg<'a>),
    Rows,
}

impl<'a> Item<'a> {
    fn of(rt: &mut Runtime, grid: &Grid, values: Option<Arg<'a>>, kind: Option<Kind>) -> Result<Self> {
        if let Some(code) = values.and_then(Arg::as_code) {
            return kind
                .map_or(Ok(Self::Code(code)), |_| Err(Error::runtime("you can't specify $.type[] if value is code")));
        }
        if values.is_some() && kind == Some(Kind::Table) {
            return Err(Error::runtime(
                "you can't specify value field(s) with option $.distinct[tables] or $.type[tables]",
            ));
        }
        let names = match values.and_then(Arg::as_value) {
            None => None,
            Some(name) if let Some(name) = name.as_string() => {
                Some(Vec::from_iter((!name.is_empty()).then(|| name.clone())))
            }
            Some(table) => {
                let table = table
                    .to_table(rt)?
                    .ok_or_else(|| Error::runtime("value field(s) must be string or table or code"))?;
                Some(table.grid().rows.iter().filter_map(|row| row.first().cloned()).collect())
            }
        };
        let column = |name| column_named(grid, &name).map(|position| (Key::new(name), position));
        let columns = names.map(|names| names.into_iter().map(column).collect::<Result<Vec<_>>>()).transpose()?;
        match (kind, columns) {
            (Some(Kind::Table), _) => Ok(Self::Rows),
            (Some(Kind::String), None) => {
                Err(Error::runtime("you must specify one value field with option $.type[string]"))
            }
            (Some(Kind::String), Some(columns)) => match columns[..] {
                [] => Ok(Self::Cell(usize::MAX)),
                [(_, position)] => Ok(Self::Cell(position)),
                _ => Err(Error::runtime("you can't specify more than one value field with option $.type[string]")),
            },
            (_, None) => Ok(Self::WholeRow),
            (_, Some(columns)) => Ok(Self::Cells(columns)),
        }
    }

    #[inline]
    fn make(&self, rt: &mut Runtime, table: &Table, row: Row, mold: &mut Mold) -> Result<Value> {
        Ok(match self {
            Self::WholeRow => cells_by_name(&table.grid(), &row, mold).into(),
            Self::Cells(columns) => mold
                .cast(columns.iter().filter_map(|(name, position)| Some((name, row.get(*position)?.clone().into()))))
                .into(),
            Self::Cell(position) => row.get(*position).cloned().unwrap_or_default().into(),
            Self::Code(code) => code.evaluate(rt)?,
            Self::Rows => Table::new(table.grid().columns.clone(), vec![row]).into(),
        })
    }
}

fn index(rt: &mut Runtime, table: &Table, key: Arg, item: &Item, allows_duplicates: bool) -> Result<Map> {
    let key_column = key.as_value().map(|name| column_named(&table.grid(), &name.to_text()?)).transpose()?;
    let mut map = Map::with_capacity(if allows_duplicates { 0 } else { table.len() });
    let mut mold = Mold::default();
    for position in (0..).take_while(|&position| position < table.len()) {
        rt.tick()?;
        table.set_current(position);
        let Some(row) = table.current_row() else { break };
        let computed = key.as_code().map(|code| code.text(rt)).transpose()?;
        let Some(key) = computed.or_else(|| row.get(key_column?).cloned()).map(Key::new) else { continue };
        match (map.get(&key), item) {
            (None, _) => map.push(key, item.make(rt, table, row, &mut mold)?),
            (Some(_), _) if !allows_duplicates => {
                return Err(Error::runtime("duplicate key").source_text(key.text().clone()));
            }
            (Some(Value::Table(rows)), Item::Rows) => rows.edit().rows_mut().push(row),
            (Some(_), Item::Code(code)) => drop(code.evaluate(rt)?),
            (Some(_), _) => {}
        }
    }
    Ok(map)
}

const INDEXING: Terms = terms! {
    "$.type[string]" => "Each value is a `hash` (the default), the `string` of one column, or a `table` of the key's rows.",
    "$.distinct(true)" => "Lets a key repeat, which is otherwise an error. The first row wins, unless the type is `table`. `[tables]` sets that type too.",
};

#[methods]
pub const METHODS: Methods = {
    /// A hash with an entry for each row. The key is the name of a column, or `{code}` or an `(expression)` that
    /// computes it.
    ///
    /// ```parser
    /// $people[^table::create{name	age
    /// Ann	31
    /// Bo	5
    /// Cy	47}]
    /// $rows[^people.hash[name]]$rows.Bo.age
    /// $ages[^people.hash[name;age;$.type[string]]]$ages.Cy
    /// $labels[^people.hash[name]{$people.age years}]$labels.Ann
    /// ```
    /// ```output
    /// 5
    /// 47
    /// 31 years
    /// ```
    #[form("[key;options?]", "Each value is the row as a hash.")]
    #[form("[key;columns;options?]", "Each value holds only the named column, or the columns that a table lists.")]
    #[form("[key]{value}[options?]", "Each value is what the code gives.")]
    #[options(INDEXING)]
    fn hash(
        rt: &mut Runtime,
        this: &Table,
        key: Arg,
        values_or_options: Option<Arg>,
        options: Option<Arg>,
    ) -> Result<Hash> {
        let last =
            options.or(values_or_options).and_then(Arg::as_value).filter(|last| !matches!(last, Value::Table(_)));
        let (values, options) = match (last.map(|last| last.to_hash(rt)).transpose()?.flatten(), options) {
            (Some(given), _) => (options.and(values_or_options), Options::from(given)),
            (None, Some(_)) => return Err(Error::runtime("options must be hash")),
            (None, None) => (values_or_options, Options::default()),
        };
        let (settings, grid) = (Settings::read(rt, options)?, this.grid().clone());
        let item = Item::of(rt, &grid, values, settings.kind)?;
        drop(grid);
        let hash = Hash::from(visiting(rt, this, |rt| index(rt, this, key, &item, settings.allows_duplicates))?);
        hash.set_default_value(hash.remove(&"_default".into()));
        Ok(hash)
    }
};
