//! Other calls than the current one, as pages see them: `$caller` and the stack.

use std::rc::Rc;

use super::{FrameId, Runtime};
use crate::bytecode::{Id, Reg};
use crate::class::{Method, NativeClass};
use crate::{BoundMethod, Callable, Key, Map, Native, Result, Text, Value};

static CLASS: NativeClass = NativeClass::new("caller", "");

/// `$caller`: the variables of a call in progress.
pub struct Caller(FrameId);

impl Caller {
    /// Runs `work` as if it were written in the calling method.
    pub fn enter<T>(&self, rt: &mut Runtime, work: impl FnOnce(&mut Runtime) -> Result<T>) -> Result<T> {
        rt.stop_speculating();
        rt.in_frame(self.0, |rt| work(rt))
    }
}

impl Native for Caller {
    fn class(&self) -> &'static NativeClass {
        &CLASS
    }

    fn get(&self, rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
        let variable = rt.in_frame(self.0, |rt| match rt.method() {
            Some(method) if **name == *"method" => {
                Ok(BoundMethod { this: rt.this().clone(), method: Callable::Parser(method.clone()) }.into())
            }
            _ if **name == *"result" => Ok(rt.local(name).unwrap_or_default()),
            _ => rt.get_variable(name),
        });
        variable.map(Some)
    }

    fn put(&self, rt: &mut Runtime, name: &Key, value: Value) -> Result<()> {
        self.enter(rt, |rt| rt.set_variable(name, value))
    }

    fn text(&self) -> Option<Text> {
        Some(Text::EMPTY)
    }
}

/// One call in progress.
pub struct StackFrame {
    pub this: Value,
    pub method: Rc<Method>,
    /// Parameters first. `$result` is not among them.
    pub variables: Map,
}

impl Runtime<'_> {
    pub(crate) fn caller(&self) -> Value {
        match self.frame().caller {
            0 => Value::Void,
            caller => Value::native(Caller(self.id_of(caller))),
        }
    }

    /// Runs `work` so that the method which it calls has no `$caller`.
    pub(super) fn without_caller<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.in_frame(self.id_of(0), work)
    }

    /// The variables of the running code, as `$caller` would show them.
    pub(super) fn scope(&self) -> Value {
        Value::native(Caller(self.frame_id()))
    }

    /// What holds the variable `name`: `$self`, unless it is a local.
    pub(crate) fn scope_holder(&self, name: &Key) -> Value {
        if self.local(name).is_some() { self.scope() } else { self.this().clone() }
    }

    /// `$caller.self`
    pub(crate) fn this_of(&self, caller: &Caller) -> Option<Value> {
        self.index_of(caller.0).map(|index| self.this_in(&self.frames[index]).clone())
    }

    /// The running method, then the one that called it, and so on.
    pub fn stack(&mut self) -> Vec<StackFrame> {
        self.stop_speculating();
        let callers = std::iter::successors(Some(self.frame()), |frame| Some(&self.frames[frame.caller]));
        let described = callers.map_while(|frame| {
            let method = frame.method.clone()?;
            let variable = |index: usize| {
                let value = self.slots[frame.base + index].value()?.clone();
                Some((Text::clean(method.variables().name(Reg::new(index))), value))
            };
            let mut variables: Map = (Reg::FIRST_PARAMETER.index()..frame.variables_end).filter_map(variable).collect();
            variables.extend(frame.computed.iter().flat_map(|computed| Map::clone(computed).into_entries()));
            Some(StackFrame { this: self.this_in(frame).clone(), method, variables })
        });
        described.collect()
    }
}
