//! Making arrays, and adding and removing items.

use parser3_runtime::{
    Arg, Args, Array, Error, Hash, Items, Key, Methods, Options, Result, Runtime, Terms, Value, message, methods, terms,
};

use super::access::{checked_index, index_of, part};

fn key_index(key: &Key) -> Result<usize> {
    Array::index(key).map_err(|_| match key.strip_prefix(b"-") {
        Some(digits) if digits.iter().all(u8::is_ascii_digit) => {
            Error::new("number.format", message!("'", key, "' is out if range (negative)"))
        }
        _ => Error::new("number.format", message!("'", key, "' is an invalid number (int)")),
    })
}

/// The values of a hash whose keys are indexes.
pub fn from_indexed(rt: &mut Runtime, hash: &Hash) -> Result<Array> {
    let array = Array::new();
    for (key, value) in hash.map().iter() {
        rt.set_item(&array, key_index(key)?, value.clone())?;
    }
    Ok(array)
}

enum Source {
    Array(Array),
    Hash(Hash),
}

fn source(rt: &mut Runtime, argument: Arg) -> Result<Source> {
    match argument.value("param must be array or hash")? {
        Value::Array(array) => Ok(Source::Array(array.clone())),
        other if other.as_string().is_some_and(|text| text.is_blank()) || !other.is_defined(rt)? => {
            Ok(Source::Hash(Hash::new()))
        }
        other => other
            .to_hash(rt)?
            .map(Source::Hash)
            .ok_or_else(|| Error::runtime("param must be array or must have hash representation")),
    }
}

fn add_indexed(rt: &mut Runtime, target: &Array, argument: Arg) -> Result<()> {
    let items: Items = match source(rt, argument)? {
        Source::Array(array) => Array::copies(array.items().iter()),
        Source::Hash(hash) => Array::copies(from_indexed(rt, &hash)?.items().iter()),
    };
    if target.extent() == 0 && items.back().is_some_and(Option::is_some) {
        return extend(rt, target, items);
    }
    items
        .into_iter()
        .enumerate()
        .try_for_each(|(index, item)| item.map_or(Ok(()), |item| rt.set_item(target, index, item)))
}

/// Appends in one step, unless the limit on size is to stop it part of the way.
fn extend(rt: &mut Runtime, target: &Array, mut items: Items) -> Result<()> {
    let start = target.extent();
    if rt.check_array_index(start + items.len()).is_err() {
        return (start..)
            .zip(items)
            .try_for_each(|(at, item)| item.map_or(Ok(()), |item| rt.set_item(target, at, item)));
    }
    if start == 0 {
        *target.edit() = items;
    } else {
        target.edit().append(&mut items);
    }
    Ok(())
}

fn append_all(rt: &mut Runtime, target: &Array, items: Args) -> Result<()> {
    items.iter().try_for_each(|item| item.evaluate(rt).and_then(|item| rt.set_item(target, target.extent(), item)))
}

/// These methods are constructors too: `^array::append[a;b]` works on a new array, and gives it.
fn editing(this: Option<&Array>, edit: impl FnOnce(&Array) -> Result<()>) -> Result<Option<Array>> {
    let made = this.is_none().then(Array::new);
    this.or(made.as_ref()).map_or(Ok(()), edit).map(|()| made)
}

const JOINING: Terms = terms! {
    "$.offset(1)" => "How many items of the source to skip.",
    "$.limit(10)" => "The most items to append.",
};

