//! Dealing out arguments that are too few or too many, or whose parameters are variadic, named, or called `result`.

use parser3_syntax::tree::Rest;

use super::{Runtime, Slot};
use crate::bytecode::{Id, Reg, Variables};
use crate::class::Method;
use crate::{Error, Legacy, Map, Result, Text, Value, message};

impl Runtime<'_> {
    /// The arguments `given` stand in the slots of a call that are reserved from `base`.
    #[inline(never)]
    pub(super) fn arrange_arguments(
        &mut self,
        method: &Method,
        variables: &Variables,
        base: usize,
        given: usize,
    ) -> Result<()> {
        let (tree, first) = (&method.tree, base + Reg::FIRST_PARAMETER.index());
        let parameters = first..base + variables.shape.parameters_end;
        if variables.shape.has_plain_parameters && given < parameters.len() {
            // `^method[]` passes an empty string, if there is a parameter to take it.
            let missing = |slot| if slot == first { Value::EMPTY } else { Value::Void };
            (first + given..parameters.end).for_each(|slot| self.slots[slot].start_as(Some(missing(slot))));
            return Ok(());
        }
        if let Some(most) = method.max_arguments().filter(|&most| given > most) {
            let class = self.slots[base + Reg::THIS.index()].or_void().type_name();
            let counts = format!("' accepts maximum {most} parameter(s) ({given} present)");
            return Err(
                Error::runtime(message!("method of '", class, counts)).source_text(method.name().text().clone())
            );
        }
        let mut given: Vec<Value> = self.slots[first..first + given].iter_mut().map(Slot::take).collect();
        let rest = given.split_off(given.len().min(tree.parameters.len()));
        if given.is_empty() && !tree.parameters.is_empty() {
            given.push(Value::EMPTY);
        }
        given.resize(tree.parameters.len(), Value::Void);
        match (&tree.rest, rest.first()) {
            (Rest::Variadic(_), Some(_)) => given.push(rest.into_iter().enumerate().collect::<Map>().into()),
            (Rest::Named(names), Some(named))
                if !stands_for_nothing(named) && (!matches!(named, Value::Object(_)) || named.is_defined(self)?) =>
            {
                let named = named.to_hash(self)?;
                let named = named.ok_or_else(|| Error::runtime("named parameter must have hash representation"))?;
                given.extend(names.iter().map(|name| named.get(&Text::clean(name).into()).unwrap_or_default()));
            }
            _ => {}
        }
        self.slots[parameters].iter_mut().for_each(|slot| slot.set(Value::Void));
        if let (Rest::Variadic(_), Some(rest)) = (&tree.rest, variables.parameters.last())
            && self.keeps(Legacy::UnsetRest)
        {
            self.slots[base + rest.index()].take();
        }
        for (parameter, value) in variables.parameters.iter().zip(given) {
            self.slots[base + parameter.index()].set(value);
        }
        Ok(())
    }
}

/// Whether a value passes for an empty hash of named arguments.
fn stands_for_nothing(value: &Value) -> bool {
    matches!(value, Value::Table(table) if table.is_empty()) || value.as_string().is_some_and(Text::is_blank)
}
