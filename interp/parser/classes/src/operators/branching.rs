//! Choosing and calculating.

use std::cell::RefCell;

use parser3_runtime::{Arg, Args, Array, CodeArg, Error, Methods, Result, Runtime, Subject, Value, Written, methods};

struct Switch {
    subject: Subject,
    found: Option<Value>,
    default: Option<Value>,
}

/// Those whose bodies are running, the innermost last.
#[derive(Default)]
struct Switches(RefCell<Vec<Switch>>);

#[methods]
pub const METHODS: Methods = {
    /// Runs the code after the first condition that is true. If there is none, it runs `otherwise`. No space may stand
    /// between the brackets.
    ///
    /// ```parser
    /// $n(0)
    /// ^if($n){some}{none}
    /// ^if($n > 0){more}($n < 0){less}{zero}
    /// ```
    /// ```output
    /// none
    /// zero
    /// ```
    #[form("(condition){then}{otherwise?}", "One condition.")]
    #[form("(condition){then}(condition){then}{otherwise?}", "A chain of any number of conditions.")]
    fn r#if(
        rt: &mut Runtime,
        #[or("condition must be expression")] holds: bool,
        then: Arg,
        others: Args,
    ) -> Result<Written> {
        let mut chosen = holds.then_some(then);
        let mut others = others.iter();
        while chosen.is_none()
            && let Some(next) = others.next()
        {
            chosen = match others.next() {
                Some(then) => next.bool(rt, "condition must be expression")?.then_some(then),
                None => Some(next),
            };
        }
        chosen.map_or(Ok(()), |chosen| chosen.write(rt)).map(|()| Written)
    }

    /// Runs the first `^case` that has the value.
    ///
    /// ```parser
    /// ^switch[b]{
    /// 	^case[a]{first}
    /// 	^case[b;c]{later}
    /// 	^case[DEFAULT]{other}
    /// }
    /// ^switch(1 + 1){^case(1){one}^case(2){two}}
    /// ```
    /// ```output
    /// later
    /// two
    /// ```
    #[form("[text]{cases}", "Compares as text.")]
    #[form("(number){cases}", "Compares as numbers.")]
    fn switch(rt: &mut Runtime, value: Arg, #[or("switch cases must be code")] cases: CodeArg) -> Result<Written> {
        let subject = value.evaluate(rt).and_then(|value| Subject::of(rt, value))?;
        let switches = rt.state::<Switches>();
        switches.0.borrow_mut().push(Switch { subject, found: None, default: None });
        let outcome = cases.evaluate(rt);
        let chosen = switches.0.borrow_mut().pop().and_then(|switch| switch.found.or(switch.default));
        outcome?;
        Args::of_values(chosen, |chosen| chosen.iter().try_for_each(|code| code.write_in_place(rt))).map(|()| Written)
    }

    /// One branch of a `^switch`. It does not fall through to the next.
    ///
    /// ```parser
    /// ^switch(6){^case(1;2;3;4;5){weekday}^case[DEFAULT]{weekend}}
    /// ```
    /// ```output
    /// weekend
    /// ```
    #[form("[text…]{code}", "For one or more strings. `DEFAULT` matches when no other case does.")]
    #[form("(number…){code}", "For one or more numbers.")]
    fn case(rt: &mut Runtime, label: Arg, label_or_code: Arg, others: Args) -> Result<()> {
        let switches = rt.state::<Switches>();
        let subject = match switches.0.borrow().last() {
            None => return Err(Error::runtime("without switch")),
            Some(Switch { found: Some(_), .. }) => return Ok(()),
            Some(switch) => switch.subject.clone(),
        };
        let code = others.last().unwrap_or(label_or_code);
        if !code.is_expression() {
            code.code("case result must be code")?;
        }
        for value in [label, label_or_code].into_iter().chain(others.iter()).take(1 + others.len()) {
            let value = value.evaluate(rt)?;
            let is_default = Subject::is_default(&value);
            if (is_default || subject.matches(rt, &value)?)
                && let Some(switch) = switches.0.borrow_mut().last_mut()
            {
                *(if is_default { &mut switch.default } else { &mut switch.found }) = Some(code.keep(rt));
            }
        }
        Ok(())
    }

    /// The value of an expression, in a `printf` format if one is given.
    ///
    /// ```parser
    /// ^eval(2 + 2 * 2) ^eval(10 / 3)[%.2f]
    /// ```
    /// ```output
    /// 6 3.33
    /// ```
    #[form("(expression)[format?]")]
    fn eval(rt: &mut Runtime, #[or("need expression")] expression: CodeArg, format: Option<Arg>) -> Result<Value> {
        let value = expression.evaluate(rt)?.to_scalar(rt)?;
        match format.map(|format| format.text("fmt must be string")).transpose()? {
            Some(format) if !format.is_blank() => {
                let number = value.to_double(rt)?;
                rt.format_number(number, format.trim_ascii()).map(Value::Text)
            }
            _ => Ok(value),
        }
    }

    /// A comment. It never runs, but its content must still compile.
    ///
    /// ```parser
    /// Hello^rem{ nobody sees this }, world
    /// ```
    /// ```output
    /// Hello, world
    /// ```
    #[form("{comment}")]
    fn rem(_comment: Arg, _more: Args) {}

    /// An array of the arguments.
    ///
    /// ```parser
    /// $a[^A[x;y]]$a.1
    /// ```
    /// ```output
    /// y
    /// ```
    #[name("A")]
    #[form("[item…?]")]
    fn array(rt: &mut Runtime, items: Args) -> Result<Array> {
        items.iter().map(|item| item.evaluate(rt)).collect()
    }
};
