//! What a statement does to its connection, judged by its words. A word within a string counts too, which errs on the
//! safe side.

use memchr::{memchr2, memmem};

use crate::address::contains_word;

/// In the order of how much would be lost with the connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Effect {
    Reads,
    /// Also what leaves a figure for the next statement to ask for.
    Writes,
    /// `SET NAMES` and its kin, with nothing else.
    SetsCharset,
    /// Variables, temporary tables, locks, a transaction, or anything unknown.
    LeavesState,
}

#[derive(Clone, Copy)]
pub(crate) struct Wording<'a> {
    text: &'a [u8],
    verb: &'a [u8],
}

impl<'a> Wording<'a> {
    pub fn of(text: &'a [u8]) -> Self {
        let text = without_leading_comments(text.trim_ascii());
        let start = text.iter().position(|byte| !b"( \t\r\n".contains(byte)).unwrap_or(0);
        Self { text, verb: text[start..].split(|byte| !byte.is_ascii_alphabetic()).next().unwrap_or_default() }
    }

    pub fn effect(self) -> Effect {
        const READING: [&str; 6] = ["select", "with", "show", "describe", "desc", "explain"];
        const WRITING: [&str; 4] = ["insert", "update", "delete", "replace"];
        const STATEFUL: [&str; 5] = [":=", "get_lock", "advisory_lock", "set_config", "setseed"];
        const READING_WITH_STATE: [&str; 3] = ["into", "nextval", "next value"];
        if self.is_several() || self.has_any(&STATEFUL) {
            Effect::LeavesState
        } else if self.starts_with_any(&WRITING) {
            Effect::Writes
        } else if self.sets_charset() {
            Effect::SetsCharset
        } else if !self.starts_with_any(&READING) || self.has_any(&READING_WITH_STATE) {
            Effect::LeavesState
        } else if self.has_any(&["sql_calc_found_rows", "last_insert_id"])
            || (self.starts_with_any(&["with", "explain"]) && self.has_any(&WRITING))
        {
            Effect::Writes
        } else {
            Effect::Reads
        }
    }

    pub fn may_begin_transaction(self) -> bool {
        let is_obscure = self.verb.is_empty() || self.is_several();
        self.starts_with_any(&["begin", "start", "xa", "savepoint", "lock"])
            || (is_obscure && self.has_any(&["begin", "start"]))
    }

    pub fn may_stop_autocommit(self) -> bool {
        self.has_any(&["autocommit", "implicit_transactions"])
    }

    pub fn commits(self) -> bool {
        self.is_just(&["commit", "end"])
    }

    pub fn rolls_back(self) -> bool {
        self.is_just(&["rollback", "abort"])
    }

    pub fn is_setting(self) -> bool {
        self.starts_with_any(&["set"])
    }

    pub fn asks_for_new_id(self) -> bool {
        self.has_any(&["insert_id", "insert_rowid", "lastval", "currval", "previous value", "@@identity", "_identity"])
    }

    pub fn asks_about_last_statement(self) -> bool {
        self.has_any(&["found_rows(", "found_rows (", "row_count", "@@rowcount", "warning_count", "show warnings"])
    }

    fn sets_charset(self) -> bool {
        const SUBJECTS: [&[&str]; 7] = [
            &["names"],
            &["charset"],
            &["character", "set"],
            &["character_set_client"],
            &["character_set_results"],
            &["character_set_connection"],
            &["collation_connection"],
        ];
        let is_plain =
            |byte: &u8| byte.is_ascii_alphanumeric() || byte.is_ascii_whitespace() || b"_='\",;".contains(byte);
        if !self.is_setting() || !self.text.iter().all(is_plain) {
            return false;
        }
        let assignments = String::from_utf8_lossy(&self.text[self.verb.len()..]).to_ascii_lowercase();
        assignments.split(',').all(|assignment| {
            let words = assignment.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
            let words: Vec<_> = words.filter(|word| !matches!(*word, "" | "session")).collect();
            let mut values = SUBJECTS.iter().filter_map(|subject| words.strip_prefix(*subject));
            values.any(|value| matches!(value, [_] | [_, "collate", _]))
        })
    }

    fn is_just(self, verbs: &[&str]) -> bool {
        self.starts_with_any(verbs) && !self.is_several() && !self.has_any(&["to", "chain"])
    }

    fn is_several(self) -> bool {
        self.text.split_last().is_some_and(|(_, inner)| inner.contains(&b';'))
    }

    fn starts_with_any(self, verbs: &[&str]) -> bool {
        verbs.iter().any(|verb| self.verb.eq_ignore_ascii_case(verb.as_bytes()))
    }

    fn has_any(self, words: &[&str]) -> bool {
        words.iter().any(|word| contains_word(self.text, word))
    }
}

/// Leaves a comment that any server might run, or might end elsewhere.
fn without_leading_comments(mut text: &[u8]) -> &[u8] {
    loop {
        let rest = match text {
            [b'/', b'*', b'!', ..] | [b'/', b'*', b'M', b'!', ..] => None,
            [b'/', b'*', rest @ ..] => memmem::find(rest, b"*/")
                .filter(|&end| memmem::find(&rest[..=end], b"/*").is_none())
                .map(|end| &rest[end + 2..]),
            [b'#', ..] | [b'-', b'-', ..] => memchr2(b'\r', b'\n', text)
                .map(|end| &text[end..])
                .filter(|rest| rest.starts_with(b"\n") || rest.starts_with(b"\r\n")),
            _ => None,
        };
        match rest {
            Some(rest) => text = rest.trim_ascii_start(),
            None => return text,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Effect, Wording};

    #[test]
    fn statements_are_judged_by_their_words() {
        let check = |effect, statements: &[&str]| {
            statements.iter().for_each(|text| assert_eq!(Wording::of(text.as_bytes()).effect(), effect, "{text}"));
        };
        check(Effect::Reads, &["select 1", "\n (SELECT 1) union (select 2)", "with t as (select 1) table t"]);
        check(Effect::Reads, &["/* into; */ select 1", "-- a\r\n# b\n/**/ /* c */(select 1)"]);
        check(
            Effect::SetsCharset,
            &[
                "SET NAMES 'utf8' COLLATE utf8_bin;",
                "set character set cp1251",
                "set session character_set_results=null",
            ],
        );
        check(
            Effect::LeavesState,
            &[
                "/*! set @a = */ select 1",
                "/* /* */ select */ begin",
                "-- a\rbegin --\nselect",
                "/* select",
                "set names utf8, autocommit = 0",
                "set global character_set_client = utf8",
                "set character_set_client = @old",
            ],
        );
        check(
            Effect::Writes,
            &["insert into t values ('a@b');", "select SQL_CALC_FOUND_ROWS 1", "with d as (delete from t) select 1"],
        );
        check(
            Effect::LeavesState,
            &["", "begin", "SET @a=1", "select @a:=1", "select 1 into\n@a", "select 1; begin", "call p()"],
        );
    }
}
