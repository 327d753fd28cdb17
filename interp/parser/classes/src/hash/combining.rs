//! Making hashes from hashes.

use parser3_runtime::{Arg, Error, Hash, Key, Map, Methods, Options, Result, Runtime, Terms, Value, methods, terms};

pub fn add_all(target: &Hash, source: &Hash) {
    if target.is_same(source) {
        return;
    }
    source.map().iter().for_each(|(key, value)| target.set(key, value.clone()));
    if let Some(default) = source.default_value() {
        target.set_default_value(Some(default));
    }
}

fn entries_of(rt: &mut Runtime, other: Arg) -> Result<Hash> {
    Ok(other.hash(rt, "param")?.unwrap_or_default())
}

const INTERSECTING: Terms = terms! {
    "$.order[arg]" => "The entries follow the order of the other hash. The default is `self`.",
};

#[methods]
pub const METHODS: Methods = {
    /// An empty hash, or a copy of a hash, of an array's items, or of an object's or a class's fields.
    ///
    /// ```parser
    /// $a[$.n(1)]
    /// $b[^hash::create[$a]]$b.n(2)
    /// $a.n $b.n
    /// ```
    /// ```output
    /// 1 2
    /// ```
    #[constructor]
    fn create(rt: &mut Runtime, #[or("param must be hash")] source: Option<&Value>) -> Result<Hash> {
        let Some(source) = source.map(|source| source.to_hash(rt)).transpose()?.flatten() else {
            return Ok(Hash::new());
        };
        let copy = Hash::from(source.map().clone());
        copy.set_default_value(source.default_value());
        Ok(copy)
    }

    /// Adds the entries of another hash, replacing those with the same keys.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]^h.add[$.b[3] $.c[4]]^h.sub[$.a[]]^h.foreach[k;v]{$k=$v}[ ]
    /// ```
    /// ```output
    /// b=3 c=4
    /// ```
    fn add(rt: &mut Runtime, this: &Hash, #[or("param must be hash")] other: &Value) -> Result<()> {
        other.to_hash(rt)?.inspect(|other| add_all(this, other));
        Ok(())
    }

    /// Removes the keys that another hash has.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]^h.sub[$.a[]]
    /// ^h.foreach[key;]{$key}
    /// ```
    /// ```output
    /// b
    /// ```
    fn sub(rt: &mut Runtime, this: &Hash, other: Arg) -> Result<()> {
        let keys: Vec<_> = entries_of(rt, other)?.map().keys().cloned().collect();
        keys.iter().for_each(|key| drop(this.remove(key)));
        Ok(())
    }

    /// A new hash with the entries of both. Where both have a key, this one's value is taken.
    ///
    /// ```parser
    /// $given[$.size[L]]
    /// $all[^given.union[$.size[M] $.color[red]]]
    /// $all.size $all.color
    /// ```
    /// ```output
    /// L red
    /// ```
    fn union(rt: &mut Runtime, this: &Hash, other: Arg) -> Result<Map> {
        let other = entries_of(rt, other)?;
        let mut union = this.map().clone();
        for (key, value) in other.map().iter() {
            if !union.contains(key) {
                union.push(key.clone(), value.clone());
            }
        }
        Ok(union)
    }

    /// A new hash of the entries whose keys the other hash has too.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2] $.c[3]]$both[^h.intersection[$.c[] $.a[];$.order[arg]]]^both.foreach[;v]{$v}
    /// ```
    /// ```output
    /// 31
    /// ```
    #[options(INTERSECTING)]
    fn intersection(rt: &mut Runtime, this: &Hash, other: Arg, options: Option<Options>) -> Result<Map> {
        let (other, mut options) = (entries_of(rt, other)?, options.unwrap_or_default());
        let follows_other = match options.text("order")?.as_deref() {
            None | Some(b"self") => false,
            Some(b"arg") => true,
            Some(order) => return Err(Error::runtime("'order' must be 'self' or 'arg'").source(order)),
        };
        options.finish()?;
        let (own, other) = (this.map(), other.map());
        let mut common = Map::with_capacity(own.len().min(other.len()));
        let mut keep = |(key, value): (&Key, &Value)| common.push(key.clone(), value.clone());
        if follows_other {
            other.keys().filter_map(|key| Some((key, own.get(key)?))).for_each(&mut keep);
        } else {
            own.iter().filter(|(key, _)| other.contains(key)).for_each(&mut keep);
        }
        Ok(common)
    }

    /// Whether the two have a key in common.
    ///
    /// ```parser
    /// $roles[$.editor(true)]
    /// ^if(^roles.intersects[$.admin[] $.editor[]]){allowed}
    /// ```
    /// ```output
    /// allowed
    /// ```
    fn intersects(rt: &mut Runtime, this: &Hash, other: Arg) -> Result<bool> {
        let other = entries_of(rt, other)?;
        Ok(this.map().shares_a_key_with(&other.map()))
    }

    /// A new hash with the entries in the opposite order.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]$back[^h.reverse[]]
    /// ^back.foreach[key;]{$key}
    /// ```
    /// ```output
    /// ba
    /// ```
    fn reverse(this: &Hash) -> Hash {
        let reversed = Hash::from(this.map().clone().reversed());
        reversed.set_default_value(this.default_value());
        reversed
    }
};
