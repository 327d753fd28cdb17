//! Instructions that need more of the request than the current frame, but most often no code: a variable by its name,
//! one of the caller's, a static field, a hash. Where a shortcut gives `None`, [`super::access`] has the whole rule.

use super::code::Code;
use super::effort::Thorough;
use super::moving::deliver;
use super::{Runtime, Slot};
use crate::bytecode::{Access, AccessId, Destination, Form, Holder, Id, Name, PatternId, Reg};
use crate::error::Traced;
use crate::value::Tag;
use crate::{Hash, Key, Result, Text, Value};

impl Runtime<'_> {
    /// [`crate::bytecode::Op::Get`]
    #[inline(never)]
    pub(super) fn get_at(&mut self, code: &Code, access: AccessId, form: Form, to: Reg) -> Result<()> {
        let (access, destination) = (&code.chunk.accesses[access], Destination { form, to });
        let read = match access.holder {
            Holder::Class(class)
                if let (Some(class), Name::Fixed(name)) = (self.builtin_named(code, class), access.name) =>
            {
                let place = code.place(access.place);
                let fetched = self.field(&Value::Builtin(class), &code.names[name]).at(place);
                return self.deliver(fetched, place, destination);
            }
            Holder::Class(_) => self.read_static(code, access, destination),
            _ => self.read_variable(code, access, destination),
        };
        if read.is_some() { Ok(()) } else { self.read(code, access, destination) }
    }

    /// [`crate::bytecode::Op::Set`]
    #[inline(never)]
    pub(super) fn set_at(&mut self, code: &Code, access: AccessId, from: Reg) -> Result<()> {
        let access = &code.chunk.accesses[access];
        let assigned = match access.holder {
            Holder::Class(_) => self.assign_static(code, access, from),
            _ => self.assign_variable(code, access, from),
        };
        if assigned.is_some() { Ok(()) } else { self.assign(code, access, from) }
    }

    /// [`crate::bytecode::Op::Hash`]
    #[inline(never)]
    pub(super) fn make_hash(&mut self, code: &Code, pattern: PatternId, first: Reg, to: Reg) -> Result<()> {
        let values = self.slots[self.base + first.index()..].iter_mut().map(Slot::value_mut);
        let hash = Hash::from(code.pattern(pattern).filled_from(values));
        self.put(to, hash)
    }

    #[inline(always)]
    fn read_static(&mut self, code: &Code, access: &Access, Destination { form, to }: Destination) -> Option<()> {
        let (Holder::Class(class), Name::Fixed(name)) = (access.holder, access.name) else { return None };
        let (class, name) = (self.recall_class(code, class)?.clone(), &code.names[name]);
        let mut send = |value: &Value| self.send_stored(value, form, to);
        match class.statics().map().get_at(name) {
            Some(value) => send(value),
            None => name.member.get()?.with_stored(&class, send),
        }
    }

    #[inline(always)]
    fn send_stored(&mut self, value: &Value, form: Form, to: Reg) -> Option<()> {
        match form {
            Form::Output => self.output.write_plain(value, &self.config),
            _ => deliver::<Thorough>(value, form, self.slot_mut(to)),
        }
    }

    /// A local that has no register, or else an own field of the frame's `$self`.
    #[inline(never)]
    fn unregistered_variable(&self, frame: usize, name: &Text) -> Option<Value> {
        let (frame, name) = (&self.frames[frame], Key::of(name));
        if matches!(name.as_bytes(), b"self" | b"caller" | b"method") {
            return None;
        }
        let local = frame.computed.as_ref().and_then(|computed| computed.get(&name).cloned());
        local.or_else(|| self.this_in(frame).record()?.get(&name))
    }

    #[inline(always)]
    fn assign_static(&mut self, code: &Code, access: &Access, from: Reg) -> Option<()> {
        let (Holder::Class(class), Name::Fixed(name)) = (access.holder, access.name) else { return None };
        let class = Value::Class(self.recall_class(code, class)?.clone());
        class.store_plainly(&code.names[name], self.slots[self.base + from.index()].value_mut(), &self.config)
    }

    /// The frame and the name of `$$name`, `$caller.name` or `$caller.$name`, with the register of that name.
    #[inline(always)]
    fn named_variable<'a>(&'a self, code: &'a Code, access: &Access) -> Option<(usize, &'a Text, Option<Reg>)> {
        let frame = match access.holder {
            Holder::Scope => self.current,
            Holder::Caller => self.frame().caller,
            _ => return None,
        };
        let name = match access.name {
            Name::Fixed(name) => code.names[name].text(),
            Name::Variable(name) | Name::Computed(name) => {
                Some(self.slot(name.reg).or_void()).filter(|name| name.tag() != Tag::VOID)?.as_string()?
            }
        };
        let variables = self.frames[frame].method.as_ref()?.variables();
        (!variables.has_special_names).then(|| (frame, name, variables.find(name)))
    }

    #[inline(always)]
    fn done_with_name(&mut self, code: &Code, access: &Access) {
        if let Name::Variable(name) | Name::Computed(name) = access.name
            && code.chunk.is_temporary(name.reg)
        {
            self.slot_mut(name.reg).let_go();
        }
    }

    #[inline(always)]
    fn read_variable(&mut self, code: &Code, access: &Access, Destination { form, to }: Destination) -> Option<()> {
        let from = match self.named_variable(code, access)? {
            (frame, _, Some(reg)) => self.frames[frame].base + reg.index(),
            (frame, name, None) if name.is_symbol("self") => self.frames[frame].base + Reg::THIS.index(),
            (frame, name, None) => {
                let value = self.unregistered_variable(frame, name)?;
                self.send_stored(&value, form, to)?;
                self.done_with_name(code, access);
                return Some(());
            }
        };
        if form == Form::Output {
            self.output.write_plain(self.slots[from].value()?, &self.config)?;
        } else {
            let [from, to] = self.slots.get_disjoint_mut([from, self.base + to.index()]).ok()?;
            deliver::<Thorough>(from.value()?, form, to)?;
        }
        self.done_with_name(code, access);
        Some(())
    }

    #[inline(always)]
    fn assign_variable(&mut self, code: &Code, access: &Access, from: Reg) -> Option<()> {
        let (frame, name, reg) = self.named_variable(code, access)?;
        let Some(to) = reg.map(|reg| self.frames[frame].base + reg.index()) else {
            let name = Key::of(name);
            self.frames[frame].method.as_ref().filter(|method| method.is_all_local())?;
            let value = self.take(from);
            self.frames[frame].computed.get_or_insert_default().insert(name, value);
            self.done_with_name(code, access);
            return Some(());
        };
        if matches!(access.holder, Holder::Caller) {
            self.stop_speculating();
        }
        let [from, to] = self.slots.get_disjoint_mut([self.base + from.index(), to]).ok()?;
        to.place().move_from(from.value_mut());
        self.done_with_name(code, access);
        Some(())
    }
}
