//! Statements that give one value, or none.

use parser3_runtime::{Arg, Error, Methods, Result, Runtime, Terms, Value, methods, terms};

use super::statement::Statement;
use super::statement::{BINDING, PAGING};

const DEFAULT: Terms = terms! {
    "$.default{0}" => "The result when there is no row, which is otherwise an error.",
};

#[methods]
pub const VOID: Methods = {
    /// Runs an SQL statement that returns no rows. It needs [`^connect`](operators.md#connect).
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{
    /// 	^void:sql{create table if not exists notes (body)}
    /// 	^void:sql{insert into notes values (:body)}[$.bind[$.body[Hello]]]
    /// 	^string:sql{select max(body) from notes}
    /// }
    /// ```
    /// ```output
    /// Hello
    /// ```
    #[form("{statement}[options?]")]
    #[options(BINDING)]
    fn sql(rt: &mut Runtime, statement: Arg, options: Option<Arg>) -> Result<()> {
        let answer = Statement::new(rt, statement, options)?.bound()?.run(rt)?;
        answer.require(answer.width() == 0, "must return nothing")
    }
};

#[methods]
pub const STRING: Methods = {
    /// The one cell that an SQL statement returns. It needs [`^connect`](operators.md#connect).
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{^string:sql{select 'one'} ^string:sql{select 1 where 0}[$.default{none}]}
    /// ```
    /// ```output
    /// one none
    /// ```
    #[form("{statement}[options?]")]
    #[options(DEFAULT, PAGING, BINDING)]
    fn sql(rt: &mut Runtime, statement: Arg, options: Option<Arg>) -> Result<Value> {
        match one_value(rt, statement, options)? {
            code @ Value::Code(_) => rt.evaluate(code),
            number @ (Value::Int(_) | Value::Double(_)) => Ok(number),
            other => other.into_text().map(Value::from),
        }
    }
};

#[methods]
pub const INT: Methods = {
    /// The one cell that an SQL statement returns, as a whole number. It needs [`^connect`](operators.md#connect).
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{^int:sql{select 1 where 0}[$.default(-1)]}
    /// ```
    /// ```output
    /// -1
    /// ```
    #[form("{statement}[options?]")]
    #[options(DEFAULT, PAGING, BINDING)]
    fn sql(rt: &mut Runtime, statement: Arg, options: Option<Arg>) -> Result<i64> {
        let value = one_value(rt, statement, options)?;
        rt.evaluate(value)?.to_wide_int(rt)
    }
};

#[methods]
pub const DOUBLE: Methods = {
    /// The one cell that an SQL statement returns, as a number. It needs [`^connect`](operators.md#connect).
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{^double:sql{select 1.5 * 3}[$.default(0)]}
    /// ```
    /// ```output
    /// 4.5
    /// ```
    #[form("{statement}[options?]")]
    #[options(DEFAULT, PAGING, BINDING)]
    fn sql(rt: &mut Runtime, statement: Arg, options: Option<Arg>) -> Result<f64> {
        let value = one_value(rt, statement, options)?;
        rt.evaluate(value)?.to_double(rt)
    }
};

/// The cell, or the default, which may be code.
fn one_value(rt: &mut Runtime, statement: Arg<'_>, options: Option<Arg<'_>>) -> Result<Value> {
    let mut statement = Statement::new(rt, statement, options)?.bound()?.paged(rt)?;
    let default = statement.options.take("default");
    let mut answer = statement.run(rt)?;
    let columns = answer.width() + answer.take_later_tables().len();
    answer.require(answer.width() > 1 || answer.height() <= 1, "result must contain no more than one row")?;
    answer.require(columns <= 1, "result must contain exactly one column")?;
    let cell = (answer.height() == 1).then(|| answer.cell(0, 0).into());
    cell.or(default).ok_or_else(|| Error::runtime("produced no result, but no default option specified"))
}
