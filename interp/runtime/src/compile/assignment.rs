//! `$path[value]`, `$path(expression)` and `$path{code}`.

use std::rc::Rc;

use parser3_syntax::tree::{self, Assigned, Assignment, Path, Root, Step};

use super::access::{Access, Holder, Name, whole_index};
use super::block::Bracketed;
use super::expression::Number;
use super::{Code, Compiled, Compiler, Expression};
use crate::error::{Place, Traced};
use crate::{Array, Key, Result, Runtime, Value};

enum Source {
    Bracketed(Bracketed),
    Expression(Expression),
    Code(Rc<Code>),
    Array(Box<[Bracketed]>),
}

impl Source {
    #[inline(always)]
    fn value(&self, rt: &mut Runtime, place: &Place) -> Result<Value> {
        match self {
            Self::Bracketed(bracketed) => bracketed.value(rt),
            Self::Expression(expression) => expression.scalar_at(rt, place),
            Self::Code(code) => Ok(rt.closure(code)),
            Self::Array(items) => array(rt, items),
        }
    }
}

fn array(rt: &mut Runtime, items: &[Bracketed]) -> Result<Value> {
    Ok(Array::from(items.iter().map(|item| item.value(rt).map(Some)).collect::<Result<Vec<_>>>()?).into())
}

/// In `$a.b[...]` and `$a.$b[...]` the variables are read after the value is made; in other paths, before.
fn value_comes_first(target: &Path) -> bool {
    match (&target.root, &target.steps[..]) {
        (Root::Scope, [Step::Name(_)] | [Step::Name(_), Step::Name(_)]) => true,
        (Root::Scope, [Step::Name(_), Step::Joined { prefix: None, variables }]) => variables.len() == 1,
        _ => false,
    }
}

impl Compiler {
    pub(super) fn assignment(&mut self, Assignment { target, value }: &Assignment) -> Compiled<()> {
        if !value_comes_first(target) {
            let access = self.access(&target.root, &target.steps, true);
            let source = self.source(value);
            self.last = access.place.clone();
            return Box::new(move |rt| {
                let (holder, name) = (access.holder.value(rt)?, access.pending_name(rt)?);
                let value = source.value(rt, &access.place)?;
                access.store(rt, holder.as_ref(), name, value)
            });
        }
        let source = self.source(value);
        match self.access(&target.root, &target.steps, true) {
            Access { holder: Holder::Scope, name: Name::Fixed(name), place } => match self.scope.variable(&name) {
                Some(slot) => assign_local(slot, source, place),
                None => Box::new(move |rt| {
                    let value = source.value(rt, &place)?;
                    rt.set_own_field(&name, value).at(&place)
                }),
            },
            Access { holder: Holder::Value(holder), name: Name::Fixed(name), place } => Box::new(move |rt| {
                let value = source.value(rt, &place)?;
                let holder = holder.get(rt)?;
                rt.set_field(&holder, &name, value).at(&place)
            }),
            access => Box::new(move |rt| {
                let value = source.value(rt, &access.place)?;
                let (holder, name) = (access.holder.value(rt)?, access.pending_name(rt)?);
                access.store(rt, holder.as_ref(), name, value)
            }),
        }
    }

    fn source(&mut self, value: &Assigned) -> Source {
        match value {
            Assigned::One(tree::Argument::Value(block)) => Source::Bracketed(self.bracketed(block)),
            Assigned::One(tree::Argument::Expression(expression)) => Source::Expression(self.expression(expression)),
            Assigned::One(tree::Argument::Code(block)) => {
                Source::Code(Rc::new(Code::Block(self.argument_scope(0, false, |this| this.block(block)))))
            }
            Assigned::Array(items) => Source::Array(items.iter().map(|item| self.bracketed(item)).collect()),
        }
    }
}

fn assign_local(slot: usize, source: Source, place: Place) -> Compiled<()> {
    match source {
        Source::Expression(Expression::Double(Number::Computed(compute))) => Box::new(move |rt| {
            let number = compute(rt)?;
            rt.slot_mut(slot).set(Value::Double(number));
            Ok(())
        }),
        source => Box::new(move |rt| {
            let value = source.value(rt, &place)?;
            rt.slot_mut(slot).set(value);
            Ok(())
        }),
    }
}

impl Access {
    /// The value of a name that is not fixed.
    #[inline]
    fn pending_name(&self, rt: &mut Runtime) -> Result<Option<Value>> {
        if matches!(self.name, Name::Fixed(_)) { Ok(None) } else { self.name.value(rt).map(Some) }
    }

    #[inline]
    fn store(&self, rt: &mut Runtime, holder: Option<&Value>, name: Option<Value>, value: Value) -> Result<()> {
        if let Some(Value::Array(array)) = holder
            && let Some(index) = name.as_ref().and_then(whole_index)
        {
            return rt
                .set_item(array, index, value)
                .map_err(|error| self.name.trace(error, &index.into(), &self.place));
        }
        let computed;
        let name = match &self.name {
            Name::Fixed(name) => name,
            _ => {
                computed = Key::new(name.unwrap_or_default().into_text().at(&self.place)?);
                &computed
            }
        };
        match (holder, &self.holder) {
            (Some(named @ Value::Class(class)), Holder::Class(_)) => {
                rt.set_static(&rt.this_through(named), class, name, value)
            }
            (Some(holder), _) => rt.set_field(holder, name, value),
            (None, _) => rt.set_variable(name, value),
        }
        .map_err(|error| self.name.trace(error, name, &self.place))
    }
}
