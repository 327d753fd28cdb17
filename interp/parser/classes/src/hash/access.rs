//! Single entries, and lists of keys.

use parser3_runtime::{Arg, Array, Error, Hash, Key, Methods, Result, Runtime, Table, Text, Value, methods};

use crate::entries::{Part, existing_ordinal, key_text, ordinal};

#[methods]
pub const METHODS: Methods = {
    /// The number of keys.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]^h.count[]
    /// ```
    /// ```output
    /// 2
    /// ```
    #[alias("_count")]
    fn count(this: &Hash) -> usize {
        this.len()
    }

    /// Whether the hash has the key, even with an empty value.
    ///
    /// ```parser
    /// $h[$.a[]]^if(^h.contains[a]){present}{absent}
    /// ```
    /// ```output
    /// present
    /// ```
    #[alias("contain")]
    fn contains(this: &Hash, #[or("key must be string")] key: Key) -> bool {
        if key.is_symbol("_default") { this.default_value().is_some() } else { this.map().contains(&key) }
    }

    /// Removes a key, or with no argument all of them.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]
    /// ^h.delete[a]^h.count[] ^h.delete[]^h.count[]
    /// ```
    /// ```output
    /// 1 0
    /// ```
    fn delete(this: &Hash, #[or("key must be string")] key: Option<Key>) {
        match key {
            Some(key) => drop(this.remove(&key)),
            None => this.clear(),
        }
    }

    /// A table of the keys. Its one column is called `key`, unless you name it.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]
    /// $keys[^h.keys[]]
    /// ^keys.menu{$keys.key}[,]
    /// ```
    /// ```output
    /// a,b
    /// ```
    #[alias("_keys")]
    fn keys(this: &Hash, #[or("column name must be string")] column: Option<Text>) -> Table {
        Table::of_column(column.unwrap_or_else(|| "key".into()), this.map().keys().map(key_text))
    }

    /// An entry by its position. `part` says what to return: the `value` (the default), the `key`, or a `hash` of the
    /// two.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]^h.at[first] ^h.at(-1)[key]
    /// ```
    /// ```output
    /// 1 b
    /// ```
    #[alias("_at")]
    #[form("[end;part?]", "The `first` or the `last` entry.")]
    #[form("(position)[part?]", "The position counts from 0, or from -1 at the end.")]
    fn at(
        rt: &mut Runtime,
        this: &Hash,
        which: Arg,
        #[or("type must be string")] part: Option<Text>,
    ) -> Result<Option<Value>> {
        let (part, ordinal) = (Part::named(part)?, ordinal(rt, which, this.len())?);
        let map = this.map();
        Ok(usize::try_from(ordinal)
            .ok()
            .and_then(|ordinal| map.at(ordinal))
            .map(|(key, value)| part.of(key_text(key), value.clone())))
    }

    /// Replaces the value of an entry by its position.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]
    /// ^h.set[first;one]^h.set(1)[two]
    /// $h.a $h.b
    /// ```
    /// ```output
    /// one two
    /// ```
    #[form("[end;value]", "The `first` or the `last` entry.")]
    #[form("(position)[value]", "The position counts from 0, or from -1 at the end.")]
    fn set(rt: &mut Runtime, this: &Hash, which: Arg, value: Arg) -> Result<()> {
        let (ordinal, value) = (existing_ordinal(rt, which, this.len(), "hash")?, value.evaluate(rt)?);
        let key = this.map().at(ordinal).map(|(key, _)| key.clone());
        key.inspect(|key| this.set(key, value));
        Ok(())
    }

    /// Renames keys, which keep their places.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]
    /// ^h.rename[a;x]^h.rename[$.b[y]]
    /// ^h.foreach[key;]{$key}
    /// ```
    /// ```output
    /// xy
    /// ```
    #[form("[old;new]", "Renames one key.")]
    #[form("[names]", "Takes a hash from old names to new ones.")]
    fn rename(rt: &mut Runtime, this: &Hash, old: Arg, new: Option<Arg>) -> Result<()> {
        if let Some(new) = new {
            let (old, new) = (old.text("from key must be string")?, new.text("to key must be string")?);
            this.edit().rename(&old.into(), new.into());
            return Ok(());
        }
        let names = old.hash(rt, "single parameter")?.unwrap_or_default().map().clone();
        for (old, new) in names.into_entries() {
            this.edit().rename(&old, new.into_text()?.into());
        }
        Ok(())
    }

    /// An array of the hash's `keys` or `values`. With no argument, the keys are taken as indexes, as in
    /// `^array::copy`.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]
    /// $keys[^h.array[keys]]$values[^h.array[values]]
    /// $keys.1=$values.1
    /// ```
    /// ```output
    /// b=2
    /// ```
    fn array(rt: &mut Runtime, this: &Hash, #[or("mode must be string")] mode: Option<Text>) -> Result<Array> {
        match mode.as_deref() {
            None => crate::array::from_indexed(rt, this),
            Some(b"keys") => Ok(this.map().keys().map(key_text).collect()),
            Some(b"values") => Ok(this.map().values().cloned().collect()),
            Some(other) => Err(Error::runtime("mode must be 'keys' or 'values'").source(other)),
        }
    }
};
