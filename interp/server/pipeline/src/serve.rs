//! One request, from its start to its answer.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use parser3_host::exchange::Exchange;

use crate::{Answer, Budget, Failure};

pub struct Outcome {
    /// The page ended in an error that nothing handled.
    pub failed: bool,
    /// That error for a developer's terminal, if [`Settings::debug`](parser3_host::exchange::Settings) is set.
    pub diagnosis: Option<Vec<u8>>,
}

/// Runs one request to its end and answers it. A panic in `run` is a failure like any other.
pub fn serve(
    exchange: &mut dyn Exchange,
    run: impl FnOnce(&mut dyn Exchange, Budget) -> Result<Answer, Box<Failure>>,
) -> Outcome {
    let budget = Budget::new(exchange);
    let (profiling, meter) = (budget.profiling.clone(), *budget.meter());
    let ending = catch_unwind(AssertUnwindSafe(|| run(exchange, budget))).unwrap_or_else(|panic| Err(bug(&*panic)));
    let (answer, outcome) = match ending {
        Ok(answer) => (answer, Outcome { failed: false, diagnosis: None }),
        Err(failure) => {
            let diagnosis = failure.diagnosis.as_ref().map(|diagnosis| diagnosis.for_terminal().into());
            (failure.report(exchange), Outcome { failed: true, diagnosis })
        }
    };
    if let Some(profile) = profiling.finish() {
        exchange.report_profile(profile);
    }
    answer.send(exchange);
    // A process that is about to exit need not tidy up.
    if exchange.shares_process() {
        parser3_memory::return_surplus(meter.peak());
    }
    outcome
}

fn bug(panic: &(dyn Any + Send)) -> Box<Failure> {
    let reason = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    Failure::new(500, format!("internal error, a bug in mod_parser3: {}", reason.unwrap_or("no reason given")).into())
}
