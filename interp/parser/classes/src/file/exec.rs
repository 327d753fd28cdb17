//! Running programs.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use parser3_host::charset::{Charset, transcode};
use parser3_host::files::{FileError, normalize_line_ends};
use parser3_host::header;
use parser3_process::{Output, Program, RunError};
use parser3_runtime::{
    Arg, Args, Error, Legacy, Methods, Options, Result, Runtime, Taint, Terms, Text, Value, message, methods, terms,
};

use super::{File, Mode, charset_option};

/// What a page may set in safe mode, besides names that start with `HTTP_` or `CGI_`.
const CGI_VARIABLES: &str = "AUTH_TYPE CONTENT_LENGTH CONTENT_TYPE DOCUMENT_ROOT GATEWAY_INTERFACE PATH_INFO \
    PATH_TRANSLATED QUERY_STRING REMOTE_ADDR REMOTE_HOST REMOTE_IDENT REMOTE_PORT REMOTE_USER REQUEST_METHOD REQUEST_URI \
    SCRIPT_FILENAME SCRIPT_NAME SERVER_ADDR SERVER_ADMIN SERVER_NAME SERVER_PORT SERVER_PROTOCOL SERVER_SOFTWARE";

const ENVIRONMENT: Terms = terms! {
    "$.stdin[text]" => "A string or a file for the program's standard input.",
    "$.charset[windows-1251]" => "The charset of the program's arguments, input and output.",
    "$.<NAME>[value]" => "An environment variable, in capitals. Safe mode allows only CGI's own names and those that start with `HTTP_` or `CGI_`.",
};

#[methods]
pub const METHODS: Methods = {
    /// Runs a program in its own folder, without a shell. The file holds what the program prints, and has its `status`
    /// and `stderr`. An argument is a string, or an array or a table of strings.
    ///
    /// ```parser
    /// $run[^file::exec[programs/echo;;one;two]]
    /// $run.status^: $run.text
    /// $run[^file::exec[binary;programs/tr;$.stdin[abc];a-z;A-Z]]
    /// $run.text
    /// ```
    /// ```output
    /// 0: one two
    ///
    /// ABC
    /// ```
    #[constructor]
    #[at_most(53)]
    #[form("[program;environment?;argument…?]", "The output is text.")]
    #[form("[mode;program;environment?;argument…?]", "The mode is `text` or `binary`.")]
    #[options(ENVIRONMENT)]
    fn exec(rt: &mut Runtime, mode_or_program: Arg, rest: Args) -> Result<File> {
        let run = run(rt, mode_or_program, rest)?;
        run.file(rt, &run.output.stdout, &[])
    }

    /// Like `exec`, for a program that prints HTTP headers first. The headers become fields, in capitals.
    ///
    /// ```parser
    /// $run[^file::cgi[programs/printf;;X-Answer: 42\n\nbody]]
    /// $run.[X-ANSWER] $run.text
    /// ```
    /// ```output
    /// 42 body
    /// ```
    #[constructor]
    #[at_most(53)]
    #[form("[program;environment?;argument…?]", "The output is text.")]
    #[form("[mode;program;environment?;argument…?]", "The mode is `text` or `binary`.")]
    #[options(ENVIRONMENT)]
    fn cgi(rt: &mut Runtime, mode_or_program: Arg, rest: Args) -> Result<File> {
        let run = run(rt, mode_or_program, rest)?;
        let Output { stdout, stderr, .. } = &run.output;
        let (head, body) = header::split_head(stdout).ok_or_else(|| {
            let start = format!(
                "output does not contain CGI header; exit status={}; stdoutsize={}",
                run.status(),
                stdout.len()
            );
            let middle = format!("\"; stderrsize={}; stderr: \"", stderr.len());
            Error::new("file.execute", message!(start, "; stdout: \"", stdout, middle, stderr, "\""))
        })?;
        run.file(rt, body, &transcode(head, run.charset, rt.charset))
    }
};

struct Run {
    mode: Mode,
    charset: Charset,
    output: Output,
}

impl Run {
    fn status(&self) -> i32 {
        self.output.status.unwrap_or(-2)
    }

    fn file(&self, rt: &Runtime, body: &[u8], head: &[u8]) -> Result<File> {
        let as_text = |bytes: &[u8]| {
            let mut text =
                transcode(bytes.split(|&byte| byte == 0).next().unwrap_or_default(), self.charset, rt.charset)
                    .into_owned();
            normalize_line_ends(&mut text);
            text
        };
        let content = if self.mode == Mode::Text { as_text(body) } else { body.to_vec() };
        let mut file = File::holding(rt, self.mode, None, Text::from_vec(content, Taint::AsIs))?;
        for (name, value) in header::lines(head).filter_map(header::split_line) {
            file.more.insert(Text::clean(name.to_ascii_uppercase()), Text::clean(value));
            if name.eq_ignore_ascii_case(b"content-type") {
                file.content_type = Text::clean(value).into();
            }
        }
        file.more.insert("status", self.status());
        if !self.output.stderr.is_empty() {
            file.more.insert("stderr", Text::tainted(as_text(&self.output.stderr)));
        }
        Ok(file)
    }
}

