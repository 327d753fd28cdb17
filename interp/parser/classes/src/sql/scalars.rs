//! Statements that give one value, or none.

use parser3_runtime::{Arg, Error, Methods, Result, Runtime, Value, methods};

use super::statement::Statement;

#[methods]
pub const VOID: Methods = {
    /// Runs a statement that gives no rows. `$.bind` is a hash of values for its placeholders.
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{^void:sql{create table t (a)}^void:sql{insert into t values (:a)}[$.bind[$.a[it's]]]^string:sql{select length(a) from t}}
    /// ```
    /// ```output
    /// 4
    /// ```
    fn sql(rt: &mut Runtime, statement: Arg, options: Option<Arg>) -> Result<()> {
        let answer = Statement::new(rt, statement, options)?.bound()?.run(rt)?;
        answer.require(answer.width() == 0, "must return nothing")
    }
};

#[methods]
pub const STRING: Methods = {
    /// The one cell that a statement gives. Options: `$.limit`, `$.offset`, `$.bind`, and `$.default` for when there is
    /// no row.
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{^string:sql{select 'one'} ^string:sql{select 1 where 0}[$.default{none}]}
    /// ```
    /// ```output
    /// one none
    /// ```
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
    /// The one cell that a statement gives, with the options of `^string:sql`.
    ///
    /// ```parser
    /// ^connect[sqlite://:memory:]{^int:sql{select 1 where 0}[$.default(-1)]}
    /// ```
    /// ```output
    /// -1
    /// ```
    fn sql(rt: &mut Runtime, statement: Arg, options: Option<Arg>) -> Result<i64> {
        let value = one_value(rt, statement, options)?;
        rt.evaluate(value)?.to_wide_int(rt)
    }
};

#[methods]
pub const DOUBLE: Methods = {
    /// The one cell that a statement gives, with the options of `^string:sql`.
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
