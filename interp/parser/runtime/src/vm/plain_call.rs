//! The usual start of a method written in Parser: the site has called it before, no limit is near, and its arguments take no code
//! to pass. Any other goes over to [`super::call_site`].

use std::hint::cold_path;
use std::mem::ManuallyDrop;
use std::rc::{Rc, Weak};

use super::callee::Lookups;
use super::code::Code;
use super::effort::Thorough;
use super::frame::Frame;
use super::moving::deliver;
use super::script_call::FrameStart;
use super::window::{Cursor, Entrance};
use super::{Runtime, SinkKind, Slot};
use crate::bytecode::{Argument, CallSite, Form, FrameShape, Id, Reg};
use crate::class::{Method, Returns};
use crate::{CallKind, Value};

/// Puts an argument in a slot that owns nothing, unless that takes a closure or may run code.
#[inline(always)]
pub(super) fn pass_plainly(
    argument: &Argument,
    code: &Code,
    callers: &mut [Slot],
    to: &mut Slot,
    may_be_early: bool,
) -> Option<()> {
    match *argument {
        Argument::Constant(constant) => to.place().fill_with_copy(&code.constants[constant]),
        Argument::Temporary(reg) => to.place().fill_from(callers.get_mut(reg.index())?.value_mut()),
        Argument::Variable(variable) => {
            deliver::<Thorough>(callers.get(variable.reg.index())?.value()?, Form::Bracketed, to)?;
        }
        Argument::Early(block, ref formula) if may_be_early && let Some(number) = formula.work_out(callers, code) => {
            number.fill(to.start_early(block));
        }
        Argument::Lazy(block) | Argument::Early(block, _) => to.start_lazy(block),
        Argument::Code(_) => return None,
    }
    Some(())
}

impl FrameShape {
    /// Gives its first value to each variable of a new frame from `first` on, which is no further than its parameters end.
    #[inline(never)]
    pub(super) fn start_variables(&self, frame: &mut [Slot], first: usize) {
        let (declared, others) = frame[..self.variables_end].split_at_mut(self.locals_end);
        let (parameters, locals) = declared.split_at_mut(self.parameters_end);
        for (index, slot) in parameters.iter_mut().enumerate().skip(first) {
            // `^method[]` passes an empty string, if there is a parameter to take it.
            slot.start_as(Some(if index == Reg::FIRST_PARAMETER.index() { Value::EMPTY } else { Value::Void }));
        }
        locals.iter_mut().for_each(|slot| slot.start_as(Some(Value::EMPTY)));
        others.iter_mut().for_each(|slot| slot.start_as(None));
    }
}

/// How a site's calls of one method begin. Finding that out is a long chain of loads, each of which
/// waits for the one before.
pub(super) struct Plan {
    /// Where the method is. The weak count keeps any other from being there.
    method: (*const Method, Weak<Method>),
    entrance: Entrance,
    start: FrameStart,
    shape: FrameShape,
    registers: usize,
    /// The first that no argument fills.
    first_blank: usize,
    checks_kind: bool,
    /// Whether it is a constructor that may [do without a frame](super::frameless).
    only_stores: bool,
}

impl Plan {
    #[inline(always)]
    fn is_for(&self, method: &Rc<Method>) -> bool {
        self.method.0 == Rc::as_ptr(method)
    }
}

impl Lookups {
    /// Plans the site's next calls, if the method simply takes the arguments in their order.
    #[inline]
    pub(super) fn make_plan(&self, site: &CallSite, method: &Rc<Method>, code: &Rc<Code>, start: &FrameStart) {
        let (first_blank, shape) = (Reg::FIRST_PARAMETER.index() + site.arguments.len(), code.chunk.frame);
        let Ok(mut plan) = self.plan.try_borrow_mut() else { return };
        // Each request finds out anew what the method gives. A site that has got past that once will again.
        let known = start.delivery.known;
        let is_good =
            |plan: &Plan| plan.is_for(method) && (known == Returns::Unsettled || known == plan.start.delivery.known);
        if !shape.has_plain_parameters || first_blank > shape.parameters_end || plan.as_deref().is_some_and(is_good) {
            return;
        }
        *plan = Some(Box::new(Plan {
            method: (Rc::as_ptr(method), Rc::downgrade(method)),
            entrance: Entrance::to(code),
            start: *start,
            shape,
            registers: code.chunk.ops.registers(),
            first_blank,
            checks_kind: method.kind != CallKind::Any,
            only_stores: start.delivery.puts_object_in_register() && code.chunk.only_stores(first_blank),
        }));
    }
}