fn run(rt: &mut Runtime, mode_or_program: Arg, rest: Args) -> Result<Run> {
    let (mode, name, rest) = match Mode::named(&mode_or_program.text("file name must be string")?) {
        Ok(mode) => (mode, rest.get(0).ok_or_else(|| Error::runtime("file name must be specified"))?, rest.skip(1)),
        Err(_) => (Mode::Text, mode_or_program, rest),
    };
    let path = rt.path(&name.file_name()?)?;
    let mut options =
        rest.get(0).map(|given| given.hash(rt, "env")).transpose()?.flatten().map(Options::from).unwrap_or_default();
    let charset = charset_option(rt, &mut options, "charset")?.unwrap_or(rt.charset);
    let encode = |rt: &Runtime, text: &Text| {
        Ok::<_, Error>(transcode(&rt.escape(text, Taint::AsIs)?, rt.charset, charset).into_owned())
    };

    let stdin = options.take("stdin").unwrap_or_default();
    let input = match (stdin.text(), stdin.downcast::<File>()) {
        (Some(text), _) => encode(rt, &text)?,
        (_, Some(file)) if file.mode() == Some(Mode::Text) => encode(rt, file.content()?)?,
        (_, Some(file)) => file.content()?.to_vec(),
        _ => return Err(Error::runtime("stdin parameter must be string or file")),
    };
    let mut environment = inherited_environment(rt, &path);
    for (name, value) in options.rest() {
        if !may_set(&name, rt.access().safe_mode) {
            return Err(Error::runtime("not safe environment variable").source_text(name.text().clone()));
        }
        set(&mut environment, &name, &encode(rt, &value.to_text()?)?);
    }
    let arguments = arguments(rt, rest.skip(1))?.iter().map(|text| encode(rt, text)).collect::<Result<Vec<_>>>()?;

    let access = rt.access();
    access.check_owner(&path, &path.metadata().map_err(|error| FileError::io("stat", &path, &error))?)?;
    let path = std::path::absolute(&path).unwrap_or(path);
    let program = Program {
        path: &path,
        arguments: &arguments,
        environment: &environment,
        folder: path.parent(),
        input: &input,
        lets_group_write: access.ignores_umask,
    };
    // The output is copied as it becomes a file.
    let (max_size, room) = (access.size_limit() as usize, parser3_memory::room() / 2);
    let output = match program.run(max_size.min(room), access.deadline) {
        Ok(output) => output,
        Err(RunError::TooMuchOutput) if room < max_size => return Err(parser3_memory::OverLimit.into()),
        // Pages know a program that could not start by its status.
        Err(RunError::NotStarted(error)) => {
            Output { status: Some(256 - error.raw_os_error().unwrap_or(1)), stdout: Vec::new(), stderr: Vec::new() }
        }
        Err(error) => {
            return rt.check_limits().and(Err(Error::new("file.execute", error.to_string()).source_path(&path)));
        }
    };
    Ok(Run { mode, charset, output })
}

fn arguments(rt: &Runtime, given: Args) -> Result<Vec<Text>> {
    let count =
        given.iter().rposition(|arg| arg.as_string().is_none_or(|text| !text.is_empty())).map_or(0, |last| last + 1);
    let mut texts = Vec::new();
    for arg in given.iter().take(count) {
        match arg.as_value() {
            Some(Value::Table(table)) => texts.extend(table.grid().rows.iter().filter_map(|row| row.first().cloned())),
            Some(Value::Array(array)) => {
                for item in array.items().iter().flatten() {
                    let complaint =
                        || message!("array element is '", item.type_name(), "', it does not have string value");
                    texts.push(item.text().ok_or_else(|| Error::runtime(complaint()))?);
                }
            }
            other => {
                let text = other.and_then(Value::text);
                texts.push(text.ok_or_else(|| Error::runtime("param must be string or table or array of strings"))?);
            }
        }
    }
    if rt.keeps(Legacy::EmptyArgumentsAreDropped) {
        texts.retain(|text| !text.is_empty());
    }
    Ok(texts)
}

fn inherited_environment(rt: &mut Runtime, program: &Path) -> Vec<(Vec<u8>, Vec<u8>)> {
    let (root, mut environment) = (rt.document_root.clone(), rt.exchange().env_all());
    let version = crate::env::version(rt);
    let request = rt.exchange().request();
    let length = request.content_length.unwrap_or(0).to_string();
    let variables = [
        ("GATEWAY_INTERFACE", Some(&b"CGI/1.1"[..])),
        ("PARSER_VERSION", Some(version.as_bytes())),
        ("DOCUMENT_ROOT", Some(&root)),
        ("PATH_TRANSLATED", request.page.map(|page| page.as_os_str().as_bytes())),
        ("SCRIPT_NAME", Some(program.as_os_str().as_bytes())),
        ("REQUEST_METHOD", request.method.or(Some(b"GET"))),
        ("REQUEST_URI", request.uri),
        ("QUERY_STRING", request.query),
        ("CONTENT_TYPE", request.content_type),
        ("CONTENT_LENGTH", Some(length.as_bytes())),
    ];
    for (name, value) in variables.into_iter().filter_map(|(name, value)| Some((name, value?))) {
        set(&mut environment, name.as_bytes(), value);
    }
    environment
}

fn set(environment: &mut Vec<(Vec<u8>, Vec<u8>)>, name: &[u8], value: &[u8]) {
    environment.retain(|(old, _)| old != name);
    environment.push((name.into(), value.into()));
}

fn may_set(name: &[u8], safe_mode: bool) -> bool {
    let is_for_cgi = || {
        name.starts_with(b"HTTP_")
            || name.starts_with(b"CGI_")
            || CGI_VARIABLES.split(' ').any(|known| known.as_bytes() == name)
    };
    name.iter().all(|byte| matches!(byte, b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'-')) && (!safe_mode || is_for_cgi())
}
