//! Running code for each item.

use parser3_runtime::{
    Arg, Array, CodeArg, Delimiter, Items, Key, Methods, Options, Result, Runtime, Text, Written, methods,
};

use crate::entries::SELECTING;
use crate::entries::{Bindings, Selection, index_text};
use crate::sorting;

fn each(
    rt: &mut Runtime,
    array: &Array,
    bindings: &Bindings,
    visits_holes: bool,
    body: CodeArg,
    delimiter: Option<Arg>,
) -> Result<Written> {
    let mut next = 0;
    let advance = |rt: &mut Runtime| {
        let is_visited = |&index: &usize| visits_holes || array.items()[index].is_some();
        let Some(index) = (next..array.extent()).find(is_visited) else { return Ok(false) };
        next = index + 1;
        bindings.set(rt, || index_text(index), array.get(index).unwrap_or_default()).map(|()| true)
    };
    rt.repeat(advance, |rt| body.write(rt), &Delimiter::of(delimiter)).map(|()| Written)
}

#[methods]
pub const METHODS: Methods = {
    /// Runs the body for each item, with its index and value in the named variables.
    ///
    /// ```parser
    /// $a[x;y]$a.3[z]^a.foreach[i;v]{$i=$v}[ ] / ^a.for[i;v]{$i=$v}[ ]
    /// ```
    /// ```output
    /// 0=x 1=y 3=z / 0=x 1=y 2= 3=z
    /// ```
    fn foreach(
        rt: &mut Runtime,
        this: &Array,
        #[or("key-var name must be string")] index: Key,
        #[or("value-var name must be string")] value: Text,
        #[or("body must be code")] body: CodeArg,
        delimiter: Option<Arg>,
    ) -> Result<Written> {
        each(rt, this, &Bindings::new(rt, &index, &value), false, body, delimiter)
    }

    /// Like `foreach`, but it visits the holes too. Their value is void.
    ///
    /// ```parser
    /// $a[x;y]$a.3[z]
    /// ^a.for[index;item]{$index=$item}[ ]
    /// ```
    /// ```output
    /// 0=x 1=y 2= 3=z
    /// ```
    fn r#for(
        rt: &mut Runtime,
        this: &Array,
        #[or("key-var name must be string")] index: Key,
        #[or("value-var name must be string")] value: Text,
        #[or("body must be code")] body: CodeArg,
        delimiter: Option<Arg>,
    ) -> Result<Written> {
        each(rt, this, &Bindings::new(rt, &index, &value), true, body, delimiter)
    }

    /// Sorts the items in place, and closes the holes. The key sees each index and item in the named variables. The
    /// direction is `asc` (the default) or `desc`.
    ///
    /// ```parser
    /// $a[9;10;8]
    /// ^a.sort[;item]{$item}^a.foreach[;item]{$item}[,]
    /// ^a.sort[;item]($item)[desc]^a.foreach[;item]{$item}[,]
    /// ```
    /// ```output
    /// 10,8,9
    /// 10,9,8
    /// ```
    #[form("[index;value]{key}[direction?]", "Compares the keys as text.")]
    #[form("[index;value](key)[direction?]", "Compares the keys as numbers.")]
    fn sort(
        rt: &mut Runtime,
        this: &Array,
        #[or("key-var name must be string")] index: Key,
        #[or("value-var name must be string")] value: Text,
        #[or("key-maker must be code")] order_by: CodeArg,
        direction: Option<Arg>,
    ) -> Result<()> {
        let bindings = Bindings::new(rt, &index, &value);
        let items: Vec<_> =
            this.items().iter().enumerate().filter_map(|(index, item)| Some((index, item.clone()?))).collect();
        let select = |rt: &mut Runtime, at: usize| bindings.set(rt, || index_text(items[at].0), items[at].1.clone());
        let order = sorting::order(rt, items.len(), select, order_by, direction)?;
        *this.edit() = order.into_iter().map(|at| Some(items[at].1.clone())).collect();
        Ok(())
    }

    /// A new array of the items for which the condition is true.
    ///
    /// ```parser
    /// $a[1;5;7;9]
    /// $large[^a.select[;n]($n > 2)[$.limit(2)]]
    /// ^large.foreach[;n]{$n}[,]
    /// ```
    /// ```output
    /// 5,7
    /// ```
    #[form("[index;value](condition)[options?]")]
    #[options(SELECTING)]
    fn select(
        rt: &mut Runtime,
        this: &Array,
        #[or("key-var name must be string")] index: Key,
        #[or("value-var name must be string")] value: Text,
        condition: Arg,
        options: Option<Options>,
    ) -> Result<Array> {
        let mut options = options.unwrap_or_default();
        let (bindings, selection) = (Bindings::new(rt, &index, &value), Selection::new(rt, condition, &mut options)?);
        options.finish()?;
        let (mut selected, extent) = (Items::new(), this.extent());
        Selection::run(rt, |rt| {
            for index in (0..extent).map(|step| if selection.is_reversed { extent - 1 - step } else { step }) {
                if selected.len() == selection.limit {
                    break;
                }
                let Some(item) = this.get(index) else { continue };
                bindings.set(rt, || index_text(index), item.clone())?;
                if selection.holds(rt)? {
                    selected.push_back(Some(item));
                }
            }
            Ok(())
        })?;
        Ok(selected.into())
    }
};
