//! Loops, and leaving them and methods early.

use parser3_runtime::{Arg, CodeArg, Delimiter, Key, Methods, Result, Runtime, Written, methods};

#[methods]
pub const METHODS: Methods = {
    /// Runs the body for each whole number from the first to the last, with the number in the named variable. In this
    /// and every other loop, the delimiter goes between the iterations that write something. A delimiter in curly brackets
    /// is run each time.
    ///
    /// ```parser
    /// ^for[i](1;3){<$i>}[, ]
    /// ```
    /// ```output
    /// <1>, <2>, <3>
    /// ```
    fn r#for(
        rt: &mut Runtime,
        #[or("var name must be string")] name: Key,
        #[or("from must be int")] first: i64,
        #[or("to must be int")] last: i64,
        #[or("body must be code")] body: CodeArg,
        delimiter: Option<Arg>,
    ) -> Result<Written> {
        rt.repeat_counting(&rt.variable(&name), (first, last), |rt| body.write(rt), &Delimiter::of(delimiter))?;
        Ok(Written)
    }

    /// Runs the body while the condition is true, at most `$LIMITS.max_loop` times.
    ///
    /// ```parser
    /// $n(1)^while($n < 9){$n^n.mul(2)}[-]
    /// ```
    /// ```output
    /// 1-2-4-8
    /// ```
    #[form("(condition){body}[delimiter?]")]
    fn r#while(
        rt: &mut Runtime,
        condition: Arg,
        #[or("body must be code")] body: CodeArg,
        delimiter: Option<Arg>,
    ) -> Result<Written> {
        if !condition.is_expression() && !condition.is_junction() {
            return Err(condition.error("condition must be number, bool or expression"));
        }
        rt.repeat_while(|rt| condition.evaluate(rt)?.to_bool(rt), |rt| body.write(rt), &Delimiter::of(delimiter))?;
        Ok(Written)
    }

    /// Ends the innermost loop. With a condition, it does so only if that is true.
    ///
    /// ```parser
    /// ^for[i](1;9){$i^break($i == 3)}
    /// ```
    /// ```output
    /// 123
    /// ```
    #[form("(condition?)")]
    fn r#break(rt: &mut Runtime, #[or("condition must be expression")] holds: Option<bool>) -> Result<()> {
        if holds == Some(false) { Ok(()) } else { Err(rt.leave_loop()) }
    }

    /// Skips to the next iteration of the innermost loop. With a condition, it does so only if that is true.
    ///
    /// ```parser
    /// ^for[i](1;9){^continue($i % 2)^break($i > 6)$i}
    /// ```
    /// ```output
    /// 246
    /// ```
    #[form("(condition?)")]
    fn r#continue(rt: &mut Runtime, #[or("condition must be expression")] holds: Option<bool>) -> Result<()> {
        if holds == Some(false) { Ok(()) } else { Err(rt.leave_iteration()) }
    }

    /// Ends the method that it is written in. An argument, in brackets of any kind, becomes `$result`.
    ///
    /// ```parser
    /// @main[]
    /// ^sign(-5) ^sign(5)
    ///
    /// @sign[n]
    /// ^if($n < 0){^return[minus]}
    /// $result[plus]
    /// ```
    /// ```output
    /// minus plus
    /// ```
    fn r#return(rt: &mut Runtime, result: Option<Arg>) -> Result<()> {
        let result = result.map(|result| rt.returned_value(result)).transpose()?;
        Err(rt.leave_method(result))
    }
};
