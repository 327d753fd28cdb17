//! Reading a path, with a kind of its own for each common shape.

use super::access::{Access, ClassName};

use crate::error::{Place, Traced};
use crate::value::Register;
use crate::vm::RESULT_SLOT;
use crate::{BoundMethod, Error, Key, Result, Runtime, Value};

/// Reads a path.
#[repr(u8)]
pub(crate) enum Getter {
    Local {
        slot: usize,
        name: Key,
        place: Place,
    },
    /// `$name` that is no local.
    Field {
        name: Key,
        place: Place,
    },
    This,
    Caller,
    Class(ClassName),
    ClassOf(Box<Getter>),
    ClassNameOf(Box<Getter>),
    /// `$holder.name`
    Member {
        holder: Box<Getter>,
        name: Key,
        place: Place,
    },
    Other(Box<Access>),
    /// `$number.inc`, which must remember where the number is.
    Changer {
        number: Box<Access>,
        name: Key,
    },
}

impl Getter {
    /// Looks at a variable where it lies, if that takes no more than finding it.
    #[inline(always)]
    pub fn peek<T>(&self, rt: &Runtime, look: impl FnOnce(&Value) -> Option<T>) -> Option<T> {
        let fields;
        look(match self {
            Self::Local { slot, .. } => rt.slot(*slot).value()?,
            Self::This => rt.this(),
            Self::Field { name, .. } => {
                fields = rt.this().record()?.map();
                fields.get(name)?
            }
            _ => return None,
        })
    }

    /// Like [`Getter::peek`], for a variable's field too.
    #[inline(always)]
    pub fn peek_deeper<T>(&self, rt: &Runtime, look: impl FnOnce(&Value) -> Option<T>) -> Option<T> {
        match self {
            Self::Member { holder, name, .. } => holder.peek(rt, |holder| look(holder.record()?.map().get(name)?)),
            _ => self.peek(rt, look),
        }
    }

    /// The value, with code in it run.
    #[inline(always)]
    pub fn get(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        self.fetch(rt, out).inspect_err(|_| rt.left_by_jump = None)?;
        if matches!(out, Value::Code(_)) { rt.run_code_in(out).map_err(|error| self.trace(error)) } else { Ok(()) }
    }

    pub fn value(&self, rt: &mut Runtime) -> Result<Value> {
        Register::value_of(|out| self.get(rt, out))
    }

    #[inline(always)]
    pub fn fetch(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        if let Self::Local { slot, .. } = self
            && let Some(value) = rt.slot(*slot).value()
        {
            out.copy_from(value);
            return Ok(());
        }
        self.fetch_other(rt, out)
    }

    /// Each kind has a function of its own, so that none pays for the registers that another needs.
    #[inline(never)]
    fn fetch_other(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        match self {
            Self::Member { holder, name, place } => holder.fetch_member(rt, name, place, out),
            Self::Local { slot: RESULT_SLOT, .. } => {
                out.assign(Value::Void);
                Ok(())
            }
            Self::Local { name, place, .. } | Self::Field { name, place } => fetch_own(rt, name, place, out),
            Self::This => {
                out.copy_receiver(rt.this());
                Ok(())
            }
            Self::Other(access) => access.fetch(rt, out),
            _ => self.fetch_rare(rt, out),
        }
    }

    #[inline(never)]
    fn fetch_member(&self, rt: &mut Runtime, name: &Key, place: &Place, out: &mut Value) -> Result<()> {
        if self.peek(rt, |holder| holder.copy_plain_field(name, out).then_some(())).is_some() {
            return Ok(());
        }
        let mut holder = Register::new();
        self.get(rt, &mut holder)?;
        rt.field(&holder, name).at(place).map(|value| out.assign(value))
    }

    #[inline(never)]
    fn fetch_rare(&self, rt: &mut Runtime, out: &mut Value) -> Result<()> {
        let value = match self {
            Self::Class(class) => Register::value_of(|out| class.produce(rt, out)),
            Self::ClassOf(of) => of.value(rt).map(|value| rt.class_of(&value)),
            Self::ClassNameOf(of) => of.value(rt).map(|value| rt.class_of(&value).type_name().into()),
            Self::Changer { number, name } => {
                let located = number.locate(rt)?;
                let value = number.get_located(rt, &located)?;
                match rt.field(&value, name).at(&number.place)? {
                    Value::Method(bound) if value.as_number().is_some() => {
                        let this = rt.number_place(&value, located.holder, located.name);
                        Ok(BoundMethod { this, method: bound.method.clone() }.into())
                    }
                    other => Ok(other),
                }
            }
            _ => Ok(rt.caller()),
        };
        value.map(|value| out.assign(value))
    }

    #[cold]
    fn trace(&self, error: Error) -> Error {
        match self {
            Self::Local { place, .. } | Self::Field { place, .. } | Self::Member { place, .. } => error.at(place),
            Self::Other(access) => error.at(&access.place),
            _ => error,
        }
    }
}

#[inline(never)]
fn fetch_own(rt: &mut Runtime, name: &Key, place: &Place, out: &mut Value) -> Result<()> {
    rt.copy_own_field(name, out).at(place)
}
