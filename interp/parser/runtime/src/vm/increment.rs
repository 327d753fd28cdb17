//! `^number.inc[]` and its like. Numbers are not shared, so these change the variable or field that holds one.

use std::rc::Rc;

use parser3_syntax::tree::Arithmetic;

use super::access::Located;
use super::callee::Sought;
use super::code::Code;
use super::moving::done_with;
use super::window::Cursor;
use super::{Caller, Runtime};
use crate::bytecode::{Access, Argument, CallId, CallSite, Callee, Holder, Name};
use crate::class::NativeClass;
use crate::error::Traced;
use crate::value::{Register, number};
use crate::{Array, Key, Legacy, Native, Result, Value, legacy};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

impl Change {
    /// The change that a method of this name makes.
    pub(crate) fn named(name: &[u8]) -> Option<Self> {
        Some(match name {
            b"inc" | b"++" => Self::Add,
            b"dec" | b"--" => Self::Subtract,
            b"mul" => Self::Multiply,
            b"div" => Self::Divide,
            b"mod" => Self::Remainder,
            _ => return None,
        })
    }

    /// An `int` stays one. What is no number stays as it is. `is_whole` is [`Legacy::WholeChanges`].
    #[inline(always)]
    pub(crate) fn apply(self, number: &mut Value, operand: f64, is_whole: bool) -> Result<()> {
        match number {
            _ if is_whole => return legacy::change(self, number, operand),
            Value::Double(number) => *number = self.result(*number, operand)?,
            Value::Int(number) => {
                let operand = if self == Self::Remainder { operand.trunc() } else { operand };
                *number = number::truncate(self.result(*number as f64, operand)?);
            }
            _ => {}
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn result(self, number: f64, operand: f64) -> Result<f64> {
        let operator = match self {
            Self::Add => return number::checked_arithmetic(Arithmetic::Add, number, operand),
            Self::Subtract => Arithmetic::Subtract,
            Self::Multiply => Arithmetic::Multiply,
            Self::Divide => Arithmetic::Divide,
            // Unlike `%`, this keeps the sign of a zero.
            Self::Remainder => {
                return number::checked_arithmetic(Arithmetic::Remainder, number, operand)
                    .map(|rest| rest.copysign(number));
            }
        };
        number::checked_arithmetic(operator, number, operand)
    }
}

/// Where a number is stored: `$self` of a method that changes it.
struct NumberPlace {
    class: &'static NativeClass,
    holder: Value,
    name: Key,
    /// The number when the method was found, and how many had been changed by then.
    found: (Value, u32),
}

impl Native for NumberPlace {
    fn class(&self) -> &'static NativeClass {
        self.class
    }
}

impl Runtime<'_> {
    /// `this` for a method that changes the number in `$holder.name`, or in `$name` where there is no holder.
    pub(super) fn number_place(&self, number: &Value, Located { holder, name }: Located<'_>) -> Value {
        let class = if matches!(number, Value::Int(_)) { self.library.int } else { self.library.double };
        let (holder, found) =
            (holder.unwrap_or_else(|| self.scope_holder(&name)), (number.clone(), self.numbers_changed));
        Value::native(NumberPlace { class, holder, name: name.into_owned(), found })
    }

    /// What `^path.inc[]` is called on.
    #[inline(never)]
    pub(super) fn changed_value(&mut self, code: &Code, number: &Access, out: &mut Value) -> Result<()> {
        let located = self.locate(code, number)?;
        let value = self.get(code, number, &located)?;
        out.assign(if value.is_number() { self.number_place(&value, located) } else { value });
        Ok(())
    }

    /// `^path.inc(expression)` as a statement, which is an ordinary call unless the path leads to a number.
    #[inline(never)]
    pub(super) fn change_in_place(&mut self, cursor: &mut Cursor, call: CallId) -> Result<()> {
        match self.change_plain_field(cursor.code(), &cursor.code().chunk.calls[call]) {
            Some(()) => Ok(()),
            None => self.change_or_call(cursor, call),
        }
    }

    #[inline(never)]
    fn change_or_call(&mut self, cursor: &mut Cursor, call: CallId) -> Result<()> {
        let code = cursor.code();
        let site = &code.chunk.calls[call];
        let (Callee::Changer { number, change }, Name::Fixed(name)) = (&site.callee, site.name) else { return Ok(()) };
        let (located, place) = (self.locate(code, number)?, code.place(site.place));
        let mut value = self.get(code, number, &located)?;
        if value.is_number() {
            return self.change_located(code, site, *change, value, located).at(place);
        }
        let sought = Sought { name: &code.names[name], lookups: &code.lookups[call] };
        let method = self.member_method(sought, &mut value).at(place)?;
        drop(located);
        self.call_found(cursor, call, method, &mut value)
    }

