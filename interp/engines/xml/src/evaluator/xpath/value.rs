//! The four types of XPath, and the conversions between them.

use std::borrow::Cow;
use std::cmp::Ordering;

use libxml::bindings::{xmlXPathCastNumberToString, xmlXPathStringEvalNumber};

use super::syntax::Operator;
use crate::strings::{XmlString, taken};

pub(crate) enum Value<'t> {
    Boolean(bool),
    Number(f64),
    Text(Cow<'t, [u8]>),
    /// Those on the evaluation's stack, from this place to the top.
    Nodes(usize),
    /// The same for the content of a variable, into which no path may lead.
    Fragment(usize),
}

pub(crate) fn to_number(text: &[u8]) -> f64 {
    if (1..10).contains(&text.len()) && text.iter().all(u8::is_ascii_digit) {
        return text.iter().fold(0, |number, digit| number * 10 + u32::from(digit - b'0')).into();
    }
    if text.is_empty() {
        return f64::NAN;
    }
    // SAFETY: the call only reads the string.
    unsafe { xmlXPathStringEvalNumber(XmlString::new(text).as_ptr()) }
}

pub(crate) fn to_text(number: f64) -> Option<Vec<u8>> {
    if number.abs() < 1e9 && f64::from(number as i32) == number {
        return Some(itoa::Buffer::new().format(number as i32).into());
    }
    // SAFETY: the string is ours.
    unsafe { taken(xmlXPathCastNumberToString(number)) }
}

impl Operator {
    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    pub fn is_comparison(self) -> bool {
        self.is_equality() || self.mirrored() != self
    }

    /// The comparison that holds with the operands swapped.
    pub fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Greater => Self::Less,
            Self::GreaterOrEqual => Self::LessOrEqual,
            _ => self,
        }
    }

    /// Whether a comparison holds. `None` is the order of what is not a number.
    pub fn admits(self, order: Option<Ordering>) -> bool {
        match (self, order) {
            (Self::NotEqual, _) => order != Some(Ordering::Equal),
            (Self::Equal | Self::LessOrEqual | Self::GreaterOrEqual, Some(Ordering::Equal))
            | (Self::Less | Self::LessOrEqual, Some(Ordering::Less))
            | (Self::Greater | Self::GreaterOrEqual, Some(Ordering::Greater)) => true,
            _ => false,
        }
    }
}