/// A call that the plan does not fit after all.
pub(super) struct NotPlain {
    pub method: Rc<Method>,
    /// How many arguments are in their places.
    pub passed: usize,
}

impl Runtime<'_> {
    /// Starts a call whose `$self` stands above the top of the stack already. Gives its frame, and where its code starts,
    /// unless it is over already.
    ///
    /// A value that a panic would have to drop is kept in memory, so the method and the cursor would be leaked instead.
    #[inline(always)]
    pub(super) fn start_planned_call(
        &mut self,
        caller: &Rc<Code>,
        site: &CallSite,
        lookups: &Lookups,
        method: ManuallyDrop<Rc<Method>>,
    ) -> Result<Option<(&mut Frame, ManuallyDrop<Cursor>)>, NotPlain> {
        let give_up = |method, passed| Err(NotPlain { method: ManuallyDrop::into_inner(method), passed });
        let Ok(plan) = lookups.plan.try_borrow() else { return give_up(method, 0) };
        let Some(plan) = plan.as_deref() else { return give_up(method, 0) };
        let (base, first) = (self.slots_used, Reg::FIRST_PARAMETER.index());
        if !plan.is_for(&method)
            || plan.start.delivery.known != method.returns(self.serial)
            || base + plan.registers + first > self.slots.len()
            || self.frames_used >= self.frames.len()
            || self.is_deep(plan.start.depth)
            || self.budget.needs_a_look()
            || self.profiling().is_on()
            || (plan.checks_kind && !self.is_right_kind(&method))
        {
            return give_up(method, 0);
        }
        if plan.start.delivery.has_brackets {
            cold_path();
            self.output.push_sink(SinkKind::Brackets);
        }
        if let Err(passed) = self.pass_all(caller, site) {
            if plan.start.delivery.has_brackets {
                self.output.discard_sink();
            }
            return give_up(method, passed);
        }
        let start = ManuallyDrop::new(plan.entrance.cursor().expect("a method keeps its code"));
        if plan.only_stores
            && self
                .construct_without_frame(start.code(), caller, plan.first_blank, plan.start.delivery.destination)
                .is_some()
        {
            drop((ManuallyDrop::into_inner(method), ManuallyDrop::into_inner(start)));
            return Ok(None);
        }
        if plan.first_blank < plan.start.variables_end {
            cold_path();
            plan.shape.start_variables(&mut self.slots[self.slots_used..], plan.first_blank);
        }
        let base = self.slots_used;
        self.slots_used = base + plan.registers;
        Ok(Some((self.push_frame(method, base, &plan.start), start)))
    }

    #[inline(always)]
    fn is_right_kind(&self, method: &Method) -> bool {
        cold_path();
        method.may_run_on(self.slots[self.slots_used + Reg::THIS.index()].or_void())
    }

    /// If it fails, it says how many arguments have been passed.
    #[inline(always)]
    fn pass_all(&mut self, caller: &Rc<Code>, site: &CallSite) -> Result<(), usize> {
        let may_be_early = !self.frame().has_closures;
        let (callers, own) = self.slots.split_at_mut(self.slots_used);
        let (callers, (head, own)) = (&mut callers[self.base..], own.split_at_mut(Reg::FIRST_PARAMETER.index()));
        head[Reg::RESULT.index()].start_as(None);
        let (arguments, code) = (&site.arguments[..], &**caller);
        for (passed, (argument, slot)) in arguments.iter().zip(&mut own[..arguments.len()]).enumerate() {
            if pass_plainly(argument, code, callers, slot, may_be_early).is_none() {
                cold_path();
                let Argument::Code(block) = *argument else { return Err(passed) };
                slot.start_as(Some(self.frames[self.current].closure(self.current, caller, block, &self.output)));
            }
        }
        Ok(())
    }
}
