//! Operators that were compiled in place, and that the site has since replaced with methods of its own.
//!
//! As a debugger sets a breakpoint, the machine runs a copy of the instructions in which each such operator starts with
//! [`Op::Detour`]. The copy has the same layout, so even a method that is running goes over to it.

use std::cell::OnceCell;
use std::rc::Rc;

use super::Runtime;
use super::code::Code;
use crate::bytecode::{Form, Id, InlinedId, Label, Op, Operators, Table, Verified};
use crate::{Result, Value, compile};

pub(super) struct Detours {
    /// The ordinary call for each operator.
    calls: Table<InlinedId, OnceCell<Rc<Code>>>,
    copies: OnceCell<Box<Copy>>,
}

/// One for each set of replaced operators that the code has met.
struct Copy {
    replaced: Operators,
    ops: Verified,
    next: OnceCell<Box<Copy>>,
}

impl Code {
    fn detours(&self) -> &Detours {
        self.detours.get_or_init(|| {
            Box::new(Detours { calls: self.chunk.inlined.map(|_| OnceCell::new()), copies: OnceCell::new() })
        })
    }

    #[cold]
    pub(super) fn ops_with_detours(&self, replaced: Operators) -> &Verified {
        let mut link = &self.detours().copies;
        loop {
            let copy = link.get_or_init(|| Box::new(self.copy_for(replaced)));
            if copy.replaced == replaced {
                return &copy.ops;
            }
            link = &copy.next;
        }
    }

    /// Of two operators that start together, the outer one is listed later.
    fn copy_for(&self, replaced: Operators) -> Copy {
        let mut ops = self.chunk.ops.to_vec();
        for (id, inlined) in self.chunk.inlined.iter().filter(|(_, inlined)| inlined.operator.overlaps(replaced)) {
            ops[inlined.ops.start.index()] = Op::Detour(id);
        }
        let ops = Verified::new(ops, self.chunk.ops.registers()).expect("a detour names no register");
        Copy { replaced, ops, next: OnceCell::new() }
    }
}

impl Runtime<'_> {
    /// Calls the site's operator, and gives the place after the one that it replaces.
    pub(super) fn detour(&mut self, code: &Code, id: InlinedId) -> Result<Label> {
        let inlined = &code.chunk.inlined[id];
        let call = code.detours().calls[id].get_or_init(|| {
            let chunk = compile::detour(&code.source.tree, &code.chunk.variables, inlined);
            Code::link(chunk.into(), code.source.clone(), self.library)
        });
        let body = &call.chunk.body;
        let value: Value =
            self.in_larger_frame(call, |rt| rt.execute(call, body.entry).map(|()| rt.take(body.temporaries.start)))?;
        if inlined.destination.form != Form::Output {
            self.put(inlined.destination.to, value)?;
        }
        Ok(inlined.ops.end)
    }

    /// Moves the current frame's variables to the top of the stack, where `code` has room, for as long as `work` runs.
    pub(super) fn in_larger_frame<T>(&mut self, code: &Code, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (home, top) = (self.base, self.slots_used);
        self.raise_top(top + code.chunk.ops.registers())?;
        let move_to = |rt: &mut Self, base: usize| {
            rt.swap_slots(home..home + code.chunk.frame.variables_end, top);
            (rt.base, rt.frames[rt.current].base) = (base, base);
        };
        move_to(self, top);
        let outcome = work(self);
        move_to(self, home);
        self.slots_used = top;
        outcome
    }
}
