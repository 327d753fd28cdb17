//! Tells a statement's code from its quoted text and comments.

use std::ops::Range;

use memchr::memmem;

use crate::quoting::DoubleByte;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Dialect {
    Mysql { backslash_escapes: bool, charset: Option<DoubleByte> },
    Pgsql { backslash_escapes: bool },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    /// A word, or one character of any other code.
    Code,
    Quoted,
    Comment,
}

/// The tokens of `text`. An unfinished string or comment runs to the end.
pub(crate) fn tokens(text: &[u8], dialect: Dialect) -> impl Iterator<Item = (Token, Range<usize>)> {
    let mut start = 0;
    std::iter::from_fn(move || {
        let rest = text.get(start..).filter(|rest| !rest.is_empty())?;
        let (token, length) = dialect.next(rest);
        let range = start..start + length.min(rest.len());
        start = range.end;
        Some((token, range))
    })
}

impl Dialect {
    fn next(self, text: &[u8]) -> (Token, usize) {
        let through =
            |end: &[u8], from: usize| memmem::find(&text[from..], end).map_or(text.len(), |at| from + at + end.len());
        match (self, text) {
            (Self::Mysql { backslash_escapes, .. }, [b'\'' | b'"', ..])
            | (Self::Pgsql { backslash_escapes }, [b'\'', ..]) => (Token::Quoted, self.quoted(text, backslash_escapes)),
            (Self::Mysql { .. }, [b'`', ..]) | (Self::Pgsql { .. }, [b'"', ..]) => {
                (Token::Quoted, self.quoted(text, false))
            }
            (Self::Pgsql { .. }, [b'e' | b'E', b'\'', ..]) => (Token::Quoted, 1 + self.quoted(&text[1..], true)),
            (Self::Pgsql { .. }, [b'$', rest @ ..]) => {
                let tag = rest.iter().take_while(|&&byte| is_word(byte) && byte != b'$').count() + 2;
                match text.get(..tag) {
                    Some(opening @ [_, .., b'$']) if !rest[0].is_ascii_digit() => {
                        (Token::Quoted, through(opening, tag))
                    }
                    _ => (Token::Code, 1),
                }
            }
            // MySQL runs what stands in these comments.
            (Self::Mysql { .. }, [b'/', b'*', b'!', ..] | [b'/', b'*', b'M', b'!', ..]) => (Token::Code, 2),
            (_, [b'/', b'*', ..]) => (Token::Comment, through(b"*/", 2)),
            (Self::Mysql { .. }, [b'#', ..] | [b'-', b'-', ..=b' ', ..]) | (Self::Pgsql { .. }, [b'-', b'-', ..]) => {
                (Token::Comment, through(b"\n", 1))
            }
            _ => {
                let mut length = 0;
                while text.get(length).is_some_and(|&byte| is_word(byte)) {
                    length += self.character_length(&text[length..]);
                }
                (Token::Code, length.max(1))
            }
        }
    }

    fn quoted(self, text: &[u8], backslash_escapes: bool) -> usize {
        let (quote, mut at) = (text[0], 1);
        while let Some(&byte) = text.get(at) {
            at += match byte {
                b'\\' if backslash_escapes => 2,
                _ if byte == quote && text.get(at + 1) == Some(&quote) => 2,
                _ if byte == quote => return at + 1,
                _ => self.character_length(&text[at..]),
            };
        }
        text.len()
    }

    fn character_length(self, text: &[u8]) -> usize {
        match self {
            Self::Mysql { charset: Some(charset), .. } if charset.starts_with_pair(text) => 2,
            _ => 1,
        }
    }
}

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MYSQL: Dialect = Dialect::Mysql { backslash_escapes: true, charset: None };
    const PGSQL: Dialect = Dialect::Pgsql { backslash_escapes: false };

    fn code(text: &str, dialect: Dialect) -> String {
        tokens(text.as_bytes(), dialect).filter(|(token, _)| *token == Token::Code).map(|(_, at)| &text[at]).collect()
    }

    #[test]
    fn strings_and_comments_are_not_code() {
        assert_eq!(code(r#"a'b\';''c'd"e;"f`;`g/*;*/h/*!;*/#;"#, MYSQL), "adfgh/*!;*/");
        assert_eq!(code("1--1-- ;\n2", MYSQL), "1--12");
        assert_eq!(code(r"a 'b\' $1 $t$ ' $t$ E'\'' $$;$$ --'", PGSQL), "a  $1    ");
    }

    #[test]
    fn tokens_cover_any_text() {
        let mut random = fastrand::Rng::with_seed(5);
        for _ in 0..20_000 {
            let text: Vec<u8> =
                (0..random.usize(..12)).map(|_| *random.choice(b"'\"`\\$e/*-#! \n1\xbf").unwrap()).collect();
            for dialect in [MYSQL, PGSQL, Dialect::Mysql { backslash_escapes: true, charset: Some(DoubleByte::Gbk) }] {
                assert_eq!(tokens(&text, dialect).map(|(_, range)| range.len()).sum::<usize>(), text.len());
            }
        }
    }
}
