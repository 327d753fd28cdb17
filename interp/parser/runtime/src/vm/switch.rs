//! How `^switch` compares.

use super::Runtime;
use super::code::Code;
use super::window::Cursor;
use crate::bytecode::{Label, Reg, Switch, SwitchId};
use crate::error::Traced;
use crate::{Result, Text, Value};

/// What a `^switch` looks for. Its type decides how the cases are read.
#[derive(Clone)]
pub enum Subject {
    Text(Text),
    Number(f64),
    Truth(bool),
}

impl Subject {
    #[inline]
    pub fn of(rt: &mut Runtime, value: Value) -> Result<Self> {
        Ok(match value {
            Value::Text(text) => Self::Text(text),
            Value::Void => Self::Text(Text::EMPTY),
            Value::Bool(truth) => Self::Truth(truth),
            other => Self::Number(other.to_double(rt)?),
        })
    }

    #[inline]
    pub fn matches(&self, rt: &mut Runtime, case: &Value) -> Result<bool> {
        Ok(match (self, case) {
            (Self::Text(text), Value::Text(case)) => text == case,
            (Self::Text(text), _) => *text == case.to_text()?,
            (Self::Number(number), Value::Bool(case)) => (*number != 0.0) == *case,
            (Self::Number(number), _) => *number == case.to_double(rt)?,
            (Self::Truth(truth), _) => *truth == case.to_bool(rt)?,
        })
    }

    #[inline]
    pub fn is_default(case: &Value) -> bool {
        matches!(case, Value::Text(text) if *text == *"DEFAULT")
    }
}

impl Runtime<'_> {
    /// [`crate::bytecode::Op::Switch`]
    #[inline(never)]
    pub(super) fn switch(&mut self, cursor: &mut Cursor, subject: Reg, switch: SwitchId) -> Result<()> {
        cursor.jump(self.pick_case(cursor.code(), subject, &cursor.code().chunk.switches[switch])?);
        Ok(())
    }

    #[inline(always)]
    fn pick_case(&mut self, code: &Code, subject: Reg, switch: &Switch) -> Result<Label> {
        if let (Some(text), Some((texts, labels))) = (self.slot(subject).or_void().as_string(), &switch.texts) {
            let label = code.pattern(*texts).position_of(text).map_or(switch.default, |position| labels[position]);
            self.slot_mut(subject).let_go();
            return Ok(label);
        }
        let subject = self.take(subject);
        let subject = Subject::of(self, subject)?;
        for &(value, place, label) in &switch.cases {
            if subject.matches(self, &code.constants[value]).at(code.place(place))? {
                return Ok(label);
            }
        }
        Ok(switch.default)
    }
}
