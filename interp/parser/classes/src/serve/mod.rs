//! The life of a request: the configuration, the `auto.p` files, the page, and the answer or the failure.

mod download;
mod failure;
mod headers;
mod send;

use std::path::Path;

use parser3_host::exchange::Exchange;
use parser3_pipeline::{Content, Outcome};
use parser3_runtime::{BoundMethod, Callable, Error, Result, Runtime, UseOptions, Value, message};

use crate::{LIBRARY, console, request, response};

/// Runs one request to its end and answers it. It does not panic.
pub fn serve(exchange: &mut dyn Exchange) -> Outcome {
    parser3_pipeline::serve(exchange, |exchange, budget| {
        let mut rt = Runtime::with_budget(&LIBRARY, exchange, budget);
        crate::status::begin(&mut rt);
        let mut client_fault = None;
        let answer = rt.with_stack(|rt| run(rt, &mut client_fault).and_then(|body| send::prepare(rt, &body)));
        let mut ending = answer.or_else(|error| failure::handle(&mut rt, &error, client_fault));
        match &mut ending {
            _ if !console::has_written(&rt) => {}
            Ok(answer) => *answer = Content::Written.into(),
            Err(failure) => failure.own_answer = Some(Content::Written.into()),
        }
        ending
    })
}

/// `$LIMITS.post_max_size`, which holds for PML and FSP too. A broken configuration file is not theirs to report.
pub fn max_body_size(exchange: &mut dyn Exchange) -> u64 {
    let mut rt = Runtime::new(&LIBRARY, exchange);
    let _ = rt.with_stack(configure);
    rt.config.post_max_size
}

fn configure(rt: &mut Runtime) -> Result<()> {
    let settings = rt.exchange().settings();
    match (settings.config_file.map(Path::to_owned), settings.config_required) {
        (Some(config), true) => rt.load(&config, UseOptions::default())?,
        (Some(config), false) => rt.load_if_present(&config)?,
        (None, _) => {}
    }
    if rt.config.is_read { Ok(()) } else { rt.configure() }
}

/// Gives the body. `client_fault` is the status for a request that could not be read.
fn run(rt: &mut Runtime, client_fault: &mut Option<u16>) -> Result<Value> {
    let page = rt.exchange().request().page.map(Path::to_owned);
    configure(rt)?;
    if let Err(error) = request::receive_body(rt) {
        *client_fault = Some(error.status());
        return Err(Error::runtime(error.to_string()));
    }

    let class = if page.is_none()
        && let Some(Value::Class(server)) = rt.loaded_class(&"httpd".into())
    {
        server
    } else {
        let Some(page) = page.or_else(|| rt.exchange().default_page()) else { return Ok(Value::EMPTY) };
        rt.load(&page, UseOptions { as_page: true, replace: false })?;
        rt.main_class().clone()
    };
    let no_main = || Error::runtime(message!("method not found in class ", class.name())).source("main");
    let main = class.method(&"main".into()).ok_or_else(no_main)?;
    let output = rt.call_as_page(&main, &class)?.into_text().map_err(|error| error.source("main"))?;

    let fields = response::fields(rt);
    let body = fields.get(&"DOWNLOAD".into()).or_else(|| fields.get(&"BODY".into())).unwrap_or(output.into());
    match rt.main_class().method(&"postprocess".into()) {
        Some(method) => {
            let this = Value::Class(rt.main_class().clone());
            rt.call(&BoundMethod { this, method: Callable::Parser(method) }, [body])
        }
        None => Ok(body),
    }
}
