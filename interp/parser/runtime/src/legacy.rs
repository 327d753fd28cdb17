//! Where Parser 3.4 differs from 3.5. Each difference is named here, and the code that it concerns asks
//! [`Runtime::keeps`]. `docs/parser-3.4.md` has the same list for users.
//!
//! The question is always put while a request runs. Nothing that is compiled or cached depends on the answer, so sites
//! of both kinds can share a process and its files.

use parser3_host::compatibility::Compatibility;
use parser3_syntax::tree::{Arithmetic, Integer};

use crate::value::number;
use crate::{Change, Key, NativeClass, Result, Runtime, Text, Value};

/// A way of 3.4 that 3.5 has left.
#[derive(Clone, Copy)]
pub enum Legacy {
    /// The `html` language leaves `'` as it is.
    PlainApostrophe,
    /// Whole numbers have 32 bits. A string that does not fit is no `int`, and a `double` becomes the lowest one.
    NarrowIntegers,
    /// `inc` and `dec` of an `int`, and `mod` of any number, work on whole parts.
    WholeChanges,
    /// A sign alone is zero, and white space may follow a sign.
    LooseSigns,
    /// A field of a number or a truth is void.
    NumbersHaveFields,
    /// A number that a method writes is its value, in place of its text, when an expression calls it.
    WrittenNumberIsResult,
    /// Once a method has returned without `$result`, no later call of it gives one. In 3.5, a call for a value does.
    LateResultIsIgnored,
    /// A `*rest` parameter that gets no arguments hides no field of `$self`.
    UnsetRest,
    /// `@auto[]` gets no class name, and never runs again for derived classes.
    OwnAutoOnly,
    /// The names that 3.5 has taken are the site's first: the class `array`, the operators `A` and
    /// `syslog`, and some methods of hashes.
    /// `$form:elements` is a field like any other, and received mail has no `elements`.
    FreeNames,
    /// `$env:PARSER_VERSION` is 3.4.6.
    OldVersion,
    /// `^json:parse` makes hashes of arrays.
    JsonArraysAreHashes,
    /// `crc32` is a signed `int`.
    SignedChecksum,
    /// A search for all matches ends with the first that is empty where it started, unless a line end follows. That
    /// line end is then passed over, and a replacement drops it.
    EmptyMatchEndsSearch,
    /// `trim` leaves carriage returns.
    TrimKeepsReturns,
    /// `split` ignores the option `a`.
    SplitMakesTables,
    /// An exception leaves a table at the row where it was thrown.
    FailureKeepsRow,
    /// For a table's rows, a negative `limit` is none, and a negative `offset` finds nothing.
    NegativeRowOptions,
    /// `$LIMITS.max_array_size` does not bound tables.
    UnboundedTables,
    /// `$form:tables` and `$form:files` are new hashes each time.
    FormGroupsAreCopies,
    /// A download's name is sent as it is, folder included, with no `filename*`.
    PlainDownloadName,
    /// A program gets no empty arguments.
    EmptyArgumentsAreDropped,
    /// `^file:delete` takes an empty name for a file that cannot be deleted.
    EmptyNameToDelete,
    /// `select` is no loop: `^break[]` and `^continue[]` in its condition are those of the loop around it.
    SelectIsNoLoop,
}

impl Legacy {
    /// They all go together: the name only says which one is meant.
    #[inline(always)]
    pub(crate) fn holds_in(self, compatibility: Compatibility) -> bool {
        compatibility == Compatibility::V3_4
    }
}