    /// Changes a number in a hash or in an own field, if it takes no code to find it, nor to work out the operand.
    #[inline(always)]
    fn change_plain_field(&mut self, code: &Code, site: &CallSite) -> Option<()> {
        let Callee::Changer { number, change } = site.callee else { return None };
        let (Holder::Value(holder), Name::Fixed(name)) = (number.holder, number.name) else { return None };
        let by = match site.arguments[..] {
            [] => 1.0,
            [Argument::Constant(by)] => code.constants[by].as_number()?,
            [Argument::Lazy(by) | Argument::Early(by, _)] => self.work_out(code, &code.chunk.blocks[by])?.double(),
            _ => return None,
        };
        let (record, is_whole) = (self.slot(holder.reg).or_void().record()?, self.keeps(Legacy::WholeChanges));
        record.change_field_at(&code.names[name], false, |number| {
            number.is_number().then(|| change.apply(number, by, is_whole).ok())?
        })??;
        done_with(self.slot_mut(holder.reg), holder.reg, code);
        self.note_change();
        Some(())
    }

    fn change_located(
        &mut self,
        code: &Rc<Code>,
        site: &CallSite,
        change: Change,
        mut old: Value,
        Located { holder, name }: Located<'_>,
    ) -> Result<()> {
        let (changes, is_whole) = (self.numbers_changed, self.keeps(Legacy::WholeChanges));
        let by = match site.arguments[..] {
            [Argument::Constant(by)] => code.constants[by].to_double(self)?,
            [Argument::Code(by) | Argument::Lazy(by) | Argument::Early(by, _)] => {
                Register::value_of(|out| self.run_argument(code, by, out))
                    .map_err(|error| error.out_of_argument(0))?
                    .to_double(self)?
            }
            _ => 1.0,
        };
        // The operand may have changed the number. If it has assigned the variable, the number is no longer in it.
        let (is_changed, before) = (self.numbers_changed != changes, old.as_number());
        let apply = |now: &mut Value| match is_changed || now.as_number() == before {
            true => change.apply(now, by, is_whole),
            false => change.apply(&mut old.clone(), by, is_whole),
        };
        let applied = match &holder {
            Some(holder) => holder.record().and_then(|record| record.with_field_mut(&name, apply)),
            None => self.variable(&name).register().and_then(|reg| self.slot_mut(reg).own_mut()).map(apply),
        };
        self.note_change();
        applied.unwrap_or_else(|| {
            let holder = holder.unwrap_or_else(|| self.scope_holder(&name));
            if is_changed && !self.has_getter_for(&holder, &name) {
                old = self.field(&holder, &name).ok().filter(Value::is_number).unwrap_or(old);
            }
            change.apply(&mut old, by, is_whole)?;
            self.overwrite_field(&holder, &name, old);
            Ok(())
        })
    }

    #[inline(always)]
    pub(super) fn note_change(&mut self) {
        self.numbers_changed = self.numbers_changed.wrapping_add(1);
    }

    /// Changes the number that a method was called on, and gives what it was before.
    pub fn change_number(&mut self, this: &Value, change: Change, operand: f64) -> Result<Value> {
        let is_whole = self.keeps(Legacy::WholeChanges);
        let Some(NumberPlace { holder, name, found: (before, changes), .. }) = this.downcast() else {
            return change.apply(&mut this.clone(), operand, is_whole).map(|()| this.clone());
        };
        let stored = if self.has_getter_for(holder, name) { None } else { Some(self.field(holder, name)?) };
        // A number that a getter or code gave is stored nowhere.
        let Some(old) = stored.filter(|old| !matches!(old, Value::Code(_))) else {
            return change.apply(&mut before.clone(), operand, is_whole).map(|()| before.clone());
        };
        // If the variable has been assigned since, the number is no longer in it.
        if old.is_number() && (self.numbers_changed != *changes || old.as_number() == before.as_number()) {
            let mut new = old.clone();
            change.apply(&mut new, operand, is_whole)?;
            self.overwrite_field(holder, name, new);
        } else {
            change.apply(&mut before.clone(), operand, is_whole)?;
        }
        Ok(old)
    }

    /// Replaces a number where reading `$holder.name` finds it. One that a getter or code gave is not stored anywhere.
    pub(crate) fn overwrite_field(&mut self, holder: &Value, name: &Key, value: Value) {
        self.note_change();
        let is_number = |old: Option<Value>| old.is_some_and(|old| old.as_number().is_some());
        match holder {
            Value::Hash(hash) if is_number(hash.get(name)) => hash.set(name, value),
            Value::Hash(hash) if !hash.map().contains(name) && is_number(hash.default_value()) => {
                hash.set_default_value(Some(value));
            }
            Value::Array(array) => {
                if let Some(index) = Array::index(name).ok().filter(|&index| is_number(array.get(index))) {
                    array.set(index, value);
                }
            }
            Value::Object(object) if is_number(object.fields().get(name)) => object.fields().set(name, value),
            Value::Object(_) | Value::Class(_) => {
                let lineage = holder.user_class().into_iter().flat_map(|class| class.lineage());
                if let Some(statics) = lineage.map(|class| class.statics()).find(|statics| is_number(statics.get(name)))
                {
                    statics.set(name, value);
                }
            }
            _ => {
                if let Some(caller) = holder.downcast::<Caller>() {
                    // A call that has returned has no variables left to change.
                    let _ = caller.enter(self, |rt| {
                        rt.overwrite_variable(name, value);
                        Ok(())
                    });
                }
            }
        }
    }
}
