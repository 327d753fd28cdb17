//! `$path[value]`, `$path(expression)` and `$path{code}`.

use std::mem::take;
use std::rc::Rc;

use parser3_syntax::tree::{self, Assigned, Assignment};

use super::access::{Access, Holder, Name, whole_index};
use super::block::Bracketed;
use super::expression::Term;
use super::getter::Getter;
use super::{Code, Compiled, Compiler, Expression};
use crate::error::{Place, Traced};
use crate::value::Register;
use crate::{Array, Result, Runtime, Value};

#[repr(u8)]
enum Source {
    Bracketed(Bracketed),
    Expression(Expression),
    Code(Rc<Code>),
    Array(Box<[Bracketed]>),
}

impl Source {
    #[inline(always)]
    fn produce(&self, rt: &mut Runtime, place: &Place, out: &mut Value) -> Result<()> {
        match self {
            Self::Bracketed(bracketed) => bracketed.produce(rt, out),
            Self::Expression(expression) => expression.scalar_at(rt, place, out),
            rare => rare.other(rt).map(|value| out.assign(value)),
        }
    }

    #[inline(never)]
    fn other(&self, rt: &mut Runtime) -> Result<Value> {
        match self {
            Self::Code(code) => Ok(rt.closure(code)),
            Self::Array(items) => {
                let values = items.iter().map(|item| Register::value_of(|out| item.produce(rt, out)));
                values.collect::<Result<Array>>().map(Value::Array)
            }
            _ => Ok(Value::Void),
        }
    }

    /// An assignment that makes the value, and then has `store` move it to its place.
    fn stored_by(
        self,
        place: Place,
        store: impl Fn(&mut Runtime, &Place, &mut Value) -> Result<()> + 'static,
    ) -> Compiled<()> {
        macro_rules! made_by {
            (|$rt:ident, $value:ident| $make:expr) => {
                Box::new(move |$rt| {
                    let $value = &mut *Register::new();
                    $make;
                    store($rt, &place, $value)
                })
            };
        }
        match self {
            Self::Expression(Expression::Double(number)) => made_by!(|rt, value| value.assign(number.get(rt)?.into())),
            Self::Bracketed(Bracketed(Term::Computed(compute))) => made_by!(|rt, value| compute(rt, value)?),
            Self::Expression(Expression::Any(term, _)) => made_by!(|rt, value| term.scalar_at(rt, &place, value)?),
            other => made_by!(|rt, value| other.produce(rt, &place, value)?),
        }
    }
}

impl Compiler {
    pub(super) fn assignment(&mut self, Assignment { target, value }: &Assignment) -> Compiled<()> {
        // The value is made before any part of the path is read.
        let source = self.source(value);
        match self.access(&target.root, &target.steps, true) {
            Access { holder: Holder::Scope, name: Name::Fixed(name), place } => match self.scope.variable(&name) {
                Some(slot) => source.stored_by(place, move |rt, _, value| {
                    rt.slot_mut(slot).place().move_from(value);
                    Ok(())
                }),
                None => source.stored_by(place, move |rt, place, value| rt.move_to_own_field(&name, value).at(place)),
            },
            Access { holder: Holder::Value(Getter::This), name: Name::Fixed(name), place } => {
                source.stored_by(place, move |rt, place, value| rt.move_to_own_field(&name, value).at(place))
            }
            access => source.stored_by(access.place.clone(), move |rt, _, value| access.find_and_store(rt, value)),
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

impl Access {
    #[inline(never)]
    fn find_and_store(&self, rt: &mut Runtime, value: &mut Value) -> Result<()> {
        if self.peek_entry(rt, |hash, key| hash.move_to_field(key, value)).is_some() {
            return Ok(());
        }
        let (mut holder, mut name) = (Register::new(), Register::new());
        let has_holder = self.produce_parts(rt, &mut holder, &mut name)?;
        self.store(rt, has_holder.then_some(&holder), &name, value)
    }

    #[inline(always)]
    fn store(&self, rt: &mut Runtime, holder: Option<&Value>, name: &Value, value: &mut Value) -> Result<()> {
        if let Some(Value::Array(array)) = holder
            && let Some(index) = whole_index(name)
        {
            return rt
                .set_item(array, index, take(value))
                .map_err(|error| self.name.trace(error, &index.into(), &self.place));
        }
        self.name.with_key_of(name, &self.place, |name| {
            match (holder, &self.holder) {
                (Some(Value::Class(class)), Holder::Class(named)) => {
                    rt.set_static(&named.this(rt, class), class, name, take(value))
                }
                (Some(holder), _) => rt.move_to_field(holder, name, value),
                (None, _) => rt.set_variable(name, take(value)),
            }
            .map_err(|error| self.name.trace(error, name, &self.place))
        })
    }
}
