//! Throwing and catching.

use parser3_runtime::{
    Arg, CodeArg, Error, Exception, Hash, Key, Map, Methods, Result, Runtime, Terms, Text, Value, Written, methods,
    terms,
};

/// `$exception`
pub fn describe(exception: &Exception) -> Hash {
    let mut fields = Map::new();
    fields.extend(exception.kind.clone().map(|kind| ("type", kind)));
    fields.extend(exception.source().cloned().map(|source| ("source", source)));
    if let Some(location) = exception.location() {
        fields.insert("file", location.file.clone());
        fields.insert("lineno", location.at.line);
        fields.insert("colno", location.at.column);
    }
    fields.extend(exception.comment.clone().map(|comment| ("comment", comment)));
    fields.insert("handled", false);
    fields.into()
}

/// Runs `work` with a value in a variable of the calling code, and then puts back what was there.
pub fn with_variable<T>(
    rt: &mut Runtime,
    name: &Key,
    value: Value,
    work: impl FnOnce(&mut Runtime) -> Result<T>,
) -> Result<T> {
    let variable = rt.variable(name);
    let outer = variable.stored(rt).unwrap_or_default();
    variable.set(rt, value)?;
    let result = work(rt);
    variable.set(rt, outer).and(result)
}

/// Writes what `handler` makes of an exception, and gives what it left in `$exception.handled` with how it ended.
pub fn handle(rt: &mut Runtime, exception: &Exception, handler: CodeArg) -> (Value, Result<()>) {
    let details = describe(exception);
    let outcome =
        with_variable(rt, &"exception".into(), details.clone().into(), |rt| rt.write_or_undo(|rt| handler.write(rt)));
    (details.get(&"handled".into()).unwrap_or_default(), outcome)
}

/// No string counts, not even `1`.
pub fn is_handled(rt: &mut Runtime, flag: &Value) -> Result<bool> {
    Ok(flag.as_string().is_none() && flag.to_bool(rt)?)
}

fn try_catch(rt: &mut Runtime, body: CodeArg, handler: CodeArg) -> Result<()> {
    let Err(error) = rt.write_or_undo(|rt| body.write(rt)) else { return Ok(()) };
    let Some(exception) = error.exception() else { return Err(error) };
    let (flag, outcome) = handle(rt, exception, handler);
    let has_failed = outcome.as_ref().is_err_and(|error| error.exception().is_some());
    if has_failed || is_handled(rt, &flag)? { outcome } else { Err(error) }
}

fn thrown(kind: Option<Text>, source: Option<Text>, comment: Option<Text>) -> Error {
    let mut exception = Exception::default();
    exception.kind = kind.map(Text::clean);
    exception.comment = comment.filter(|comment| !comment.is_empty()).map(Text::tainted);
    Error::from(exception).source_text(source.unwrap_or_default())
}

const THROWING: Terms = terms! {
    "$.type[shop.empty]" => "The type, by which handlers tell exceptions apart.",
    "$.source[cart]" => "The thing that is at fault.",
    "$.comment[nothing to pay for]" => "A description for people.",
};

#[methods]
pub const METHODS: Methods = {
    /// Runs the body. If that throws an [exception](../language/exceptions.md), its output is dropped and the handler
    /// runs with `$exception`. The exception is thrown again unless the handler sets `$exception.handled(true)`.
    /// `finally` runs in any case.
    ///
    /// ```parser
    /// ^try{lost ^eval(1 / 0)}{$exception.handled(true)$exception.type}{.}
    /// ```
    /// ```output
    /// number.zerodivision.
    /// ```
    fn r#try(
        rt: &mut Runtime,
        #[or("body_code must be code")] body: CodeArg,
        #[or("catch_code must be code")] handler: CodeArg,
        #[or("finally_code must be code")] finally: Option<CodeArg>,
    ) -> Result<Written> {
        let outcome = try_catch(rt, body, handler);
        let afterwards = finally.map_or(Ok(()), |finally| rt.write_or_undo(|rt| finally.write(rt)));
        // An exception outweighs a jump. Of two of a kind, the later counts.
        let is_exception = |outcome: &Result<()>| outcome.as_ref().is_err_and(|error| error.exception().is_some());
        if is_exception(&outcome) && !is_exception(&afterwards) { outcome } else { afterwards.and(outcome) }
            .map(|()| Written)
    }

    /// Throws an exception.
    ///
    /// ```parser
    /// ^try{^throw[shop.empty;cart;nothing to pay for]}{$exception.handled(true)$exception.comment}
    /// ^try{^throw[$.type[shop.closed] $.comment[come back later]]}{$exception.handled(true)$exception.type}
    /// ```
    /// ```output
    /// nothing to pay for
    /// shop.closed
    /// ```
    #[form("[type;source?;comment?]", "Takes the parts as arguments.")]
    #[form("[exception]", "Takes them as a hash, such as `$exception`.")]
    #[options(THROWING)]
    fn throw(
        rt: &mut Runtime,
        kind: Arg,
        #[or("source must be string")] source: Option<Text>,
        #[or("comment must be string")] comment: Option<Text>,
    ) -> Result<()> {
        if source.is_some() || kind.as_string().is_some() {
            return Err(thrown(Some(kind.text("type must be string")?), source, comment));
        }
        let fields = kind.as_value().map(|value| value.to_hash(rt)).transpose()?.flatten();
        let fields = fields.ok_or_else(|| Error::runtime("one-param version has hash or string param"))?;
        let field = |name: &str| fields.get(&name.into()).map(Value::into_text).transpose();
        Err(thrown(field("type")?, field("source")?, field("comment")?))
    }
};
