//! Calling methods and running closures.

use std::ops::Range;
use std::rc::Rc;

use parser3_host::profile::{Kind, Profiler};
use parser3_syntax::tree::Rest;
use smallvec::SmallVec;

use super::frame::Frame;
use super::{Args, Operand, RESULT_SLOT, Runtime, SinkKind, Slot};
use crate::class::{CallKind, Class, Method, NativeClass, NativeMethod, Returns};
use crate::compile::{Argument, Block, Body, Code};
use crate::error::Jump;
use crate::value::Register;
use crate::{BoundMethod, Callable, Closure, Error, Key, Map, Object, Result, Text, Value, message};

/// What a call is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    /// To write to the current output.
    Output,
    /// For its value.
    Value,
    /// To set up `$self`, which is its value unless it sets `$result`.
    Construction,
    /// To set up a class, which any kind of method may do.
    Initialization,
    /// To be the page.
    Page,
}

/// How a call has delivered. As wide as an error, so that a result travels in two registers.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(usize)]
pub(crate) enum Gave {
    /// In the place that it was given.
    Value,
    /// As text in the buffer, if at all.
    Output,
}

/// A call of a method written in Parser. Its slots are reserved from `base`: `$result`, then the arguments `given`.
pub(crate) struct Invocation<'a> {
    pub method: &'a Rc<Method>,
    pub body: &'a Body,
    pub this: &'a Value,
    pub base: usize,
    pub given: usize,
    pub purpose: Use,
    /// How far it counts toward `$LIMITS.max_recursion`.
    pub depth: u32,
    pub early: Option<&'a Rc<[Argument]>>,
}

