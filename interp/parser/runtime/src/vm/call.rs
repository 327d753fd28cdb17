//! Calls from Rust, and calls of built-in methods.

use std::mem::ManuallyDrop;
use std::rc::Rc;

use smallvec::SmallVec;

use super::script_call::{FrameStart, Gave, Invocation};
use super::{Args, Passed, Runtime, SinkKind};
use crate::bytecode::{Delivery, Id, Reg, Use};
use crate::class::{CallKind, Class, Method, NativeClass, NativeMethod};
use crate::value::Register;
use crate::{BoundMethod, Callable, Error, Key, Object, Result, Text, Value, message};

impl Runtime<'_> {
    /// Calls a method for its value.
    pub fn call(&mut self, bound: &BoundMethod, arguments: impl IntoIterator<Item = Value>) -> Result<Value> {
        match &bound.method {
            Callable::Parser(method) => self.call_parser(method, bound.this.clone(), arguments),
            Callable::Native(method) => {
                let passed: SmallVec<[_; 4]> = arguments.into_iter().map(|value| Passed::Value(value.into())).collect();
                self.descend(1, |rt| rt.for_value(|rt| rt.call_native(method, &bound.this, &passed)))
            }
        }
    }

    /// Calls a method whose output is the page: text, unless it sets `$result`.
    pub fn call_as_page(&mut self, method: &Rc<Method>, class: &Rc<Class>) -> Result<Value> {
        self.call_for(Use::Page, method, Value::Class(class.clone()), [])
    }

    pub(crate) fn call_parser(
        &mut self,
        method: &Rc<Method>,
        this: Value,
        arguments: impl IntoIterator<Item = Value>,
    ) -> Result<Value> {
        self.call_for(Use::Value, method, this, arguments)
    }

    pub(crate) fn call_for(
        &mut self,
        purpose: Use,
        method: &Rc<Method>,
        this: Value,
        arguments: impl IntoIterator<Item = Value>,
    ) -> Result<Value> {
        let arguments = SmallVec::<[_; 4]>::from_iter(arguments);
        let (base, given, mark) = (self.slots_used, arguments.len(), self.output.mark());
        let delivery = Delivery::of(method.returns(self.serial), purpose);
        let code = method.code(delivery.body, self.library);
        let call = Invocation { method, code, base, given, depth: 1, checks_kind: purpose != Use::Initialization };
        self.reserve_frame(&call)?;
        let slots = self.slots[base + Reg::THIS.index()..].iter_mut();
        slots.zip([this].into_iter().chain(arguments)).for_each(|(slot, value)| slot.start_as(Some(value)));
        self.prepare(&call).inspect_err(|_| self.release_slots(base))?;
        Register::value_of(|out| {
            let opened = self.output.open(SinkKind::Discard);
            self.push_frame(ManuallyDrop::new(method.clone()), base, &FrameStart::of(code, delivery));
            let outcome = self.execute(code, code.chunk.body.entry);
            let outcome = self.leave(outcome, out);
            self.output.close(&opened, &mut Register::new());
            match outcome {
                Ok(Gave::Value) => Ok(()),
                Ok(Gave::Output) => self.output.text.move_to(mark, out),
                Err(error) => {
                    if error.exception().is_none() {
                        self.left_by_jump = self.output.text.take(mark).ok();
                    }
                    self.output.text.truncate(mark);
                    Err(error)
                }
            }
        })
    }

    /// Runs a built-in method that either gives a value or writes, and gives a value either way.
    fn for_value(&mut self, call: impl FnOnce(&mut Self) -> Result<Option<Value>>) -> Result<Value> {
        let opened = self.output.open(SinkKind::Code);
        match call(self) {
            Ok(Some(value)) => {
                self.output.discard(&opened);
                Ok(value)
            }
            outcome => Register::value_of(|out| self.output.collect(&opened, outcome.map(drop), out)),
        }
    }

    /// `^class::name[arguments]`
    pub fn construct(&mut self, class: &Value, name: &Key, arguments: Args<'_>) -> Result<Value> {
        match (self.constructor(class, name)?, class) {
            (Callable::Parser(method), Value::Class(class)) => {
                let arguments: Vec<_> = arguments.iter().map(|argument| argument.keep(self)).collect();
                self.call_for(Use::Construction, &method, Object::new(class.clone()).into(), arguments)
            }
            (Callable::Native(method), _) => {
                let this = if method.kind == CallKind::Constructor { class } else { &Value::Void };
                self.for_value(|rt| rt.run_native(method, this, arguments.passed()))
            }
            _ => Err(class.lacks("it is not a class")),
        }
    }

    pub(crate) fn constructor(&self, class: &Value, name: &Key) -> Result<Callable> {
        let found = match class {
            Value::Class(class) => class.method(name).map(Callable::Parser),
            Value::Builtin(class) => class.method(name).map(Callable::Native),
            _ => None,
        };
        let complaint = match &found {
            None => {
                let error = Error::runtime(message!(class.type_name(), " constructor not found"));
                return Err(error.source_text(name.text().clone()).suggesting(name, self.method_names(class)));
            }
            Some(Callable::Parser(method)) if method.kind == CallKind::Static => None,
            Some(Callable::Native(method)) if method.kind == CallKind::Static => None,
            Some(Callable::Native(method)) if !method.constructs => Some(message!(
                "is not a constructor, system class '",
                class.type_name(),
                "' can be constructed only implicitly"
            )),
            Some(constructor) => return Ok(constructor.clone()),
        };
        let is_static = || message!("method of '", class.type_name(), "' is static and cannot be used as constructor");
        Err(Error::runtime(complaint.unwrap_or_else(is_static)).source_text(name.text().clone()))
    }

    /// For suggestions.
    pub(crate) fn method_names(&self, of: &Value) -> Vec<Text> {
        let natives = |class: &'static NativeClass| class.all_methods().map(|method| method.name.into());
        match of.user_class() {
            Some(class) => {
                let operators = natives(self.library.operators).filter(|_| Rc::ptr_eq(class, &self.main));
                class.methods().into_iter().map(|(name, _)| name.text().clone()).chain(operators).collect()
            }
            None => self.library.class_of(of).into_iter().flat_map(natives).collect(),
        }
    }

    #[inline(never)]
    pub(super) fn call_native(
        &mut self,
        method: &'static NativeMethod,
        this: &Value,
        passed: &[Passed<'_>],
    ) -> Result<Option<Value>> {
        match (method.kind, this.is_class()) {
            _ if method.may_run_on(this) => self.run_native(method, this, passed),
            (CallKind::Constructor, false) => self.reconstruct(method, this, passed),
            (_, is_class) => Err(wrong_call_kind(method.name.into(), this, is_class)),
        }
    }

    #[inline(always)]
    pub(super) fn run_native(
        &mut self,
        method: &'static NativeMethod,
        this: &Value,
        passed: &[Passed<'_>],
    ) -> Result<Option<Value>> {
        if !(method.min_arguments..=method.max_arguments).contains(&passed.len()) {
            return Err(wrong_native_arity(method, this, passed.len()));
        }
        self.tick()?;
        (method.run)(self, this, Args::new(passed))
    }

    #[cold]
    fn reconstruct(
        &mut self,
        constructor: &'static NativeMethod,
        this: &Value,
        passed: &[Passed<'_>],
    ) -> Result<Option<Value>> {
        let Some(reconstruct) = self.library.class_of(this).and_then(|class| class.reconstruct) else {
            return Err(wrong_call_kind(constructor.name.into(), this, false));
        };
        let made = self.run_native(constructor, this, passed)?.unwrap_or_default();
        reconstruct(self, this, made).map(|()| None)
    }
}

#[cold]
pub(super) fn wrong_call_kind(method: Text, this: &Value, is_static_call: bool) -> Error {
    let how = if is_static_call { "statically" } else { "dynamically" };
    Error::runtime(message!("method of '", this.type_name(), "' is not allowed to be called ", how)).source_text(method)
}

#[cold]
fn wrong_native_arity(method: &NativeMethod, this: &Value, given: usize) -> Error {
    let (bound, limit) = if given < method.min_arguments {
        ("minimum", method.min_arguments)
    } else {
        ("maximum", method.max_arguments)
    };
    let counts = format!("' accepts {bound} {limit} parameter(s) ({given} present)");
    Error::runtime(message!("native method of '", this.type_name(), counts)).source(method.name)
}
