//! The calls in progress, their variables, and the taint of strings.

use parser3_runtime::{
    Arg, Caller, Key, Map, Methods, Options, Result, Runtime, StackFrame, Taint, Terms, Text, Value, methods, terms,
};

use crate::operators::taint_named;

fn describe(frame: StackFrame, has_arguments: bool, has_locals: bool) -> Map {
    let declaration = frame.method.declaration();
    let mut entry = Map::from_iter([("self", frame.this), ("name", frame.method.name().text().clone().into())]);
    entry.insert("file", frame.method.file().clone());
    entry.insert("line", declaration.name.at.line);
    let is_parameter = |name: &Key| declaration.parameters.iter().any(|parameter| **parameter == *name.as_bytes());
    let shown = |(name, value)| (name, if matches!(value, Value::Code(_)) { Value::Void } else { value });
    let (arguments, locals): (Map, Map) =
        frame.variables.into_entries().map(shown).partition(|(name, _)| is_parameter(name));
    entry.extend(
        [has_arguments.then_some(("args", arguments)), has_locals.then_some(("locals", locals))].into_iter().flatten(),
    );
    entry
}

const STACK: Terms = terms! {
    "$.args(true)" => "Adds `args`, a hash of each call's arguments.",
    "$.locals(true)" => "Adds `locals`, a hash of each call's local variables.",
    "$.offset(1)" => "How many of the innermost calls to skip.",
    "$.limit(10)" => "The most calls to return.",
};

#[methods]
pub const METHODS: Methods = {
    /// Whether a value is an object and not a class. With no argument, it tells whether the current method was called
    /// on an object.
    ///
    /// ```parser
    /// ^if(^reflection:dynamical[]){object}{class} ^if(^reflection:dynamical[^date::now[]]){object}{class}
    /// ```
    /// ```output
    /// class object
    /// ```
    fn dynamical(rt: &mut Runtime, value: Option<Arg>) -> bool {
        !matches!(value.map_or(Some(rt.this()), Arg::as_value), Some(Value::Class(_) | Value::Builtin(_)))
    }

    /// Like the operator `is`, but it takes a variable's name, or the name of a field of `holder`. So code is not run.
    /// The classes `code` and `method` tell the two kinds of junction apart.
    ///
    /// ```parser
    /// $later{text}^if(^reflection:is[later;code]){code} ^if($later is string){string}
    /// ```
    /// ```output
    /// code string
    /// ```
    fn is(
        rt: &mut Runtime,
        #[or("element name must be string")] name: Key,
        #[or("class name must be string")] class: Text,
        #[or("context must not be code")] holder: Option<&Value>,
    ) -> Result<bool> {
        // A property is its getter, which does not run.
        let is_local = holder.is_none() && rt.variable(&name).stored(rt).is_some();
        if !is_local && rt.has_getter_for(holder.unwrap_or(rt.this()), &name) {
            return Ok(matches!(class.as_bytes(), b"junction" | b"method"));
        }
        let value = match holder.map(|holder| (holder, holder.downcast::<Caller>())) {
            None => rt.inspect_variable(&name)?,
            Some((_, Some(caller))) => caller.enter(rt, |rt| rt.get_variable(&name))?,
            Some((holder, None)) => rt.field(holder, &name)?,
        };
        Ok(matches!((&value, class.as_bytes()), (Value::Code(_), b"code") | (Value::Method(_), b"method"))
            || value.is_a(&class))
    }

    /// Shows how each byte of a string is tainted.
    ///
    /// ```parser
    /// $text[ab^taint[cd]^taint[uri][e]]
    /// ^reflection:tainting[$text] ^reflection:tainting[uri;$text]
    /// ```
    /// ```output
    /// 00TTU ----+
    /// ```
    #[form("[text]", "Returns a letter for each byte, such as `0` for clean text and `T` for tainted text.")]
    #[form(
        "[language;text]",
        "Returns `+` for each byte that is marked for the language, and `-` for the others. `tainted` and `optimized` work too."
    )]
    fn tainting(language_or_text: Arg, text: Option<Arg>) -> Result<Text> {
        let wanted = text.map(|_| language_or_text.text("language name must be string")).transpose()?;
        let text = text.unwrap_or(language_or_text).text("param must be string")?;
        let wanted = match wanted {
            None => None,
            Some(name) if name == *"optimized" => Some(None),
            Some(name) if name == *"tainted" => Some(Some(Taint::Tainted)),
            Some(name) => Some(Some(taint_named(&name)?)),
        };
        let mark = |taint: Taint| match wanted {
            None => taint.letter() & 0x7F,
            Some(wanted) if wanted.map_or(taint.is_optimized(), |wanted| wanted == taint) => b'+',
            Some(_) => b'-',
        };
        let mut marks = Vec::with_capacity(text.len());
        text.pieces().for_each(|(taint, bytes)| marks.resize(marks.len() + bytes.len(), mark(taint)));
        Ok(Text::from_vec(marks, Taint::Clean))
    }

    /// A hash of the calls in progress, from the key `1` for the innermost. Each is a hash of its `self`, `name`,
    /// `file` and `line`.
    ///
    /// ```parser
    /// $calls[^reflection:stack[$.limit(1)]]
    /// $calls.1.name
    /// ```
    /// ```output
    /// main
    /// ```
    #[options(STACK)]
    fn stack(rt: &mut Runtime, options: Option<Options>) -> Result<Map> {
        let mut options = options.unwrap_or_default();
        let (has_arguments, has_locals) =
            (options.bool(rt, "args")? == Some(true), options.bool(rt, "locals")? == Some(true));
        let limit = options.int(rt, "limit")?.filter(|&limit| limit > 0).map_or(usize::MAX, |limit| limit as usize);
        let offset = options.int(rt, "offset")?.map_or(0, |offset| usize::try_from(offset).unwrap_or(0));
        options.finish()?;
        let frames = (1usize..).zip(rt.stack()).skip(offset).take(limit);
        Ok(frames.map(|(number, frame)| (number, describe(frame, has_arguments, has_locals))).collect())
    }
};
