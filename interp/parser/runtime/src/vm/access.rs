//! Reading operands, and reading and assigning the last step of a path, with all that this may run.

use std::borrow::Cow;

use super::Runtime;
use super::code::{Code, Here};
use super::plain::whole_index;
use crate::bytecode::{Access, Destination, Form, Holder, Name, Operand, PlaceId, Reg};
use crate::error::{Place, Traced};
use crate::value::{FieldSite, Register};
use crate::{BoundMethod, Error, Key, Result, Text, Value};

/// A holder and a name, both worked out. No holder is the scope.
pub(super) struct Located<'c> {
    pub holder: Option<Value>,
    pub name: Cow<'c, Key>,
}

impl Access {
    #[cold]
    fn trace(&self, error: Error, code: &Code, name: &Key) -> Error {
        let place = code.place(self.place);
        if matches!(self.name, Name::Computed(_)) { error.at_name(place, name) } else { error.at(place) }
    }
}

impl Runtime<'_> {
    /// Takes a temporary, or reads a variable.
    #[inline]
    pub(super) fn operand(&mut self, code: &Code, operand: Operand) -> Result<Value> {
        Register::value_of(|out| self.operand_to(code, operand, out))
    }

    #[inline(always)]
    pub(super) fn operand_to(&mut self, code: &Code, operand: Operand, out: &mut Value) -> Result<()> {
        let slot = self.slot_mut(operand.reg);
        match slot.value() {
            _ if code.chunk.is_temporary(operand.reg) => out.move_from(slot.place()),
            None | Some(Value::Code(_)) => return self.run_local(code, operand, out),
            Some(value) => out.copy_from(value),
        }
        Ok(())
    }

    #[inline(never)]
    fn run_local(&mut self, code: &Code, operand: Operand, out: &mut Value) -> Result<()> {
        if let Some(number) = self.work_out_parameter(operand.reg) {
            number.put_in(out);
            return Ok(());
        }
        out.assign(self.fetch_local(code, operand).inspect_err(|_| self.left_by_jump = None)?);
        self.run_code_in(out).at(code.place(operand.place))
    }

    /// Code in the variable is not run.
    pub(super) fn fetch_local(&mut self, code: &Code, Operand { reg, place }: Operand) -> Result<Value> {
        if let Some(number) = self.work_out_parameter(reg) {
            return Ok(number.into());
        }
        match self.register_value(reg) {
            Some(value) => Ok(value),
            None if reg == Reg::RESULT => Ok(Value::Void),
            None => self.own_field(&Text::literal(code.chunk.variables.name(reg)).into()).at(code.place(place)),
        }
    }

    /// Runs code that has been fetched, and sends the value on.
    pub(super) fn deliver(&mut self, fetched: Result<Value>, place: impl Place, to: Destination) -> Result<()> {
        let mut value = fetched.inspect_err(|error| self.write_what_is_left(error, to.form))?;
        match (&value, to.form) {
            (Value::Code(closure), Form::Output) => self.write_closure(closure),
            _ => self.run_code_in(&mut value).and_then(|()| self.send(&mut value, to)),
        }
        .at(place)
    }

    #[inline(always)]
    pub(super) fn send(&mut self, value: &mut Value, Destination { form, to }: Destination) -> Result<()> {
        if form == Form::Output {
            return self.write_from(value);
        }
        let place = self.slot_mut(to).place();
        place.move_from(value);
        if form == Form::Bracketed {
            place.make_written();
        }
        Ok(())
    }

    /// What a getter had given when a jump ended it is written, if the getter was read to be written.
    #[cold]
    fn write_what_is_left(&mut self, error: &Error, form: Form) {
        if let Some(text) = self.left_by_jump.take().filter(|_| form == Form::Output && error.exception().is_none()) {
            self.write_text(&text);
        }
    }

    /// `None` for the scope. Only assigning a key makes the hash of `$.name`.
    fn holder(&mut self, code: &Code, holder: Holder, is_assignment: bool) -> Result<Option<Value>> {
        let mut value = Register::new();
        let is_there = match holder {
            Holder::Scope => false,
            Holder::Caller => return Ok(Some(self.caller())),
            Holder::Value(operand) => self.operand_to(code, operand, &mut value).map(|()| true)?,
            Holder::Class(class) => self.named_class(code, class, &mut value).map(|()| true)?,
            Holder::Output(place) => self.output.keyed(is_assignment, &mut value).at(code.place(place))?,
        };
        Ok(is_there.then(|| std::mem::take(&mut *value)))
    }

    #[inline(always)]
    pub(super) fn key<'c>(&mut self, code: &'c Code, name: Name, place: PlaceId) -> Result<Cow<'c, Key>> {
        match name {
            Name::Fixed(name) => Ok(Cow::Borrowed(&code.names[name])),
            Name::Variable(name) | Name::Computed(name) => self.computed_key(code, name, place).map(Cow::Owned),
        }
    }

    #[inline(never)]
    fn computed_key(&mut self, code: &Code, name: Operand, place: PlaceId) -> Result<Key> {
        self.operand(code, name)?.into_text().map(Key::new).at(code.place(place))
    }

    /// The index in `$array.$name`, if the name is a number already.
    fn plain_index(&self, name: Name) -> Option<usize> {
        let (Name::Variable(name) | Name::Computed(name)) = name else { return None };
        whole_index(self.slot(name.reg).or_void())
    }

    pub(super) fn locate<'c>(&mut self, code: &'c Code, access: &Access) -> Result<Located<'c>> {
        Ok(Located {
            holder: self.holder(code, access.holder, false)?,
            name: self.key(code, access.name, access.place)?,
        })
    }

    pub(super) fn read(&mut self, code: &Code, access: &Access, destination: Destination) -> Result<()> {
        let fetched = self.locate(code, access).and_then(|located| self.fetch(code, access, &located));
        self.deliver(fetched, code.place(access.place), destination)
    }

    /// [`Runtime::read`] for `$holder.name`.
    pub(super) fn read_field(
        &mut self,
        here: Here<'_>,
        holder: Operand,
        name: &FieldSite,
        to: Destination,
    ) -> Result<()> {
        let mut value = Register::new();
        let fetched =
            self.operand_to(here.code, holder, &mut value).and_then(|()| self.field_at(&value, name).at(here));
        value.let_go();
        self.deliver(fetched, here, to)
    }

    /// Code in the field is not run.
    pub(super) fn fetch(&mut self, code: &Code, access: &Access, Located { holder, name }: &Located) -> Result<Value> {
        let site = if let Name::Fixed(name) = access.name { Some(&code.names[name]) } else { None };
        match (holder, access.holder, site) {
            (Some(Value::Class(class)), Holder::Class(_), Some(site)) => {
                self.member_at(&self.this_for(code, class), class, site)
            }
            (Some(Value::Class(class)), Holder::Class(_), None) => {
                self.member(&self.this_for(code, class), class, name)
            }
            (Some(holder), _, Some(site)) => self.field_at(holder, site),
            (Some(holder), _, None) => self.field(holder, name),
            (None, _, Some(site)) if self.is_own_field(site) => self.field_at(&self.this().clone(), site),
            (None, ..) => self.get_variable(name),
        }
        .map_err(|error| access.trace(error, code, name))
    }

    fn field_at(&mut self, holder: &Value, name: &FieldSite) -> Result<Value> {
        let Some((record, class)) = holder.record().zip(holder.user_class()) else { return self.field(holder, name) };
        let own = record.map().get_at(name).cloned();
        own.map_or_else(|| self.member_at(holder, class, name), Ok)
    }

    pub(super) fn get(&mut self, code: &Code, access: &Access, located: &Located) -> Result<Value> {
        let value = self.fetch(code, access, located)?;
        self.evaluate(value).at(code.place(access.place))
    }

    pub(super) fn assign(&mut self, code: &Code, access: &Access, from: Reg) -> Result<()> {
        let holder = self.holder(code, access.holder, true)?;
        if let (Some(Value::Array(array)), Some(index)) = (&holder, self.plain_index(access.name)) {
            let value = self.take(from);
            return self.set_item(array, index, value).map_err(|error| access.trace(error, code, &index.into()));
        }
        let (name, value) = (self.key(code, access.name, access.place)?, self.take(from));
        match (&holder, access.holder) {
            (Some(Value::Class(class)), Holder::Class(_)) => {
                self.set_static(&self.this_for(code, class), class, &name, value)
            }
            (Some(holder), _) => self.set_field(holder, &name, value),
            (None, _) => self.set_variable(&name, value),
        }
        .map_err(|error| access.trace(error, code, &name))
    }

    /// `$number.inc`
    pub(super) fn changer(&mut self, code: &Code, number: &Access, name: &Key) -> Result<Value> {
        let located = self.locate(code, number)?;
        let value = self.get(code, number, &located)?;
        match self.field(&value, name).at(code.place(number.place))? {
            Value::Method(bound) if value.is_number() => {
                Ok(BoundMethod { this: self.number_place(&value, located), method: bound.method.clone() }.into())
            }
            other => Ok(other),
        }
    }

    /// The number in `$holder.name`, or in `$name` if the holder is empty, if it takes no code to find.
    pub(super) fn peek_number(&self, holder: &Key, name: &Key) -> Option<f64> {
        let variable = |name: &Key| self.local(name).or_else(|| self.this().record()?.get(name));
        match holder.as_bytes() {
            b"" => variable(name),
            b"self" => self.this().record()?.get(name),
            _ => variable(holder)?.record()?.get(name),
        }?
        .as_number()
    }
}
