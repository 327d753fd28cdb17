//! Values, and how each turns into the others.

use std::cmp::Ordering;
use std::fmt::Write;

use parser3_pipeline::{Error, Result};

use crate::object::Object;
use crate::objects::date;
use crate::text::Text;

#[derive(Clone, Default)]
pub enum Value<'p> {
    #[default]
    Null,
    Truth(bool),
    Number(f64),
    Text(Text<'p>),
    /// Seconds since 1970.
    Date(i64),
    Object(Object<'p>),
}

pub fn parse_number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

pub fn push_number(number: f64, out: &mut String) {
    let whole = number as i64;
    if whole as f64 == number && whole.unsigned_abs() <= 1 << 53 {
        return out.push_str(itoa::Buffer::new().format(whole));
    }
    // Fifteen digits hide the error of binary fractions: 0.1 + 0.2 is 0.3.
    let rounded: f64 = format!("{number:.14e}").parse().unwrap_or(number);
    _ = if (1e-7..1e21).contains(&rounded.abs()) { write!(out, "{rounded}") } else { write!(out, "{rounded:e}") };
}

pub fn push_decimals(number: f64, precision: f64, out: &mut String) -> Result<()> {
    if !(0.0..=100.0).contains(&precision) {
        return Err(Error::new(format!("the precision {precision} is not from 0 to 100")));
    }
    let (precision, unit) = (precision as usize, 10u64.saturating_pow(precision as u32));
    let scaled = number * unit as f64;
    let nearest = (scaled + 0.5) as u64;
    // Far from a tie, the error of the product cannot change the rounding.
    if (1..10).contains(&precision) && (0.0..1e12).contains(&scaled) && (scaled - nearest as f64).abs() < 0.49 {
        let mut digits = itoa::Buffer::new();
        out.push_str(digits.format(nearest / unit));
        out.push('.');
        out.push_str(&digits.format(unit + nearest % unit)[1..]);
        return Ok(());
    }
    write!(out, "{number:.precision$}").map_err(Error::new)
}

impl<'p> Value<'p> {
    pub fn trusted(string: String) -> Self {
        Self::Text(Text::new(string, false))
    }

    pub fn truth(&self) -> bool {
        match self {
            Self::Null => false,
            Self::Truth(truth) => *truth,
            Self::Number(number) => *number != 0.0,
            Self::Text(text) => !(text.is_empty() || text.eq_ignore_ascii_case("false") || &**text == "0"),
            Self::Date(_) | Self::Object(_) => true,
        }
    }

    #[inline]
    pub fn number(&self) -> Result<f64> {
        match self {
            Self::Number(number) => Ok(*number),
            Self::Object(_) => Err(Error::new("an object is used as a number")),
            other => Ok(other.exact_number().unwrap_or(0.0)),
        }
    }

    #[inline]
    pub fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// `None` for what does not look like a number.
    pub fn exact_number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Truth(truth) => Some(f64::from(*truth)),
            Self::Text(text) => parse_number(text),
            Self::Date(seconds) => Some(*seconds as f64),
            Self::Null | Self::Object(_) => None,
        }
    }

    pub fn into_text(self) -> Result<Text<'p>> {
        match self {
            Self::Text(text) => Ok(text),
            Self::Null => Ok(Text::Fixed("")),
            Self::Truth(truth) => Ok(Text::Fixed(if truth { "true" } else { "false" })),
            Self::Number(number) => {
                let mut string = String::new();
                push_number(number, &mut string);
                Ok(Text::new(string, false))
            }
            Self::Date(seconds) => Ok(Text::new(date::to_string(seconds)?, false)),
            Self::Object(_) => Err(Error::new("an object is used as a string")),
        }
    }

    pub fn text(&self) -> Result<Text<'p>> {
        self.clone().into_text()
    }

    pub fn equals(&self, other: &Self) -> Result<bool> {
        Ok(match (self, other) {
            (Self::Null, Self::Null) => true,
            (Self::Object(one), Self::Object(other)) => one.is(other),
            (Self::Null | Self::Object(_), _) | (_, Self::Null | Self::Object(_)) => false,
            (Self::Text(one), Self::Text(other)) => **one == **other,
            (Self::Truth(_), _) | (_, Self::Truth(_)) => self.truth() == other.truth(),
            _ => self.compare(other)?.is_eq(),
        })
    }

    /// As numbers if both look like one, and otherwise as strings.
    pub fn compare(&self, other: &Self) -> Result<Ordering> {
        let number = |value: &Self| if matches!(value, Self::Null) { Some(0.0) } else { value.exact_number() };
        match number(self).zip(number(other)).and_then(|(one, other)| one.partial_cmp(&other)) {
            Some(order) => Ok(order),
            None => Ok(str::cmp(&self.text()?, &other.text()?)),
        }
    }
}
