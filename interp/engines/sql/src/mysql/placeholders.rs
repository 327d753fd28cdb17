//! Writes bound values into a statement. The text protocol keeps numbers and dates as the server formats them.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::lexer::{Dialect, Token, tokens};
use crate::{Escaper, Query};

/// Replaces each `:name` and `?` with a literal.
pub(super) fn fill<'a>(query: &Query<'a>, dialect: Dialect, mut escaper: Escaper) -> Result<Cow<'a, [u8]>> {
    if query.bindings.is_empty() {
        return Ok(query.text.into());
    }
    let mut statement = Vec::with_capacity(query.text.len());
    let (mut position, mut filled) = (0, false);
    let mut tokens = tokens(query.text, dialect).map(|(token, range)| (token, &query.text[range])).peekable();
    while let Some((token, text)) = tokens.next() {
        let binding = match (token, text) {
            (Token::Code, b"?") => {
                position += 1;
                query.bindings.iter().find(|binding| binding.position() == Some(position))
            }
            (Token::Code, b":") => {
                let binding =
                    query.bindings.iter().find(|binding| tokens.peek() == Some(&(Token::Code, &binding.name)));
                binding.inspect(|_| _ = tokens.next())
            }
            _ => None,
        };
        filled |= binding.is_some();
        match binding.map(|binding| &binding.value) {
            Some(Some(value)) => {
                statement.push(b'\'');
                escaper.append(&mut statement, value);
                statement.push(b'\'');
            }
            Some(None) => statement.extend(b"NULL"),
            None => statement.extend(text),
        }
    }
    if filled { Ok(statement.into()) } else { Err(Error::nothing_to_bind()) }
}
