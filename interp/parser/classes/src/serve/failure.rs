//! An exception that the page did not catch: the site's error page, the log, and what is said when there is neither.

use parser3_host::exchange::Mode;
use parser3_runtime::{
    BoundMethod, Callable, Columns, Error, Exception, Result, Row, Runtime, Table, Text, Value, message,
};

use super::Outcome;
use super::diagnosis::Diagnosis;
use super::send::{self, Answer};
use crate::operators::exceptions::{describe, is_handled};
use crate::response;

pub const FOR_VISITORS: &str = "The page could not be shown. Details are in the server's error log.";

pub fn report(rt: &mut Runtime, error: &Error, client_fault: Option<u16>) -> (Answer, Outcome) {
    let exception = error.exception().cloned().unwrap_or_default();
    rt.allow_error_report();
    rt.sql_quoting = None;
    let entry = log_entry(rt, &exception);
    let site_answer = match rt.with_stack(|rt| site_answer(rt, &exception, client_fault)) {
        Ok(Some((answer, true))) => return (answer, Outcome::SUCCESS),
        unhandled => unhandled.map(|answer| answer.map(|(answer, _)| answer)),
    };
    rt.exchange().log(&entry);
    let is_missing = exception.kind.as_ref().is_some_and(|kind| *kind == *"file.missing");
    let status = client_fault.unwrap_or(if is_missing { 404 } else { 500 });
    // A redirect or a "not found" is the site's own way with this exception.
    let is_site_matter = matches!(&site_answer, Ok(Some(answer)) if answer.status.is_some_and(|code| code < 500));
    let mut answer = match site_answer {
        Ok(Some(answer)) => answer,
        Ok(None) => Answer::plain(status, if has_visitor(rt) { FOR_VISITORS.into() } else { entry }),
        Err(second) => {
            let second = log_entry(rt, &second.exception().cloned().unwrap_or_default());
            rt.exchange().log(&message!("in @unhandled_exception: ", second));
            Answer::plain(500, "Exception in @unhandled_exception, details are available in Parser error log.".into())
        }
    };
    let diagnosis = rt.exchange().settings().debug.then(|| Diagnosis::of(rt, &exception));
    if let (Some(diagnosis), Mode::Apache | Mode::Httpd, false) =
        (&diagnosis, rt.exchange().request().mode, is_site_matter)
    {
        answer = Answer::of_type(status, "text/html; charset=utf-8", diagnosis.as_page().into());
    }
    (answer, Outcome { failed: true, diagnosis: diagnosis.map(|diagnosis| diagnosis.for_terminal().into()) })
}

/// A CGI program that is run by hand has none.
fn has_visitor(rt: &mut Runtime) -> bool {
    match rt.exchange().request().mode {
        Mode::Apache | Mode::Httpd => true,
        Mode::Cgi => rt.exchange().env(b"REMOTE_ADDR").is_some(),
        Mode::Console | Mode::Mail => false,
    }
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
