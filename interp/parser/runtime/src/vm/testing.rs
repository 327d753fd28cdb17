//! The first tier's conditions, but for those that compare numbers.

use super::Config;
use super::code::Code;
use super::effort::Effort;
use super::moving::done_with;
use super::window::Registers;
use crate::bytecode::Op;
use crate::value::Tag;
use crate::{Text, Value};

#[inline(always)]
pub(super) fn truth<E: Effort>(mut regs: Registers<'_>, op: &Op, code: &Code, config: &Config) -> Option<bool> {
    let Op::JumpIf { from: reg, .. } = *op else { return None };
    let from = &mut regs[reg];
    match (from.or_void().tag(), from.or_void()) {
        (Tag::BOOL, &Value::Bool(truth)) => return Some(truth),
        (Tag::DOUBLE, &Value::Double(number)) => return Some(number != 0.0),
        (Tag::INT, &Value::Int(number)) => return Some(number != 0),
        _ => {}
    }
    let truth = match E::by_calling(|| from.value())? {
        Value::Void if !config.strict_vars => false,
        Value::Table(table) => !table.is_empty(),
        Value::Hash(hash) if !hash.has_default() => !hash.is_empty(),
        other => other.as_number().or_else(|| other.spelled_number())? != 0.0,
    };
    done_with(from, reg, code);
    Some(truth)
}

#[inline(always)]
pub(super) fn is_defined<E: Effort>(mut regs: Registers<'_>, op: &Op, code: &Code) -> Option<bool> {
    let Op::JumpIfDefined { from: reg, .. } = *op else { return None };
    let from = &mut regs[reg];
    let is_defined = match (from.or_void().tag(), from.or_void()) {
        (Tag::SHORT_TEXT, Value::Text(text)) => return Some(!text.is_empty()),
        (Tag::VOID, _) => return from.value().map(|_| false),
        (Tag::CODE, _) => return None,
        (_, other) => E::by_calling(|| other.is_plainly_defined())?,
    };
    done_with(from, reg, code);
    Some(is_defined)
}

#[inline(never)]
pub(super) fn is_of_class(mut regs: Registers<'_>, op: &Op, code: &Code) -> Option<bool> {
    let Op::JumpIfIs { from: reg, class, .. } = *op else { return None };
    let is = regs[reg].value().filter(|value| value.tag() != Tag::CODE)?.is_a(code.constants[class].as_string()?);
    done_with(&mut regs[reg], reg, code);
    Some(is)
}

/// Whether the comparison jumps.
#[inline(never)]
pub(super) fn compare_texts(mut regs: Registers<'_>, op: &Op, code: &Code, config: &Config) -> Option<bool> {
    let text = |reg| -> Option<&Text> {
        regs[reg].value().filter(|value| !(config.strict_vars && value.is_void()))?.as_string()
    };
    let (jumps, left) = match *op {
        Op::CompareToText { orders, left, right, .. } => {
            (orders.has_texts(text(left)?, code.constants[right].as_string()?), left)
        }
        Op::CompareTexts { orders, left, right, .. } => {
            let jumps = orders.has_texts(text(left)?, text(right)?);
            done_with(&mut regs[right], right, code);
            (jumps, left)
        }
        _ => return None,
    };
    done_with(&mut regs[left], left, code);
    Some(jumps)
}
