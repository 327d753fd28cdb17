//! Single items, and parts of an array. Ordinal numbers here count items and pass over holes.

use parser3_runtime::{Arg, Array, Error, Items, Methods, Result, Runtime, Table, Text, Value, methods};

use crate::entries::{Part, existing_ordinal, index_text, ordinal};
use crate::string::not_negative;

pub fn checked_index(index: i32) -> Result<usize> {
    usize::try_from(index).map_err(|_| Error::new("number.format", "index is out of range (negative)"))
}

/// In square brackets or in round ones.
pub fn index_of(rt: &mut Runtime, index: Arg) -> Result<usize> {
    match index.as_string() {
        Some(text) => Array::index(text),
        None => checked_index(index.int(rt, "index must be integer")?),
    }
}

/// The index and the value of the item with an ordinal number.
fn nth(array: &Array, ordinal: usize) -> Option<(usize, Value)> {
    if array.count() == array.extent() {
        return Some((ordinal, array.get(ordinal)?));
    }
    array
        .items()
        .iter()
        .enumerate()
        .filter_map(|(index, item)| Some((index, item.as_ref()?)))
        .nth(ordinal)
        .map(|(index, item)| (index, item.clone()))
}

pub fn part(array: &Array, skipped: usize, count: usize) -> Items {
    let items = array.items();
    if array.count() == items.len() {
        return Array::copies((skipped..items.len()).take(count).map(|index| &items[index]));
    }
    items.iter().filter(|item| item.is_some()).skip(skipped).take(count).cloned().collect()
}

#[methods]
pub const METHODS: Methods = {
    /// The number of items. With `all`, the holes are counted too.
    ///
    /// ```parser
    /// $a[x;y]$a.4[z]
    /// ^a.count[] ^a.count[all]
    /// ```
    /// ```output
    /// 3 5
    /// ```
    #[alias("_count")]
    #[form("['all'?]")]
    fn count(this: &Array, #[or("parameter must be string")] what: Option<Text>) -> Result<usize> {
        match what.as_deref() {
            None | Some(b"") => Ok(this.count()),
            Some(b"all") => Ok(this.extent()),
            Some(other) => Err(Error::runtime("param must be empty or 'all'").source(other)),
        }
    }

    /// Whether there is an item at an index.
    ///
    /// ```parser
    /// $a[x;y]
    /// ^if(^a.contains(2)){present}{absent}
    /// ```
    /// ```output
    /// absent
    /// ```
    #[form("(index)")]
    fn contains(rt: &mut Runtime, this: &Array, index: Arg) -> Result<bool> {
        Ok(this.get(index_of(rt, index)?).is_some())
    }

    /// A table of the indexes that have items. Its one column is called `key`, unless you name it.
    ///
    /// ```parser
    /// $a[x;y]$a.4[z]
    /// $indexes[^a.keys[]]
    /// ^indexes.menu{$indexes.key}[,]
    /// ```
    /// ```output
    /// 0,1,4
    /// ```
    #[alias("_keys")]
    fn keys(this: &Array, #[or("column name must be string")] column: Option<Text>) -> Table {
        let items = this.items();
        Table::of_column(
            column.unwrap_or_else(|| "key".into()),
            (0..items.len()).filter(|&index| items[index].is_some()).map(index_text),
        )
    }

    /// An item by its position, not counting holes. `part` says what to return: the `value` (the default), the `key`,
    /// which is its index, or a `hash` of the two.
    ///
    /// ```parser
    /// $a[x;y]$a.4[z]
    /// ^a.at[first] ^a.at(-1) ^a.at(2)[key]
    /// ```
    /// ```output
    /// x z 4
    /// ```
    #[alias("_at")]
    #[form("[end;part?]", "The `first` or the `last` item.")]
    #[form("(position)[part?]", "The position counts from 0, or from -1 at the end.")]
    fn at(
        rt: &mut Runtime,
        this: &Array,
        which: Arg,
        #[or("type must be string")] part: Option<Text>,
    ) -> Result<Option<Value>> {
        let (part, ordinal) = (Part::named(part)?, ordinal(rt, which, this.count())?);
        Ok(usize::try_from(ordinal)
            .ok()
            .and_then(|ordinal| nth(this, ordinal))
            .map(|(index, item)| part.of(index_text(index), item)))
    }

    /// Replaces an item by its position, not counting holes.
    ///
    /// ```parser
    /// $a[x;y;z]
    /// ^a.set[first;A]^a.set(-1)[C]
    /// ^a.foreach[;item]{$item}
    /// ```
    /// ```output
    /// AyC
    /// ```
    #[form("[end;value]", "The `first` or the `last` item.")]
    #[form("(position)[value]", "The position counts from 0, or from -1 at the end.")]
    fn set(rt: &mut Runtime, this: &Array, which: Arg, value: Arg) -> Result<()> {
        let (ordinal, value) = (existing_ordinal(rt, which, this.count(), "array")?, value.evaluate(rt)?);
        nth(this, ordinal).map_or(Ok(()), |(index, _)| rt.set_item(this, index, value))
    }

    /// A new array of the first `count` items.
    ///
    /// ```parser
    /// $a[x;y;z]$b[^a.left(2)]
    /// ^b.foreach[;item]{$item}
    /// ```
    /// ```output
    /// xy
    /// ```
    fn left(this: &Array, #[or("n must be int")] count: i32) -> Array {
        part(this, 0, usize::try_from(count).unwrap_or(0)).into()
    }

    /// A new array of the last `count` items.
    ///
    /// ```parser
    /// $a[x;y;z]$b[^a.right(2)]
    /// ^b.foreach[;item]{$item}
    /// ```
    /// ```output
    /// yz
    /// ```
    fn right(this: &Array, #[or("n must be int")] count: i32) -> Array {
        part(this, this.count().saturating_sub(usize::try_from(count).unwrap_or(0)), usize::MAX).into()
    }

    /// A new array of the items from a position: `count` of them, or all the rest.
    ///
    /// ```parser
    /// $a[w;x;y;z]$b[^a.mid(1;2)]$b.0 $b.1
    /// ```
    /// ```output
    /// x y
    /// ```
    fn mid(
        this: &Array,
        #[or("p must be int")] position: i32,
        #[or("n must be int")] count: Option<i32>,
    ) -> Result<Array> {
        let position = not_negative("p", position)?;
        Ok(part(this, position, count.map_or(Ok(usize::MAX), |count| not_negative("n", count))?).into())
    }

    /// A new array with the items, and the holes, in the opposite order.
    ///
    /// ```parser
    /// $a[x;y;z]$b[^a.reverse[]]
    /// ^b.foreach[;item]{$item}
    /// ```
    /// ```output
    /// zyx
    /// ```
    fn reverse(this: &Array) -> Array {
        Array::from(Array::copies(this.items().iter().rev()))
    }
};
