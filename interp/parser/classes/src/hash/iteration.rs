//! Running code for each entry.

use parser3_runtime::{
    Arg, CodeArg, Delimiter, Hash, Key, Map, Methods, Options, Result, Runtime, Terms, Text, Value, Walk, Written,
    methods, terms,
};

use crate::entries::SELECTING;
use crate::entries::{Bindings, Selection, key_text};
use crate::sorting;

#[inline]
fn owned((key, value): (&Key, &Value)) -> (Key, Value) {
    (key.clone(), value.clone())
}

const KEEPING_DEFAULT: Terms = terms! {
    "$.default(true)" => "Copies `_default` to the new hash.",
};

#[methods]
pub const METHODS: Methods = {
    /// Runs the body for each entry, with its key and value in the named variables. The body may change the hash.
    ///
    /// ```parser
    /// $h[$.a[1] $.b[2]]^h.foreach[key;value]{$key=$value}[&]
    /// ```
    /// ```output
    /// a=1&b=2
    /// ```
    fn foreach(
        rt: &mut Runtime,
        this: &Hash,
        #[or("key-var name must be string")] key: Text,
        #[or("value-var name must be string")] value: Text,
        #[or("body must be code")] body: CodeArg,
        delimiter: Option<Arg>,
    ) -> Result<Written> {
        let (bindings, walk) = (Bindings::new(rt, &key, &value), this.walk());
        let advance = |rt: &mut Runtime| {
            let unless_set =
                |key: &Key, value: &Value| (!bindings.set_plainly(rt, key, value)).then(|| owned((key, value)));
            match walk.next(unless_set) {
                Some(Some((key, value))) => bindings.set_from(rt, this, &key, value).map(|()| true),
                entry => Ok(entry.is_some()),
            }
        };
        rt.repeat(advance, |rt| body.write(rt), &Delimiter::of(delimiter)).map(|()| Written)
    }

    /// Sorts the entries in place. `by` sees each key and value in the named variables. The direction is `asc` (the
    /// default) or `desc`.
    ///
    /// ```parser
    /// $h[$.b(9) $.a(10)]
    /// ^h.sort[key;]{$key}^h.foreach[key;]{$key}
    /// ^h.sort[;value]($value)^h.foreach[key;]{$key}
    /// ```
    /// ```output
    /// ab
    /// ba
    /// ```
    #[form("[key;value]{by}[direction?]", "Compares as text.")]
    #[form("[key;value](by)[direction?]", "Compares as numbers.")]
    fn sort(
        rt: &mut Runtime,
        this: &Hash,
        #[or("key-var name must be string")] key: Text,
        #[or("value-var name must be string")] value: Text,
        #[or("key-maker must be code")] order_by: CodeArg,
        direction: Option<Arg>,
    ) -> Result<()> {
        let bindings = Bindings::new(rt, &key, &value);
        let entries: Vec<_> = this.map().iter().map(owned).collect();
        let select = |rt: &mut Runtime, at: usize| bindings.set(rt, || key_text(&entries[at].0), entries[at].1.clone());
        let order = sorting::order(rt, entries.len(), select, order_by, direction)?;
        this.reorder(order.into_iter().map(|at| entries[at].clone()));
        Ok(())
    }

    /// A new hash of the entries for which the condition is true.
    ///
    /// ```parser
    /// $h[$.a(1) $.b(5) $.c(7)]
    /// $large[^h.select[;n]($n > 2)[$.reverse(true)]]
    /// ^large.foreach[key;]{$key}
    /// ```
    /// ```output
    /// cb
    /// ```
    #[form("[key;value](condition)[options?]")]
    #[options(SELECTING, KEEPING_DEFAULT)]
    fn select(
        rt: &mut Runtime,
        this: &Hash,
        #[or("key-var name must be string")] key: Text,
        #[or("value-var name must be string")] value: Text,
        condition: Arg,
        options: Option<Options>,
    ) -> Result<Hash> {
        let mut options = options.unwrap_or_default();
        let (bindings, selection) = (Bindings::new(rt, &key, &value), Selection::new(rt, condition, &mut options)?);
        let keeps_default = options.bool(rt, "default")?.unwrap_or(false);
        options.finish()?;
        let (mut selected, mut walk) = (Map::new(), Walk::default());
        let mut next = || {
            let map = this.map();
            if selection.is_reversed { map.previous(&mut walk) } else { map.next(&mut walk) }.map(owned)
        };
        Selection::run(rt, |rt| {
            while selected.len() < selection.limit
                && let Some((key, value)) = next()
            {
                bindings.set(rt, || key_text(&key), value.clone())?;
                if selection.holds(rt)? {
                    selected.insert(key, value);
                }
            }
            Ok(())
        })?;
        let selected = Hash::from(selected);
        selected.set_default_value(this.default_value().filter(|_| keeps_default));
        Ok(selected)
    }
};
