//! Running code from files and from text.

use parser3_runtime::{
    Arg, Error, Methods, Options, ProcessOptions, Result, Runtime, Text, UseOptions, Value, methods,
};

fn process_options(rt: &mut Runtime, options: Option<Arg>) -> Result<ProcessOptions> {
    let mut options = Options::of(rt, options)?;
    let file = options.text("file")?.map(|file| rt.path(&file)).transpose()?;
    let read = ProcessOptions {
        main: options.text("main")?,
        file: file.map(|path| Text::tainted(path.as_os_str().as_encoded_bytes())),
        line_offset: options.int(rt, "lineno")?.unwrap_or(0),
        replace: options.bool(rt, "replace")?.unwrap_or(false),
    };
    options.finish().map(|()| read)
}

#[methods]
pub const METHODS: Methods = {
    /// Loads a file, once. A relative name is looked for beside the current file, then along `$CLASS_PATH` from its
    /// last row up. Options: `replace` lets its classes replace those of the same names; `main` loads the `auto.p`
    /// files on the way to it first; `origin` is the file to look beside.
    fn r#use(rt: &mut Runtime, name: Arg, options: Option<Arg>) -> Result<()> {
        let (name, mut options) = (name.file_name()?, Options::of(rt, options)?);
        let origin = options.text("origin")?.or_else(|| rt.method().map(|method| method.file().clone()));
        let read = UseOptions {
            replace: options.bool(rt, "replace")?.unwrap_or(false),
            as_page: options.bool(rt, "main")?.unwrap_or(false),
        };
        options.finish()?;
        rt.descend(1, |rt| rt.use_file(&name, origin.as_ref(), read))
    }

    /// Compiles text and runs it on an object or a class, by default `$self`, whose class gets any methods in it.
    /// Tainted parts stay text. Options: `main` keeps the code as a method of that name instead of running it; `file`
    /// and `lineno` are for error messages; `replace` is as in `^use`.
    ///
    /// ```parser
    /// $code[^^eval(6 * 7)]^process{$code}
    /// ```
    /// ```output
    /// 42
    /// ```
    fn process(
        rt: &mut Runtime,
        target_or_body: Arg,
        body_or_options: Option<Arg>,
        options: Option<Arg>,
    ) -> Result<Option<Value>> {
        let (target, body, options) = match target_or_body.as_value() {
            Some(target) if !target_or_body.is_junction() && target.as_string().is_none() => {
                (target.clone(), body_or_options.ok_or_else(|| Error::runtime("no body specified"))?, options)
            }
            _ => (rt.this().clone(), target_or_body, body_or_options),
        };
        let options = process_options(rt, options)?;
        let source = body.code("body must be code")?.text(rt)?;
        rt.process(&target, &source, options)
    }
};
