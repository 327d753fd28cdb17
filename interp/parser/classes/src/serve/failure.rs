//! An exception that the page did not catch: the site's own error page, and what the pipeline needs to report it.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use parser3_host::charset::{Charset, transcode};
use parser3_host::files;
use parser3_pipeline::{Answer, Diagnosis, Facts, Failure, Position};
use parser3_runtime::{
    BoundMethod, Callable, Columns, Error, Exception, Location, Result, Row, Runtime, Table, Text, Value, message,
};

use super::send;
use crate::operators::exceptions::{describe, is_handled};
use crate::response;

/// The answer is that of an `@unhandled_exception` which has called the exception handled.
pub fn handle(rt: &mut Runtime, error: &Error, client_fault: Option<u16>) -> Result<Answer, Box<Failure>> {
    let exception = error.exception().cloned().unwrap_or_default();
    rt.allow_error_report();
    rt.sql_quoting = None;
    let is_missing = exception.kind.as_ref().is_some_and(|kind| *kind == *"file.missing");
    let status = client_fault.unwrap_or(if is_missing { 404 } else { 500 });
    let mut failure = Failure::new(status, log_entry(rt, &exception));
    failure.own_answer = match rt.with_stack(|rt| site_answer(rt, &exception, client_fault)) {
        Ok(Some((answer, true))) => return Ok(answer),
        Ok(unhandled) => unhandled.map(|(answer, _)| answer),
        Err(second) => {
            let second = log_entry(rt, &second.exception().cloned().unwrap_or_default());
            failure.second_entry = Some(message!("in @unhandled_exception: ", second));
            let text = "Exception in @unhandled_exception, details are available in Parser error log.";
            Some(Answer::plain(500, text.into()))
        }
    };
    let cure = cure(rt, &exception);
    failure.second_entry = failure.second_entry.take().or_else(|| Some(message!("hint: ", cure.as_ref()?)));
    failure.diagnosis = rt.exchange().settings().debug.then(|| diagnosis(rt, &exception).with_cure(cure));
    Err(failure)
}

/// What to write instead, if text was taken for code. It is no part of `$exception`, which stays as in the original.
fn cure(rt: &mut Runtime, exception: &Exception) -> Option<String> {
    let (comment, location) = (exception.comment.as_deref()?, exception.location()?);
    let is_of_syntax =
        exception.kind.as_deref()? == b"parser.compile" || comment.starts_with(b"element cannot be fetched");
    let file = is_of_syntax.then(|| Path::new(OsStr::from_bytes(&location.file)))?;
    let exchange = rt.exchange();
    let given = exchange.page_source().filter(|_| exchange.request().page == Some(file)).map(<[u8]>::to_vec);
    let source = given.or_else(|| files::read(file, &rt.access()).ok())?;
    let source = files::decode_text(&source, None, rt.charset).ok()?;
    let cure = parser3_syntax::cure(comment, &source, location.at)?;
    Some(String::from_utf8_lossy(&transcode(&cure, rt.charset, Charset::utf8())).into_owned())
}

fn diagnosis(rt: &Runtime, exception: &Exception) -> Diagnosis {
    let position =
        |Location { at, .. }: &Location| Position { line: at.line.try_into().unwrap_or(0), column: at.column };
    // The step at which the exception arose is shown already.
    let is_origin =
        |at: &Location| exception.location().is_some_and(|origin| origin.at == at.at && origin.file == at.file);
    let shown = usize::from(exception.stack().first().is_some_and(|step| is_origin(&step.location)));
    let calls = exception.stack()[shown..].iter();
    let source = exception.source().map(|source| message!("'", source, "' ")).unwrap_or_default();
    let facts = Facts {
        charset: rt.charset,
        kind: exception.kind.as_deref().filter(|kind| !kind.is_empty()).unwrap_or(b"error"),
        headline: &message!(source, exception.comment.as_deref().unwrap_or_default()),
        suggestion: exception.suggestion.as_deref(),
        place: exception.location().map(|location| (&*location.file, position(location))),
        calls: calls.map(|step| (&*step.name, &*step.location.file, position(&step.location))).collect(),
    };
    let decode = |text: &[u8]| String::from_utf8_lossy(&transcode(text, rt.charset, Charset::utf8())).into_owned();
    Diagnosis::new(&facts, &rt.access(), &decode)
}

/// What `@unhandled_exception` answers, and whether it called the exception handled.
fn site_answer(rt: &mut Runtime, exception: &Exception, client_fault: Option<u16>) -> Result<Option<(Answer, bool)>> {
    let Some(method) = rt.main_class().method(&"unhandled_exception".into()) else { return Ok(None) };
    response::fields(rt).edit().take();
    let details = describe(exception);
    let handler = BoundMethod { this: Value::Class(rt.main_class().clone()), method: Callable::Parser(method) };
    let body = rt.call(&handler, [details.clone().into(), stack_table(exception).into()])?.into_text()?;
    if let Some(status) = client_fault {
        response::fields(rt).set(&"STATUS".into(), i32::from(status).into());
    }
    let handled = is_handled(rt, &details.get(&"handled".into()).unwrap_or_default())?;
    Ok(Some((send::prepare(rt, &body.into())?, handled)))
}

fn stack_table(exception: &Exception) -> Table {
    let rows = exception.stack().iter().map(|step| {
        let (file, at) = (step.location.file.clone(), step.location.at);
        Row::from([step.name.clone(), file, Text::clean(at.line.to_string()), Text::clean(at.column.to_string())])
    });
    Table::new(Some(Columns::new(["name", "file", "lineno", "colno"])), rows.collect())
}

/// `/page.html: /site/file.p(12:3): 'source' comment [type]`
fn log_entry(rt: &mut Runtime, exception: &Exception) -> Vec<u8> {
    let location = exception.location().map(|at| message!(at.file, format!("({}:{}): ", at.at.line, at.at.column)));
    message!(
        rt.exchange().request().uri.unwrap_or_default(),
        ": ",
        location.unwrap_or_default(),
        exception.source().map(|source| message!("'", source, "' ")).unwrap_or_default(),
        exception.comment.as_deref().unwrap_or(b"<no comment>"),
        " [",
        exception.kind.as_deref().unwrap_or(b"<no type>"),
        "]",
    )
}