#[methods]
pub const METHODS: Methods = {
    /// An array of the arguments.
    ///
    /// ```parser
    /// $a[^array::create[x;y]]
    /// $a.1
    /// ```
    /// ```output
    /// y
    /// ```
    #[constructor]
    #[form("[item…?]")]
    fn create(rt: &mut Runtime, this: Option<&Array>, items: Args) -> Result<Option<Array>> {
        editing(this, |array| append_all(rt, array, items))
    }

    /// A copy of an array, or of a hash whose keys are indexes.
    ///
    /// ```parser
    /// $a[x;y]
    /// $b[^array::copy[$a]]$b.0[changed]
    /// $a.0 $b.0
    /// ```
    /// ```output
    /// x changed
    /// ```
    #[constructor]
    fn copy(rt: &mut Runtime, this: Option<&Array>, source: Option<Arg>) -> Result<Option<Array>> {
        editing(this, |array| source.map_or(Ok(()), |source| add_indexed(rt, array, source)))
    }

    /// Copies the items of another array to the same indexes of this one. A hash whose keys are indexes works too.
    ///
    /// ```parser
    /// $a[x;y]
    /// ^a.add[$.1[Y] $.2[Z]]
    /// ^a.foreach[;item]{$item}
    /// ```
    /// ```output
    /// xYZ
    /// ```
    fn add(rt: &mut Runtime, this: &Array, source: Arg) -> Result<()> {
        add_indexed(rt, this, source)
    }

    /// Appends the items of another array, or the values of a hash.
    ///
    /// ```parser
    /// $a[x;y]$b[1;2;3]
    /// ^a.join[$b;$.offset(1)]
    /// ^a.foreach[;item]{$item}
    /// ```
    /// ```output
    /// xy23
    /// ```
    #[options(JOINING)]
    fn join(rt: &mut Runtime, this: &Array, other: Arg, options: Option<Options>) -> Result<()> {
        let mut options = options.unwrap_or_default();
        let offset = options.int(rt, "offset")?.map_or(0, |offset| usize::try_from(offset).unwrap_or(0));
        let limit = options.int(rt, "limit")?.map_or(usize::MAX, |limit| usize::try_from(limit).unwrap_or(0));
        options.finish()?;
        let values = match source(rt, other)? {
            Source::Array(array) if array.is_same(this) => {
                return Err(Error::runtime("source and destination are the same array"));
            }
            Source::Array(array) => part(&array, offset, limit),
            Source::Hash(hash) => hash.map().values().skip(offset).take(limit).cloned().map(Some).collect(),
        };
        extend(rt, this, values)
    }

    /// Adds items at the end.
    ///
    /// ```parser
    /// $a[x;y]^a.append[z]^a.insert(0)[w]^a.remove(1)^a.foreach[;v]{$v}
    /// ```
    /// ```output
    /// wyz
    /// ```
    #[constructor]
    #[alias("push")]
    #[form(".[item…]")]
    fn append(rt: &mut Runtime, this: Option<&Array>, item: Arg, more: Args) -> Result<Option<Array>> {
        editing(this, |array| {
            item.evaluate(rt).and_then(|item| rt.set_item(array, array.extent(), item))?;
            append_all(rt, array, more)
        })
    }

    /// Inserts items at an index, and moves the later ones up.
    ///
    /// ```parser
    /// $a[x;z]
    /// ^a.insert(1)[y]
    /// ^a.foreach[;item]{$item}
    /// ```
    /// ```output
    /// xyz
    /// ```
    #[constructor]
    #[form(".(index)[item…]")]
    fn insert(
        rt: &mut Runtime,
        this: Option<&Array>,
        #[or("index must be integer")] index: i32,
        item: Arg,
        more: Args,
    ) -> Result<Option<Array>> {
        editing(this, |array| {
            for (index, item) in (checked_index(index)?..).zip([item].into_iter().chain(more.iter())) {
                let item = item.evaluate(rt)?;
                if index < array.extent() {
                    rt.check_array_index(array.extent())?;
                    array.insert(index, item);
                } else {
                    rt.set_item(array, index, item)?;
                }
            }
            Ok(())
        })
    }

    /// Leaves a hole at an index. With no argument, empties the array.
    ///
    /// ```parser
    /// $a[x;y;z]
    /// ^a.delete(1)
    /// ^a.foreach[index;item]{$index=$item}[ ]
    /// ```
    /// ```output
    /// 0=x 2=z
    /// ```
    #[form("(index?)")]
    fn delete(rt: &mut Runtime, this: &Array, index: Option<Arg>) -> Result<()> {
        let index = index.map(|index| index_of(rt, index)).transpose()?;
        match index {
            Some(index) => this.delete(index),
            None => this.edit().clear(),
        }
        Ok(())
    }

    /// Removes the item at an index, and moves the later ones down.
    ///
    /// ```parser
    /// $a[x;y;z]
    /// ^a.remove(1)
    /// ^a.foreach[index;item]{$index=$item}[ ]
    /// ```
    /// ```output
    /// 0=x 1=z
    /// ```
    fn remove(this: &Array, #[or("index must be integer")] index: i32) -> Result<()> {
        this.remove(checked_index(index)?);
        Ok(())
    }

    /// Removes the last item and returns it.
    ///
    /// ```parser
    /// $a[x;y;z]
    /// ^a.pop[] leaves ^a.count[]
    /// ```
    /// ```output
    /// z leaves 2
    /// ```
    fn pop(this: &Array) -> Value {
        this.pop().unwrap_or_default()
    }

    /// Closes the holes. With `undef`, also drops the items that are not `def`.
    ///
    /// ```parser
    /// $a[x;;y]$a.9[z]
    /// ^a.compact[undef]
    /// ^a.foreach[index;item]{$index=$item}[ ]
    /// ```
    /// ```output
    /// 0=x 1=y 2=z
    /// ```
    #[form("['undef'?]")]
    fn compact(rt: &mut Runtime, this: &Array, #[or("parameter must be string")] mode: Option<Key>) -> Result<()> {
        let mode = mode.filter(|mode| !mode.is_empty());
        if let Some(mode) = mode.as_ref().filter(|mode| ***mode != *"undef") {
            return Err(Error::runtime("param must be empty or 'undef'").source(mode));
        }
        if mode.is_none() {
            if this.count() < this.extent() {
                this.edit().retain(Option::is_some);
            }
            return Ok(());
        }
        let (items, mut kept) = (Array::copies(this.items().iter()), Items::new());
        for item in items.into_iter().flatten() {
            if item.is_defined(rt)? {
                kept.push_back(Some(item));
            }
        }
        *this.edit() = kept;
        Ok(())
    }
};
