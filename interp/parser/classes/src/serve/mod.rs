//! The life of a request: the configuration, the `auto.p` files, the page, and the answer or the failure.

mod download;
mod failure;
mod headers;
mod send;

use std::path::Path;

use parser3_host::exchange::{Exchange, Mode};
use parser3_host::files::decode_text;
use parser3_host::media_types;
use parser3_pipeline::{Content, Outcome};
use parser3_runtime::{
    BoundMethod, Callable, Columns, Error, ProcessOptions, Result, Row, Runtime, Table, Text, UseOptions, Value,
    message,
};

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
        (None, _) if is_unconfigured_server(rt) => supply_media_types(rt)?,
        (None, _) => {}
    }
    if rt.config.is_read { Ok(()) } else { rt.configure() }
}

/// The built-in server with no configuration file, which stands in for what the usual one sets.
fn is_unconfigured_server(rt: &mut Runtime) -> bool {
    rt.exchange().request().mode == Mode::Httpd && rt.exchange().settings().config_file.is_none()
}

fn supply_media_types(rt: &mut Runtime) -> Result<()> {
    let rows = media_types::all().map(|(extension, name)| Row::from([extension.into(), name.into()]));
    let table = Table::new(Some(Columns::new(["ext", "mime-type"])), rows.collect());
    rt.set_field(&Value::Class(rt.main_class().clone()), &"MIME-TYPES".into(), table.into())
}

fn load_page(rt: &mut Runtime, page: &Path) -> Result<()> {
    let Some(source) = rt.exchange().page_source().map(<[u8]>::to_vec) else {
        return rt.load(page, UseOptions { as_page: true, replace: false });
    };
    rt.load_autos(page)?;
    let (source, file) =
        (Text::clean(decode_text(&source, None, rt.charset)?), Text::tainted(page.as_os_str().as_encoded_bytes()));
    let options = ProcessOptions { main: Some("main".into()), file: Some(file), ..ProcessOptions::default() };
    rt.process(&Value::Class(rt.main_class().clone()), &source, options).map(drop)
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
        load_page(rt, &page)?;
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
