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
    /// Runs the code after the first condition that holds, or else the last code.
    ///
    /// ```parser
    /// $n(0)^if($n > 0){more}($n < 0){less}{none}
    /// ```
    /// ```output
    /// none
    /// ```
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

    /// Runs the first `^case` that has the value. A string is compared as text, anything else as a number.
    ///
    /// ```parser
    /// ^switch[b]{^case[a]{first}^case[b;c]{later}^case[DEFAULT]{other}}
    /// ```
    /// ```output
    /// later
    /// ```
    fn switch(rt: &mut Runtime, value: Arg, #[or("switch cases must be code")] cases: CodeArg) -> Result<Written> {
        let subject = value.evaluate(rt).and_then(|value| Subject::of(rt, value))?;
        let switches = rt.state::<Switches>();
        switches.0.borrow_mut().push(Switch { subject, found: None, default: None });
        let outcome = cases.evaluate(rt);
        let chosen = switches.0.borrow_mut().pop().and_then(|switch| switch.found.or(switch.default));
        outcome?;
        Args::of_values(chosen, |chosen| chosen.iter().try_for_each(|code| code.write_in_place(rt))).map(|()| Written)
    }

    /// One or more values of a `^switch`, and their code. `DEFAULT` stands for all the rest.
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

    /// A comment. It must compile, but never runs.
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
    fn array(rt: &mut Runtime, items: Args) -> Result<Array> {
        items.iter().map(|item| item.evaluate(rt)).collect()
    }
};