impl Runtime<'_> {
    /// Whether this request keeps to a way of 3.4.
    #[inline(always)]
    pub fn keeps(&self, way: Legacy) -> bool {
        way.holds_in(self.compatibility)
    }

    /// Whether a built-in class is new in 3.5, so that it is not listed, and `@autouse` is asked for it first.
    #[inline(always)]
    pub(crate) fn yields_class(&self, class: &NativeClass) -> bool {
        self.keeps(Legacy::FreeNames) && std::ptr::eq(class, self.library.array)
    }

    /// Whether the built-in `^this.name[]` is new in 3.5, and gives way to a method in a hash's field.
    #[inline(always)]
    pub(crate) fn yields_method(&self, this: &Value, name: &Key) -> bool {
        self.keeps(Legacy::FreeNames) && is_newer_method_in_field(this, name)
    }

    /// Whether the operator `^name[]` is new in 3.5, and gives way to the site's own method or variable.
    #[inline(always)]
    pub(crate) fn yields_operator(&mut self, name: &Key) -> bool {
        self.keeps(Legacy::FreeNames) && matches!(name.as_bytes(), b"A" | b"syslog") && self.has_own(name)
    }

    /// Whether the site has given the name a meaning here: as a method, a field or a local variable.
    #[cold]
    pub(crate) fn has_own(&mut self, name: &Key) -> bool {
        let has_method = self.this().user_class().is_some_and(|class| class.method(name).is_some());
        has_method || self.stored_field(self.this(), name).is_some() || self.local(name).is_some()
    }

    /// A `double` as an `int`.
    #[inline(always)]
    pub(crate) fn whole_part(&self, number: f64) -> i64 {
        if self.keeps(Legacy::NarrowIntegers) { narrow(number).into() } else { number::truncate(number) }
    }

    /// A `crc32` as a page sees it.
    pub fn checksum(&self, sum: u32) -> Value {
        if self.keeps(Legacy::SignedChecksum) { sum.cast_signed().into() } else { f64::from(sum).into() }
    }

    /// [`crate::format_number`], with as many bits as this request's integers have.
    pub fn format_number(&self, number: f64, format: &[u8]) -> Result<Text> {
        let number = match format.last() {
            _ if !self.keeps(Legacy::NarrowIntegers) => number,
            None | Some(b'd' | b'i') => narrow(number).into(),
            Some(b'u' | b'o' | b'x' | b'X') if number.abs() < i64::MAX as f64 => (number as i64 as u32).into(),
            Some(b'u' | b'o' | b'x' | b'X') => 0.0,
            _ => number,
        };
        crate::format_number(number, format)
    }

    /// A second try at text that is no number to 3.5.
    #[cold]
    pub(crate) fn loose_number<T>(&self, text: &Text, parse: fn(&Text) -> Result<T>) -> Option<T> {
        let [sign @ (b'+' | b'-'), rest @ ..] = text.trim_ascii() else { return None };
        let digits = if rest.is_empty() { b"0" } else { rest.trim_ascii() };
        self.keeps(Legacy::LooseSigns).then(|| parse(&Text::clean([&[*sign], digits].concat())).ok())?
    }
}

/// Whether a built-in method or operator may give way to the site's own.
#[inline]
pub(crate) fn is_newer_name(name: &str) -> bool {
    matches!(name, "set" | "rename" | "array" | "A" | "syslog")
}

fn is_newer_method_in_field(this: &Value, name: &Key) -> bool {
    matches!(name.as_bytes(), b"set" | b"rename" | b"array")
        && matches!(this, Value::Hash(hash) if matches!(hash.field(name), Value::Method(_) | Value::Code(_)))
}

/// What does not fit becomes the lowest number, as it does on x86.
#[inline]
pub(crate) fn narrow(number: f64) -> i32 {
    if number < -f64::from(i32::MIN) { number as i32 } else { i32::MIN }
}

pub(crate) fn integer_arithmetic(operator: Integer, left: i64, right: i64) -> Result<i64> {
    let (left, right) = (left as i32, right as i32);
    Ok(match operator {
        Integer::ShiftLeft => left.wrapping_shl(right as u32),
        Integer::ShiftRight => left.wrapping_shr(right as u32),
        _ => number::integer_arithmetic(operator, left.into(), right.into())? as i32,
    }
    .into())
}

/// `^number.inc[]` and its like.
pub(crate) fn change(change: Change, number: &mut Value, operand: f64) -> Result<()> {
    let remainder = |of: f64| number::checked_arithmetic(Arithmetic::Remainder, of, narrow(operand).into());
    match (number, change) {
        (Value::Int(number), Change::Add) => *number = (*number as i32).wrapping_add(narrow(operand)).into(),
        (Value::Int(number), Change::Subtract) => *number = (*number as i32).wrapping_sub(narrow(operand)).into(),
        (Value::Int(number), Change::Remainder) => *number = remainder(*number as f64)? as i64,
        (Value::Int(number), _) => *number = narrow(change.result(*number as f64, operand)?).into(),
        (Value::Double(number), Change::Remainder) => *number = remainder(narrow(*number).into())?,
        (Value::Double(number), _) => *number = change.result(*number, operand)?,
        _ => {}
    }
    Ok(())
}
