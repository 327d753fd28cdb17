//! How `^switch` compares.

use super::Runtime;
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
