//! Single entries, and lists of keys.

use parser3_runtime::{Arg, Array, Error, Hash, Key, Methods, Result, Runtime, Table, Text, Value, methods};

use crate::entries::{Part, existing_ordinal, key_text, ordinal};

#[methods]
pub const METHODS: Methods = {
    /// The number of keys.
    #[alias("_count")]
    fn count(this: &Hash) -> usize {
        this.len()
    }

    /// Whether the key is there.
    #[alias("contain")]
    fn contains(this: &Hash, #[or("key must be string")] key: Key) -> bool {
        if key.is_symbol("_default") { this.default_value().is_some() } else { this.map().contains(&key) }
    }

    /// Removes a key, or with no argument all of them.
    fn delete(this: &Hash, #[or("key must be string")] key: Option<Key>) {
        match key {
            Some(key) => drop(this.remove(&key)),
            None => this.clear(),
        }
    }

    /// A table of the keys, in one column: `key` unless named.
    #[alias("_keys")]
    fn keys(this: &Hash, #[or("column name must be string")] column: Option<Text>) -> Table {
        Table::of_column(column.unwrap_or_else(|| "key".into()), this.map().keys().map(key_text))
    }

    /// The `first` or `last` entry, or the one with a number: from 0, or from -1 at the end. Gives its `value` (the
    /// default), its `key`, or a `hash` of it.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]^h.at[first] ^h.at(-1)[key]
    /// ```
    /// ```output
    /// 1 b
    /// ```
    #[alias("_at")]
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

    /// Sets the value of the entry that `at` would give.
    fn set(rt: &mut Runtime, this: &Hash, which: Arg, value: Arg) -> Result<()> {
        let (ordinal, value) = (existing_ordinal(rt, which, this.len(), "hash")?, value.evaluate(rt)?);
        let key = this.map().at(ordinal).map(|(key, _)| key.clone());
        key.inspect(|key| this.set(key, value));
        Ok(())
    }

    /// Gives a key another name in the same place, or does so for each entry of a hash of new names.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]^h.rename[a;z]^h.foreach[k;]{$k}
    /// ```
    /// ```output
    /// zb
    /// ```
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

    /// An array of the `keys` or the `values`. With no argument the keys are taken for indexes, as in `^array::copy`.
    fn array(rt: &mut Runtime, this: &Hash, #[or("mode must be string")] mode: Option<Text>) -> Result<Array> {
        match mode.as_deref() {
            None => crate::array::from_indexed(rt, this),
            Some(b"keys") => Ok(this.map().keys().map(key_text).collect()),
            Some(b"values") => Ok(this.map().values().cloned().collect()),
            Some(other) => Err(Error::runtime("mode must be 'keys' or 'values'").source(other)),
        }
    }
};
