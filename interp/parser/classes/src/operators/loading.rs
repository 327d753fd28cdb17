//! Running code from files and from text.

use parser3_runtime::{
    Arg, Error, Methods, Options, ProcessOptions, Result, Runtime, Terms, Text, UseOptions, Value, methods, terms,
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

const REPLACING: Terms = terms! {
    "$.replace(true)" => "Lets its classes replace loaded classes of the same names.",
};

const USING: Terms = terms! {
    "$.main(true)" => "First loads the `auto.p` files on the way to it, as for a page.",
    "$.origin[/var/www/auto.p]" => "The file to look beside, in place of the current one.",
};

const PROCESSING: Terms = terms! {
    "$.main[name]" => "Keeps the code as a method of this name instead of running it.",
    "$.file[template.p]" => "The file name to show in errors.",
    "$.lineno(10)" => "A number to add to line numbers in errors.",
};

#[methods]
pub const METHODS: Methods = {
    /// Loads a file of classes or methods, unless it is loaded already. A relative path is looked for beside the
    /// current file, and then in the folders of `$CLASS_PATH`, from its last row up.
    ///
    /// `greetings.p`:
    /// ```parser
    /// @greet[who]
    /// Hello, $who
    /// ```
    ///
    /// ```parser
    /// ^use[greetings.p;$.replace(true)]
    /// ^greet[Ann]
    /// ```
    /// ```output
    /// Hello, Ann
    /// ```
    #[form("[path;options?]")]
    #[options(REPLACING, USING)]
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

    /// Compiles text as Parser code and runs it. Methods that the text defines are added to the class. Tainted parts
    /// stay plain text, so code from a file or a database needs `^untaint` or `^taint[as-is]`.
    ///
    /// ```parser
    /// $code[^^eval(6 * 7)]
    /// ^process{$code}
    /// ^process[$MAIN:CLASS]{$code}[$.main[answer]]^answer[]
    /// ```
    /// ```output
    /// 42
    /// 42
    /// ```
    #[form("{code}[options?]", "Runs it on `$self`.")]
    #[form("[target]{code}[options?]", "Runs it on another object or class.")]
    #[options(PROCESSING, REPLACING)]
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
