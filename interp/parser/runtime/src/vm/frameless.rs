//! Methods that are too small to need a frame: a constructor that only stores its arguments, and a getter that only
//! gives a field.
//!
//! Their instructions are carried out from the caller's frame. Where one needs more than its site has seen before,
//! nothing has changed, and the call is made in the ordinary way.

use super::code::Code;
use super::effort::Thorough;
use super::moving::deliver;
use super::{Runtime, Slot};
use crate::Value;
use crate::bytecode::{Body, Chunk, Destination, Form, Id, Op, Reg};
use crate::class::{Method, Returns};
use crate::value::Tag;

impl Chunk {
    /// Whether all that it does is to fill fields of `$self` with literals, and with parameters below `first_blank`.
    pub(super) fn only_stores(&self, first_blank: usize) -> bool {
        let is_given = |reg: Reg| (Reg::FIRST_PARAMETER.index()..first_blank).contains(&reg.index());
        let stores = |[load, store]: &[Op; 2]| {
            let loaded = match *load {
                Op::Scalar { to, from } | Op::Local { form: Form::Bracketed, to, from } if is_given(from) => to,
                Op::Constant { to, .. } | Op::Number { to, .. } => to,
                _ => return false,
            };
            self.is_temporary(loaded)
                && matches!(*store, Op::SetField { holder: Reg::THIS, from, .. } if from == loaded)
        };
        matches!(self.ops.as_chunks(), (pairs, [Op::End]) if pairs.iter().all(stores))
    }
}

/// `own` starts with the registers of the call, and `callers` are those of the code that makes it.
#[inline(always)]
fn store_all(constructor: &Code, own: &[Slot], caller: &Code, callers: &[Slot]) -> Option<()> {
    let Value::Object(object) = own.get(Reg::THIS.index())?.or_void() else { return None };
    let (class, mut fields) = (object.class(), object.fields().0.map.try_borrow_mut().ok()?);
    fields.grow_all_as_before(constructor.chunk.ops.as_chunks().0.iter(), |[load, store], place| {
        match *load {
            Op::Scalar { from, .. } => match own.get(from.index())? {
                given if let Some(block) = given.lazy_block() => {
                    caller.chunk.blocks[block].formula.as_ref()?.work_out(callers, caller)?.fill(place);
                }
                given => place.fill_with_copy(Some(given.or_void()).filter(|value| value.is_scalar())?),
            },
            Op::Local { from, .. } => {
                place.fill_with_copy(own.get(from.index())?.value().filter(|value| value.tag() != Tag::CODE)?);
                place.make_written();
            }
            Op::Constant { constant, .. } => place.fill_with_copy(&constructor.constants[constant]),
            Op::Number { number, .. } => place.overwrite(Value::Double(number)),
            _ => return None,
        }
        let Op::SetField { name, .. } = *store else { return None };
        Some(&constructor.names[name]).filter(|name| name.is_known_plain_in(class))
    })
}

impl Runtime<'_> {
    /// Runs a constructor that [only stores](Chunk::only_stores), and delivers the object to a register. The object and
    /// the arguments stand above the top of the stack, up to `first_blank`.
    #[inline(never)]
    pub(super) fn construct_without_frame(
        &mut self,
        constructor: &Code,
        caller: &Code,
        first_blank: usize,
        Destination { to, .. }: Destination,
    ) -> Option<()> {
        let (callers, own) = self.slots.split_at_mut_checked(self.slots_used)?;
        let (callers, own) = (callers.get_mut(self.base..)?, own.get_mut(..first_blank)?);
        self.config.object_prototype.then(|| store_all(constructor, own, caller, callers))??;
        let ([_, this, arguments @ ..], Some(to)) = (own, callers.get_mut(to.index())) else { return None };
        arguments.iter_mut().for_each(Slot::let_go);
        this.or_void().finish_construction();
        to.place().move_from(this.value_mut());
        Some(())
    }

    /// The value of a getter that is `$result[$field]`.
    #[inline]
    pub(super) fn get_without_frame(&self, this: &Value, getter: &Method) -> Option<Value> {
        let is_usual = getter.returns(self.serial) == Returns::Result
            && getter.tree.parameters.is_empty()
            && getter.may_run_on(this)
            && !self.is_deep(1)
            && !self.profiling().is_on();
        let code = is_usual.then(|| getter.code(Body::Silent, self.library))?;
        let [
            Op::Field { form, to: Reg::RESULT, holder: Reg::THIS, name } | Op::Variable { form, to: Reg::RESULT, name },
            Op::End,
        ] = code.chunk.ops[..]
        else {
            return None;
        };
        let mut result = Slot::default();
        this.with_plain_field(&code.names[name], |value| deliver::<Thorough>(value, form, &mut result))?;
        Some(result.take())
    }
}
