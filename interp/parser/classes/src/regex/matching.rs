//! `^string.match`

use std::rc::Rc;

use parser3_runtime::{
    Arg, CodeArg, Columns, Error, Key, Methods, Result, Row, Runtime, Table, Text, TextBuilder, Value, methods,
};

use super::{Matches, Pattern, options_text};
use crate::operators::exceptions::with_variable;

const NAMED_GROUPS: usize = 100;

thread_local! {
    static COLUMNS: Rc<Columns> =
        Columns::new(["prematch", "match", "postmatch"].map(Key::from).into_iter().chain((1..=NAMED_GROUPS).map(Key::from)));
}

fn table_of(rows: Vec<Row>) -> Table {
    Table::new(Some(COLUMNS.with(Rc::clone)), rows)
}

impl Matches<'_> {
    #[inline]
    fn row(&self, text: &Text) -> Row {
        let whole = self.search.whole();
        let context = [0..whole.start, whole.clone(), whole.end..text.len()];
        let groups = self.search.groups().take(NAMED_GROUPS);
        let mut row: Row = std::iter::repeat_n(Text::EMPTY, context.len() + groups.len()).collect();
        if let Some((first, rest)) = Rc::get_mut(&mut row).map(|cells| cells.split_at_mut(context.len())) {
            if self.pattern.has_context {
                first.iter_mut().zip(context).for_each(|(cell, range)| *cell = text.slice(range));
            }
            rest.iter_mut().zip(groups).for_each(|(cell, range)| *cell = text.slice(range));
        }
        row
    }
}

fn find(rt: &mut Runtime, text: &Text, pattern: &Pattern) -> Result<Value> {
    let mut matches = pattern.matches(rt, text)?;
    let (mut rows, mut count) = (Vec::new(), 0usize);
    while matches.advance(rt)? {
        count += 1;
        if !pattern.only_counts {
            rows.push(matches.row(text));
        }
    }
    Ok(if pattern.only_counts { count.into() } else { table_of(rows).into() })
}

fn replace(
    rt: &mut Runtime,
    text: &Text,
    pattern: &Pattern,
    replacement: Arg,
    otherwise: Option<CodeArg>,
) -> Result<Value> {
    let mut matches = pattern.matches(rt, text)?;
    if !matches.advance(rt)? {
        if replacement.as_code().is_some() {
            // `$match` is assigned all the same, which a `@SET_DEFAULT` sees.
            with_variable(rt, &"match".into(), Value::Void, |_| Ok(()))?;
        }
        return match (otherwise, matches.kept_from(0)) {
            (Some(otherwise), _) => otherwise.evaluate(rt),
            (None, 0) => Ok(text.clone().into()),
            (None, start) => Ok(text.slice(start..text.len()).into()),
        };
    }
    let found = table_of(Vec::new());
    let mut replace_all = |rt: &mut Runtime| {
        let (mut replaced, mut copied) = (TextBuilder::with_capacity(text.len() + text.len() / 4), 0);
        loop {
            let whole = matches.search.whole();
            copied = matches.kept_from(copied);
            replaced.push_part(text, copied..whole.start.max(copied));
            copied = whole.end.max(copied);
            if replacement.as_code().is_some() {
                let mut grid = found.edit();
                let rows = grid.rows_mut();
                rows.clear();
                rows.push(matches.row(text));
            }
            replaced.push(&replacement.evaluate(rt)?.into_text()?);
            if !matches.advance(rt)? {
                replaced.push_part(text, matches.kept_from(copied)..text.len());
                return replaced.finish().map(Value::Text);
            }
        }
    };
    match replacement.as_code() {
        Some(_) => with_variable(rt, &"match".into(), found.clone().into(), replace_all),
        None => replace_all(rt),
    }
}

#[methods]
pub const MATCHING: Methods = {
    /// Searches with a PCRE regular expression, given as text or as a `regex`. Inside the pattern, write `^^`, `^$` and
    /// `^;` for those characters.
    ///
    /// | Flag | Meaning |
    /// | --- | --- |
    /// | `g` | Finds every match, not only the first. |
    /// | `i` | Ignores case. |
    /// | `m` | `^` and `$` match at each line, and `.` stops at a line break. |
    /// | `s` | The default: they match at the ends of the text, and `.` matches anything. |
    /// | `x` | Ignores white space and `#` comments in the pattern. |
    /// | `U` | Makes quantifiers lazy. |
    /// | `n` | Returns the number of matches. |
    /// | `'` | Fills the columns `prematch`, `match` and `postmatch`. |
    ///
    /// ```parser
    /// $s[2026-12-20]
    /// $parts[^s.match[^^(\d+)-(\d+)]]$parts.1
    /// ^s.match[\d;g;9]
    /// ^s.match[(\d+)-(\d+)-(\d+)][]{${match.3}.${match.2}.$match.1}
    /// ```
    /// ```output
    /// 2026
    /// 9999-99-99
    /// 20.12.2026
    /// ```
    #[form(
        "[pattern;flags?]",
        "Returns a table with a row for each match, and its groups in the columns `1`, `2` and so on. In a condition, it is true if anything matched."
    )]
    #[form(
        "[pattern;flags;replacement]{otherwise?}",
        "Returns the text with the matches replaced. `otherwise` gives the result when nothing matched."
    )]
    #[form("[pattern;flags]{replacement}{otherwise?}", "The same, with code that sees each match's row as `$match`.")]
    fn r#match(
        rt: &mut Runtime,
        this: &Text,
        #[or("regexp must not be code")] pattern: &Value,
        options: Option<Arg>,
        replacement: Option<Arg>,
        #[or("default value must be code")] otherwise: Option<CodeArg>,
    ) -> Result<Value> {
        let options = options_text(options)?;
        let pattern = match pattern.downcast_rc() {
            Some(_) if !options.is_empty() => {
                return Err(Error::runtime("you cannot specify regex-object and options together"));
            }
            Some(pattern) => pattern,
            None => Pattern::new(rt, &pattern.to_text()?, &options)?,
        };
        let Some(replacement) = replacement else { return find(rt, this, &pattern) };
        if !replacement.is_junction() && replacement.as_string().is_none() {
            return Err(Error::runtime("replacement option should be junction or string"));
        }
        replace(rt, this, &pattern, replacement, otherwise)
    }
};
