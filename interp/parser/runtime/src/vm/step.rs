//! The machine's second tier: all that an instruction may have to do, failing and running other code included.

use std::hint::cold_path;

use parser3_syntax::tree::{Arithmetic, Integer};

use super::Runtime;
use super::arithmetic::{on_small_wholes, small_whole};
use super::code::Here;
use super::formula::Number;
use super::window::Cursor;
use crate::bytecode::{Access, Conversion, Destination, Holder, Id, Label, Name, Op, Operand, Orders, Reg, Test};
use crate::error::Traced;
use crate::value::{Register, number};
use crate::{Array, Error, Legacy, Result, Taint, Text, TextBuilder, Value, legacy};

/// What `^taint` gives.
fn tainted(value: &Value, taint: Taint) -> Result<Text> {
    if matches!(value, Value::Code(_) | Value::Method(_)) {
        let position = if taint == Taint::Tainted { 1 } else { 2 };
        return Err(Error::runtime(format!("body must not be code (parameter #{position} is 'junction')")));
    }
    Ok(value.to_text()?.with_taint(taint))
}

impl Runtime<'_> {
    /// Carries out the instruction before the cursor.
    #[inline(never)]
    pub(super) fn step(&mut self, cursor: &mut Cursor) -> Result<()> {
        let here = cursor.here();
        if let Some(target) = self.carry_out(here, &cursor.ops()[here.pc])? {
            cursor.jump(target);
        }
        Ok(())
    }

    /// Gives where to jump, if anywhere.
    #[inline(always)]
    fn carry_out(&mut self, here: Here<'_>, op: &Op) -> Result<Option<Label>> {
        let code = here.code;
        let access = |holder, name| Access { holder, name, place: here.origin().place };
        let entry = |is_computed, holder, name| {
            let [holder, name] = here.operands([holder, name]);
            access(Holder::Value(holder), if is_computed { Name::Computed(name) } else { Name::Variable(name) })
        };
        let field = |holder, name| access(Holder::Value(here.operands([holder])[0]), Name::Fixed(name));
        let jump_if = |target: Label| move |jumps: bool| jumps.then_some(target);
        match *op {
            Op::Write { from } => {
                let value = self.take(from);
                self.write(value).at(here)
            }
            Op::Close { to } => self.output.pop_sink(self.slots[self.base + to.index()].place()),

            Op::Number { to, number } => self.put(to, number),
            Op::Closure { to, block } => {
                let closure = self.closure(code, block);
                self.put(to, closure)
            }
            Op::Array { to, first, count } => {
                let items = first.run(count).map(|item| self.take(item));
                let array: Array = items.collect();
                self.put(to, array)
            }
            Op::Join { to, first, count } => self.join(first, count).and_then(|name| self.put(to, name)),
            Op::Convert { conversion, to, from } => {
                let value = self.first_operand(here, from)?;
                self.convert(conversion, value).at(here).and_then(|converted| self.put(to, converted))
            }
            Op::Taint { taint, form, to, from } => {
                let mut text = tainted(&self.first_operand(here, from)?, taint)?.into();
                self.send(&mut text, Destination { form, to })
            }
            Op::Format { to, from, format } => {
                let (number, format) = (self.take(from).to_double(self)?, code.constants[format].to_text()?);
                self.format_number(number, &format).and_then(|text| self.put(to, text))
            }

            Op::Local { form, to, from } => {
                let [from] = here.operands([from]);
                let fetched = self.fetch_local(code, from);
                self.deliver(fetched, code.place(from.place), Destination { form, to })
            }
            Op::Variable { form, to, name } => {
                self.read(code, &access(Holder::Scope, Name::Fixed(name)), Destination { form, to })
            }
            Op::Field { form, to, holder, name } => {
                self.read_field(here, here.operands([holder])[0], &code.names[name], Destination { form, to })
            }
            Op::Entry { form, is_computed, to, holder, name } => {
                self.read(code, &entry(is_computed, holder, name), Destination { form, to })
            }
            Op::GetChanger { to, number, name } => {
                let changer = self.changer(code, &code.chunk.accesses[number], &code.names[name])?;
                self.evaluate(changer).and_then(|changer| self.put(to, changer))
            }
            Op::Caller { to } => self.put(to, self.caller()),
            Op::Class { to, class } => {
                Register::value_of(|out| self.named_class(code, class, out)).and_then(|class| self.put(to, class))
            }

            Op::SetField { holder, name, from } => self.assign(code, &field(holder, name), from),
            Op::SetEntry { is_computed, holder, name, from } => {
                self.assign(code, &entry(is_computed, holder, name), from)
            }
            Op::SetKey { name, from } => {
                self.assign(code, &access(Holder::Output(here.origin().operands[0]), Name::Fixed(name)), from)
            }

            Op::Add { to, left, right } => self.calculate(here, Arithmetic::Add, to, left, right),
            Op::Subtract { to, left, right } => self.calculate(here, Arithmetic::Subtract, to, left, right),
            Op::Multiply { to, left, right } => self.calculate(here, Arithmetic::Multiply, to, left, right),
            Op::Divide { to, left, right } => self.calculate(here, Arithmetic::Divide, to, left, right),
            Op::Remainder { to, left, right } => self.calculate(here, Arithmetic::Remainder, to, left, right),
            Op::AddNumber { to, left, right } => self.calculate_with(here, Arithmetic::Add, to, left, right.into()),
            Op::MultiplyByNumber { to, left, right } => {
                self.calculate_with(here, Arithmetic::Multiply, to, left, right.into())
            }
            Op::DivideByNumber { to, left, right } => {
                self.calculate_with(here, Arithmetic::Divide, to, left, right.into())
            }
            Op::RemainderByWhole { to, left, right } => {
                self.calculate_with(here, Arithmetic::Remainder, to, left, right.get().into())
            }
            Op::Integer { operator, to, left, right } => {
                let whole = |reg| small_whole(self.plain_number(reg)?);
                if let Some(result) = whole(left).and_then(|left| on_small_wholes(operator, left, whole(right)?)) {
                    return self.put(to, result).map(|()| None);
                }
                let [left, right] = self.both_operands(here, left, right)?;
                self.integer_arithmetic(operator, &left, &right).at(here).and_then(|number| self.put(to, number))
            }
            Op::Test { test, to, left, right } => {
                let [left, right] = self.both_operands(here, left, right)?;
                self.test(test, &left, &right).at(here).and_then(|truth| self.put(to, truth))
            }
            Op::Refresh { left, holder, name } => {
                let now = self.peek_number(&code.names[holder], &code.names[name]);
                now.filter(|_| self.slot(left).or_void().is_number()).map_or(Ok(()), |now| self.put(left, now))
            }
            Op::Change { change, variable, by } => {
                let (by, is_whole) = (self.take(by).to_double(self)?, self.keeps(Legacy::WholeChanges));
                self.note_change();
                self.slot_mut(variable).own_mut().map_or(Ok(()), |number| change.apply(number, by, is_whole)).at(here)
            }

            Op::JumpIf { holds, is_whole, from, target } => {
                let value = self.first_operand(here, from)?;
                let truth = if is_whole { self.scalar(&value).at(here)? } else { value }.to_bool(self);
                return truth.at(here).map(|truth| truth == holds).map(jump_if(target));
            }
            Op::JumpIfDefined { holds, from, target } => {
                let is_defined = self.first_operand(here, from)?.is_defined(self).at(here)?;
                return Ok(jump_if(target)(is_defined == holds));
            }
            Op::JumpIfIs { holds, from, class, target } => {
                let value = self.first_operand(here, from)?;
                return Ok(jump_if(target)(self.test(Test::Is, &value, &code.constants[class])? == holds));
            }
            Op::CompareNumbers { orders, left, right, target } => {
                let (left, right) = self.numbers(here, left, right)?;
                return Ok(jump_if(target)(orders.has_numbers(left, right)));
            }
            Op::CompareToNumber { orders, left, right, target } => {
                let left = self.number(here, left)?;
                return Ok(jump_if(target)(orders.has_numbers(left, right.into())));
            }
            Op::CompareTexts { orders, left, right, target } => {
                let [left, right] = self.both_operands(here, left, right)?;
                return self.compare_texts(orders, &left, &right).at(here).map(jump_if(target));
            }
            Op::CompareToText { orders, left, right, target } => {
                let left = self.first_operand(here, left)?;
                return self.compare_texts(orders, &left, &code.constants[right]).at(here).map(jump_if(target));
            }

            Op::StartForInField { range, counter } => self.start_for_in_field(range, &code.names[counter]),
            Op::NextFor { range, counter, body } => return self.next_for(range, Some(counter)).map(jump_if(body)),
            Op::StartWhile { rounds } => self.start_while(rounds),
            Op::NextWhile { rounds } => self.next_while(rounds),
            Op::EndLoop { counts_in_field } => {
                self.end_loop(counts_in_field);
                Ok(())
            }

            Op::Detour(inlined) => return self.detour(code, inlined).map(Some),

            // The first tier or the loop itself has the whole of these.
            Op::Text(_)
            | Op::Open(_)
            | Op::CloseResult
            | Op::Hash { .. }
            | Op::Get { .. }
            | Op::Set { .. }
            | Op::Switch { .. }
            | Op::StartFor { .. }
            | Op::NextForInField { .. }
            | Op::Constant { .. }
            | Op::Watch { .. }
            | Op::ChangeByNumber { .. }
            | Op::Jump(_)
            | Op::JumpIfNumeric { .. }
            | Op::JumpIfReassigned { .. }
            | Op::Scalar { .. }
            | Op::Find { .. }
            | Op::Call { .. }
            | Op::ChangeInPlace { .. }
            | Op::Nothing
            | Op::End => unreachable!("{op:?} has left the first tier"),
        }
        .map(|()| None)
    }

    #[inline(never)]
    pub(super) fn make_scalar(&mut self, cursor: &Cursor, to: Reg, from: Reg) -> Result<()> {
        if let Some(number) = self.work_out_parameter(from) {
            number.put_in(self.slot_mut(to).place());
            return Ok(());
        }
        cold_path();
        self.make_any_scalar(cursor.here(), to, from)
    }

    #[inline(never)]
    fn make_any_scalar(&mut self, here: Here<'_>, to: Reg, from: Reg) -> Result<()> {
        let value = self.first_operand(here, from)?;
        self.scalar(&value).at(here).and_then(|scalar| self.put(to, scalar))
    }

    /// Empties a temporary.
    #[inline(always)]
    pub(super) fn take(&mut self, from: Reg) -> Value {
        self.slot_mut(from).take()
    }

    #[inline(always)]
    pub(super) fn put(&mut self, to: Reg, value: impl Into<Value>) -> Result<()> {
        self.slot_mut(to).set(value.into());
        Ok(())
    }

    fn first_operand(&mut self, here: Here<'_>, reg: Reg) -> Result<Value> {
        self.operand(here.code, here.operands([reg])[0])
    }

    fn both_operands(&mut self, here: Here<'_>, left: Reg, right: Reg) -> Result<[Value; 2]> {
        let [left, right]: [Operand; 2] = here.operands([left, right]);
        let (value, changes) = (self.operand(here.code, left)?, self.numbers_changed);
        let other = self.operand(here.code, right)?;
        // Code in the right variable may have changed the number in the left one.
        let now = self.slot(left.reg).or_void();
        let is_changed = self.numbers_changed != changes && value.is_number() && now.is_number();
        Ok([if is_changed { now.clone() } else { value }, other])
    }

    /// A number, or a lazy parameter that comes to one.
    #[inline(always)]
    fn plain_number(&self, reg: Reg) -> Option<f64> {
        self.slot(reg).number().or_else(|| self.work_out_parameter(reg).map(Number::double))
    }

    fn number(&mut self, here: Here<'_>, reg: Reg) -> Result<f64> {
        self.plain_number(reg).map_or_else(|| self.first_operand(here, reg)?.to_double(self).at(here), Ok)
    }

    /// The right one is converted first.
    fn numbers(&mut self, here: Here<'_>, left: Reg, right: Reg) -> Result<(f64, f64)> {
        if let Some(numbers) = self.plain_number(left).zip(self.plain_number(right)) {
            return Ok(numbers);
        }
        let [left, right] = self.both_operands(here, left, right)?;
        let right = right.to_double(self).at(here)?;
        Ok((left.to_double(self).at(here)?, right))
    }

    fn calculate(&mut self, here: Here<'_>, operator: Arithmetic, to: Reg, left: Reg, right: Reg) -> Result<()> {
        let (left, right) = self.numbers(here, left, right)?;
        self.put(to, number::checked_arithmetic(operator, left, right).at(here)?)
    }

    fn calculate_with(&mut self, here: Here<'_>, operator: Arithmetic, to: Reg, left: Reg, right: f64) -> Result<()> {
        let left = self.number(here, left)?;
        self.put(to, number::checked_arithmetic(operator, left, right).at(here)?)
    }

    /// A divisor is converted first.
    fn integer_arithmetic(&mut self, operator: Integer, left: &Value, right: &Value) -> Result<i64> {
        let divisor = (operator == Integer::Divide).then(|| right.to_wide_int(self)).transpose()?;
        let left = left.to_wide_int(self)?;
        let right = divisor.map_or_else(|| right.to_wide_int(self), Ok)?;
        match self.keeps(Legacy::NarrowIntegers) {
            true => legacy::integer_arithmetic(operator, left, right),
            false => number::integer_arithmetic(operator, left, right),
        }
    }

    fn test(&mut self, test: Test, left: &Value, right: &Value) -> Result<bool> {
        match test {
            Test::Differ => Ok(left.to_bool(self)? != right.to_bool(self)?),
            Test::Is => Ok(left.is_a(&self.operand_text(right)?)),
        }
    }

    fn compare_texts(&self, orders: Orders, left: &Value, right: &Value) -> Result<bool> {
        Ok(orders.has_texts(&self.operand_text(left)?, &self.operand_text(right)?))
    }

    fn operand_text(&self, value: &Value) -> Result<Text> {
        self.check_initialized(value)?;
        value.to_text()
    }

    fn scalar(&mut self, value: &Value) -> Result<Value> {
        self.check_initialized(value)?;
        value.to_scalar(self)
    }

    fn convert(&mut self, conversion: Conversion, mut value: Value) -> Result<Value> {
        Ok(match conversion {
            Conversion::Bracketed => {
                value.make_written();
                value
            }
            Conversion::Text => value.into_text()?.into(),
            Conversion::Inverted => f64::from(!value.to_int(self)?).into(),
            Conversion::Class => self.class_of(&value),
            Conversion::ClassName => self.class_of(&value).type_name().into(),
            Conversion::InFolder => self.is_in_folder(&self.operand_text(&value)?).into(),
            Conversion::IsFile | Conversion::IsFolder => {
                let (path, wants_folder) =
                    (self.path(&self.operand_text(&value)?)?, matches!(conversion, Conversion::IsFolder));
                path.metadata().is_ok_and(|metadata| metadata.is_dir() == wants_folder).into()
            }
        })
    }

    /// What has no text adds nothing, so `$hash$hash` is `$hash`.
    fn join(&mut self, first: Reg, count: u32) -> Result<Text> {
        let mut name = TextBuilder::default();
        for part in first.run(count) {
            name.push(&self.take(part).text().unwrap_or_default());
        }
        name.finish()
    }
}
