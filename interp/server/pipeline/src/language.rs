//! The pipeline for a language that runs one file and fails with an [`Error`], as PML and FSP do.

use std::path::Path;

use parser3_host::charset::Charset;
use parser3_host::exchange::{Exchange, Mode};
use parser3_host::files::Access;

use crate::{Answer, Budget, Diagnosis, Error, Facts, Failure, Input, Outcome, Result};

/// Shell scripts rely on this. Parser's exit code is the original's instead: 0, unless the page sets another.
const EXIT_CODE: u16 = 1;

pub struct Language {
    /// Stands above the message on the error page.
    pub name: &'static str,
    /// Reads source that is not UTF-8.
    pub decode_legacy: fn(&[u8]) -> String,
}

impl Language {
    /// Calls `run` with the request's page, and sends its answer or reports its error.
    pub fn serve(
        &self,
        exchange: &mut dyn Exchange,
        run: impl FnOnce(&mut dyn Exchange, &Path, Budget) -> Result<Answer>,
    ) -> Outcome {
        let max_body_size = Input::max_size(exchange);
        crate::serve(exchange, |exchange, mut budget| {
            budget.max_body_size = max_body_size;
            let access = Access { deadline: Default::default(), ..*budget.access() };
            let ending = match exchange.request().page.map(Path::to_owned) {
                Some(page) => Input::check_size(exchange, &budget)
                    .and_then(|()| run(exchange, &page, budget))
                    .map_err(|error| error.in_file(&page)),
                None => Err(Error::fatal(404, "the request names no page")),
            };
            ending.map(Answer::with_status_and_length).map_err(|error| self.failure(exchange, &error, &access))
        })
    }

    fn failure(&self, exchange: &dyn Exchange, error: &Error, access: &Access) -> Box<Failure> {
        let mut failure = Failure::new(error.status(), error.to_string().into());
        failure.diagnosis = exchange.settings().debug.then(|| self.diagnosis(error, access));
        if matches!(exchange.request().mode, Mode::Console | Mode::Mail) {
            // A status too small for HTTP is the exit code.
            failure.own_answer = Some(Answer { status: Some(EXIT_CODE), ..Answer::default() }.with_status_and_length());
        }
        failure
    }

    fn diagnosis(&self, error: &Error, access: &Access) -> Diagnosis {
        let calls = error.calls().iter();
        let facts = Facts {
            charset: Charset::utf8(),
            kind: self.name.as_bytes(),
            headline: error.message().as_bytes(),
            suggestion: None,
            place: error.file().map(|file| file.as_os_str().as_encoded_bytes()).zip(error.position()),
            calls: calls.map(|call| (&*call.name, call.file.as_os_str().as_encoded_bytes(), call.at)).collect(),
        };
        let decode = |text: &[u8]| str::from_utf8(text).map_or_else(|_| (self.decode_legacy)(text), str::to_owned);
        Diagnosis::new(&facts, access, &decode)
    }
}
