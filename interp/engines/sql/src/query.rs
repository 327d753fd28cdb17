use std::borrow::Cow;

use parser3_host::limits::MAX_VALUE_SIZE;

use crate::address::contains_word;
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

    /// Whether the statement is known to change nothing in its connection's own state. After such statements alone,
    /// the connection goes back to its pool without a round trip.
    pub(crate) fn is_stateless(&self) -> bool {
        const PLAIN: [&str; 8] = ["select", "insert", "update", "delete", "replace", "with", "show", "describe"];
        const STATEFUL: [&str; 4] = [":=", "get_lock", "advisory_lock", "set_config"];
        let text = self.text.trim_ascii();
        let start = text.iter().position(|byte| !b"( \t\r\n".contains(byte)).unwrap_or(0);
        let verb = text[start..].split(|byte| !byte.is_ascii_alphabetic()).next().unwrap_or_default();
        let is = |word: &str| verb.eq_ignore_ascii_case(word.as_bytes());
        let leaves_state =
            || STATEFUL.iter().any(|word| contains_word(text, word)) || (is("select") && contains_word(text, "into"));
        let may_be_several = || text[..text.len() - 1].contains(&b';');
        PLAIN.into_iter().any(is) && !leaves_state() && !may_be_several()
    }
}

impl Binding {
    pub(crate) fn position(&self) -> Option<usize> {
        str::from_utf8(&self.name).ok()?.parse().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::Query;

    #[test]
    fn only_plain_statements_are_stateless() {
        for plain in ["select 1", "\n (SELECT 1) union (select 2)", "insert into t values ('a@b');"] {
            assert!(Query::new(plain.as_bytes()).is_stateless(), "{plain}");
        }
        for other in ["", "begin", "SET @a=1", "select @a:=1", "select 1 into\n@a", "select 1; begin", "call p()"] {
            assert!(!Query::new(other.as_bytes()).is_stateless(), "{other}");
        }
    }
}
