use std::borrow::Cow;

use parser3_host::limits::MAX_VALUE_SIZE;

use crate::error::{Error, Result};

/// A statement, in the connection's charset.
#[derive(Clone, Copy, Debug)]
pub struct Query<'a> {
    pub text: &'a [u8],
    pub offset: u64,
    pub limit: Option<u64>,
    pub bindings: &'a [Binding],
    /// The most memory that the result may take.
    pub max_size: usize,
}

/// The value of a placeholder.
#[derive(Clone, Debug)]
pub struct Binding {
    /// A name without its colon, or a position from 1.
    pub name: Vec<u8>,
    /// `None` is `NULL`.
    pub value: Option<Vec<u8>>,
}

impl<'a> Query<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, offset: 0, limit: None, bindings: &[], max_size: MAX_VALUE_SIZE }
    }

    /// `text` with the `LIMIT offset,count` of MySQL and SQLite.
    pub(crate) fn with_limit_clause<'t>(&self, text: Cow<'t, [u8]>) -> Cow<'t, [u8]> {
        let clause = match (self.offset, self.limit) {
            (0, None) => return text,
            (0, Some(limit)) => format!(" LIMIT {limit}"),
            (offset, limit) => format!(" LIMIT {offset},{}", limit.unwrap_or(i64::MAX as u64)),
        };
        [&text, clause.as_bytes()].concat().into()
    }

    /// The values of bindings that are named 1, 2, 3 and so on, in that order.
    pub(crate) fn bindings_by_position(&self) -> Result<Vec<Option<&'a [u8]>>> {
        let mut values = vec![None; self.bindings.len()];
        for binding in self.bindings {
            let index = binding.position().and_then(|position| position.checked_sub(1));
            *index.and_then(|index| values.get_mut(index)).ok_or_else(Error::bad_binding)? = binding.value.as_deref();
        }
        Ok(values)
    }
}

impl Binding {
    pub(crate) fn position(&self) -> Option<usize> {
        str::from_utf8(&self.name).ok()?.parse().ok()
    }
}
