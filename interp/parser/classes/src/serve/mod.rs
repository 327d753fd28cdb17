//! The life of a request: the configuration, the `auto.p` files, the page, and the answer or the failure.

mod diagnosis;
mod download;
mod failure;
mod headers;
mod send;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use parser3_host::exchange::Exchange;
use parser3_runtime::{BoundMethod, Callable, Error, Result, Runtime, UseOptions, Value, message};

use crate::{LIBRARY, request, response};

pub struct Outcome {
    /// The page ended in an exception that nothing handled.
    pub failed: bool,
    /// That exception for a developer's terminal, if [`Settings::debug`](parser3_host::exchange::Settings) is set.
    pub diagnosis: Option<Vec<u8>>,
}

impl Outcome {
    const SUCCESS: Self = Self { failed: false, diagnosis: None };
    const FAILURE: Self = Self { failed: true, diagnosis: None };
}

/// Runs one request to its end and answers it. It does not panic.
pub fn serve(exchange: &mut dyn Exchange) -> Outcome {
    let mut has_answered = false;
    let served = catch_unwind(AssertUnwindSafe(|| {
        let mut rt = Runtime::new(&LIBRARY, exchange);
        crate::status::begin(&mut rt);
        let mut client_fault = None;
        let answer = rt.with_stack(|rt| run(rt, &mut client_fault).and_then(|body| send::prepare(rt, &body)));
        let (answer, outcome) = match answer {
            Ok(answer) => (answer, Outcome::SUCCESS),
            Err(error) => failure::report(&mut rt, &error, client_fault),
        };
        has_answered = true;
        answer.send(&mut rt);
        outcome
    }));
    served.unwrap_or_else(|panic| {
        let reason = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        exchange.log(&message!("internal error, a bug in mod_parser3: ", reason.unwrap_or("no reason given")));
        if !has_answered {
            send::Answer::plain(500, failure::FOR_VISITORS.into()).send_to(exchange);
        }
        Outcome::FAILURE
    })
}

/// Gives the body. `client_fault` is the status for a request that could not be read.
fn run(rt: &mut Runtime, client_fault: &mut Option<u16>) -> Result<Value> {
    let exchange = rt.exchange();
    let (settings, page) = (exchange.settings(), exchange.request().page.map(Path::to_owned));
    match (settings.config_file.map(Path::to_owned), settings.config_required) {
        (Some(config), true) => rt.load(&config, UseOptions::default())?,
        (Some(config), false) => rt.load_if_present(&config)?,
        (None, _) => {}
    }
    if !rt.config.is_read {
        rt.configure()?;
    }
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