impl Runtime<'_> {
    /// Calls a method for its value.
    pub fn call(&mut self, bound: &BoundMethod, arguments: impl IntoIterator<Item = Value>) -> Result<Value> {
        match &bound.method {
            Callable::Parser(method) => self.call_parser(method, bound.this.clone(), arguments),
            Callable::Native(method) => {
                let operands: SmallVec<[_; 4]> = arguments.into_iter().map(Operand::Value).collect();
                self.descend(1, |rt| rt.for_value(|rt| rt.call_native(method, &bound.this, &operands)))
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
        let (body, arguments) = (method.body(self.library), SmallVec::<[_; 4]>::from_iter(arguments));
        let (given, mark) = (arguments.len(), self.output.mark());
        let base = self.reserve_slots(body, given);
        self.slots[base + 1..].iter_mut().zip(arguments).for_each(|(slot, argument)| slot.set(argument));
        let call = Invocation { method, body, this: &this, base, given, purpose, depth: 1, early: None };
        Register::value_of(|out| {
            let outcome = self.invoke(call, out);
            self.release_slots(base);
            match outcome {
                Ok(Gave::Value) => Ok(()),
                Ok(Gave::Output) => self.output.text.move_to(mark, out),
                // What a getter wrote before a jump stays written.
                Err(error) if error.exception().is_none() && method.name().starts_with(b"GET_") => Err(error),
                Err(error) => {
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
                self.for_value(|rt| rt.run_native(method, this, arguments.operands()))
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

    #[inline]
    pub(crate) fn call_native(
        &mut self,
        method: &'static NativeMethod,
        this: &Value,
        operands: &[Operand<'_>],
    ) -> Result<Option<Value>> {
        let is_class = matches!(this, Value::Builtin(_) | Value::Class(_));
        match (method.kind, is_class) {
            (CallKind::Dynamic, false) | (CallKind::Static, true) | (CallKind::Any, _) => {
                self.run_native(method, this, operands)
            }
            (CallKind::Constructor, false) => self.reconstruct(method, this, operands),
            _ => Err(wrong_call_kind(method.name.into(), this, is_class)),
        }
    }

    #[inline]
    pub(crate) fn run_native(
        &mut self,
        method: &'static NativeMethod,
        this: &Value,
        operands: &[Operand<'_>],
    ) -> Result<Option<Value>> {
        if !(method.min_arguments..=method.max_arguments).contains(&operands.len()) {
            return Err(wrong_native_arity(method, this, operands.len()));
        }
        self.tick()?;
        (method.run)(self, this, Args::new(operands))
    }

    #[cold]
    fn reconstruct(
        &mut self,
        constructor: &'static NativeMethod,
        this: &Value,
        operands: &[Operand<'_>],
    ) -> Result<Option<Value>> {
        let Some(reconstruct) = self.library.class_of(this).and_then(|class| class.reconstruct) else {
            return Err(wrong_call_kind(constructor.name.into(), this, false));
        };
        let made = self.run_native(constructor, this, operands)?.unwrap_or_default();
        reconstruct(self, this, made).map(|()| None)
    }

    #[inline(always)]
    pub(crate) fn invoke(&mut self, call: Invocation<'_>, out: &mut Value) -> Result<Gave> {
        self.prepare(&call)?;
        let Invocation { method, body, this, base, purpose, depth, early, .. } = call;
        if let Some(profiler) = &mut self.profiler {
            enter(profiler, this, method);
        }
        self.last_frame_serial = self.last_frame_serial.wrapping_add(1);
        let (caller, caller_base, serial, index) = (self.current, self.base, self.last_frame_serial, self.frames.len());
        (self.current, self.base) = (index, base);
        // Unlike `push`, this builds the frame in its place.
        self.frames.extend(std::iter::once_with(|| Frame {
            method: Some(method.clone()),
            base,
            caller,
            serial,
            early: early.cloned(),
            ..Frame::outermost(Value::Void)
        }));
        self.frames[index].this.copy_receiver(this);

        let outcome = self.descend(
            depth,
            #[inline(always)]
            |rt| rt.run_body(method, body, purpose, out),
        );

        (self.current, self.base) = (caller, caller_base);
        self.frames.truncate(index);
        if let Some(profiler) = &mut self.profiler {
            profiler.leave();
        }
        outcome
    }

    /// Checks a call and fills the rest of its slots.
    #[inline(always)]
    fn prepare(&mut self, call: &Invocation<'_>) -> Result<()> {
        let &Invocation { method, body, this, base, given, purpose, .. } = call;
        self.tick()?;
        if method.kind != CallKind::Any
            && purpose != Use::Initialization
            && (method.kind == CallKind::Static) != matches!(this, Value::Class(_))
        {
            return Err(wrong_call_kind(method.name().text().clone(), this, method.kind != CallKind::Static));
        }
        if !body.has_plain_parameters || 1 + given != body.parameters_end {
            self.arrange_arguments(method, body, this, base + 1..base + 1 + given)?;
        }
        if body.locals_end != body.parameters_end {
            self.slots[base + body.parameters_end..base + body.locals_end]
                .iter_mut()
                .for_each(|slot| slot.set(Value::EMPTY));
        }
        Ok(())
    }

    /// Deals out arguments that are too few, or whose parameters are variadic, named, or called `result`.
    #[inline(never)]
    fn arrange_arguments(&mut self, method: &Method, body: &Body, this: &Value, slots: Range<usize>) -> Result<()> {
        let (tree, base) = (&method.tree, slots.start - 1);
        if body.has_plain_parameters && slots.len() < tree.parameters.len() {
            // `^method[]` passes an empty string, if there is a parameter to take it.
            let missing = |slot| if slot == slots.start { Value::EMPTY } else { Value::Void };
            (slots.end..base + body.parameters_end).for_each(|slot| self.slots[slot].set(missing(slot)));
            return Ok(());
        }
        let mut given: Vec<Value> = self.slots[slots].iter_mut().map(Slot::take).collect();
        if let Some(most) = method.max_arguments().filter(|&most| given.len() > most) {
            let counts = format!("' accepts maximum {most} parameter(s) ({} present)", given.len());
            return Err(Error::runtime(message!("method of '", this.type_name(), counts))
                .source_text(method.name().text().clone()));
        }
        let rest = given.split_off(given.len().min(tree.parameters.len()));
        if given.is_empty() && !tree.parameters.is_empty() {
            given.push(Value::EMPTY);
        }
        given.resize(tree.parameters.len(), Value::Void);
        match (&tree.rest, rest.first()) {
            (Rest::Variadic(_), Some(_)) => given.push(rest.into_iter().enumerate().collect::<Map>().into()),
            (Rest::Named(names), Some(named)) if named.as_string().is_none_or(|text| !text.is_blank()) => {
                let named = named.to_hash(self)?;
                let named = named.ok_or_else(|| Error::runtime("named parameter must have hash representation"))?;
                given.extend(names.iter().map(|name| named.get(&Text::clean(name).into()).unwrap_or_default()));
            }
            _ => {}
        }
        self.slots[base + 1..base + body.parameters_end].iter_mut().for_each(|slot| slot.set(Value::Void));
        for (slot, value) in body.parameter_slots.iter().zip(given) {
            self.slots[base + slot].set(value);
        }
        Ok(())
    }

    #[inline(always)]
    fn run_body(&mut self, method: &Method, body: &Body, purpose: Use, out: &mut Value) -> Result<Gave> {
        match (method.returns(self.serial), purpose) {
            (returns, Use::Construction) => self.run_constructor(method, body, returns, out).map(|()| Gave::Value),
            (Returns::Result, _) => {
                self.run_silently(method, body, SinkKind::Discard)?;
                self.take_result(out);
                Ok(Gave::Value)
            }
            (Returns::Output, Use::Output) => self.run_until_return(&body.writing).map(|()| Gave::Output),
            _ => self.run_collecting(method, body, purpose, out),
        }
    }

    #[inline(always)]
    fn run_silently(&mut self, method: &Method, body: &Body, kind: SinkKind) -> Result<()> {
        let opened = self.output.open(kind);
        let outcome = self.run_until_return(body.silent(method));
        self.output.discard(&opened);
        outcome
    }

    /// Runs a method that may give either `$result` or its output.
    #[inline(never)]
    fn run_collecting(&mut self, method: &Method, body: &Body, purpose: Use, out: &mut Value) -> Result<Gave> {
        let opened = self.output.open(if purpose == Use::Page { SinkKind::Page } else { SinkKind::Method });
        let outcome = self.run_until_return(&body.writing);
        let (has_object, has_result) = (self.output.close(&opened, out), self.take_result(out));
        if has_result {
            self.output.text.truncate(opened.mark);
        }
        outcome?;
        if method.returns(self.serial) == Returns::Unsettled {
            method.settle(self.serial, if has_result { Returns::Result } else { Returns::Output });
        } else if method.returns(self.serial) == Returns::Result && !has_result {
            // A call from within this one has settled it meanwhile.
            self.output.text.truncate(opened.mark);
            out.assign(Value::Void);
            return Ok(Gave::Value);
        }
        Ok(if has_result || has_object { Gave::Value } else { Gave::Output })
    }

    #[inline(never)]
    fn run_constructor(&mut self, method: &Method, body: &Body, returns: Returns, out: &mut Value) -> Result<()> {
        let kind = if returns == Returns::Result { SinkKind::Discard } else { SinkKind::Construction };
        let outcome = self.run_silently(method, body, kind);
        if let Value::Object(object) = self.this() {
            object.fields().0.hooks.setter_is_off.set(false);
        }
        outcome?;
        let has_result = self.take_result(out);
        if returns == Returns::Unsettled {
            method.settle(self.serial, if has_result { Returns::Result } else { Returns::Output });
        }
        if !has_result && returns != Returns::Result {
            out.copy_receiver(self.this());
        }
        Ok(())
    }

    /// False, and `out` stays as it is, if `$result` is unset.
    #[inline(always)]
    fn take_result(&mut self, out: &mut Value) -> bool {
        let Some(result) = self.slot_mut(RESULT_SLOT).own_mut() else { return false };
        out.move_from(result);
        true
    }

    #[inline(always)]
    fn run_until_return(&mut self, block: &Block) -> Result<()> {
        match block.run(self) {
            Err(error) if error.as_jump() == Some(Jump::Return(self.frame_id())) => Ok(()),
            outcome => outcome,
        }
    }

    /// Runs code that is in a value, as reading a variable does. Any other value is itself.
    #[inline]
    pub fn evaluate(&mut self, mut value: Value) -> Result<Value> {
        self.run_code_in(&mut value).map(|()| value)
    }

    /// Replaces code with what it gives.
    pub(crate) fn run_code_in(&mut self, value: &mut Value) -> Result<()> {
        let Value::Code(closure) = value else { return Ok(()) };
        let closure = closure.clone();
        value.assign(Value::Void);
        self.run_closure(&closure, value)
    }

    pub(crate) fn run_closure(&mut self, closure: &Closure, out: &mut Value) -> Result<()> {
        self.in_frame(closure.frame, |rt| {
            rt.descend(1, |rt| match &*closure.code {
                Code::Expression(expression) => expression.scalar(rt, out),
                Code::Block(block) => {
                    let opened = rt.output.open_closure(closure.keys_go_to);
                    let outcome = block.run(rt);
                    rt.output.collect(&opened, outcome, out)
                }
            })
        })
    }

    pub(crate) fn write_closure(&mut self, closure: &Closure) -> Result<()> {
        let Code::Block(block) = &*closure.code else {
            let mut value = Register::new();
            self.run_closure(closure, &mut value)?;
            return self.write_from(&mut value);
        };
        let opened = self.output.open_closure(closure.keys_go_to);
        let outcome = self.in_frame(closure.frame, |rt| rt.descend(1, |rt| block.run(rt)));
        self.pass_on(&opened, outcome)
    }
}

#[cold]
#[inline(never)]
fn enter(profiler: &mut Profiler, this: &Value, method: &Method) {
    profiler.enter(Kind::Method, &message!(this.type_name(), ":", method.name()));
}

#[cold]
fn wrong_call_kind(method: Text, this: &Value, is_static_call: bool) -> Error {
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
