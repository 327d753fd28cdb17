//! `$status:limit-cpu` and its like. The original sets the process's limits. These hold for the request alone.

use std::cell::Cell;
use std::time::Duration;

use parser3_host::limits::Deadline;
use parser3_runtime::{Error, Key, Result, Runtime, Value};

use super::{processor_seconds, usage};

/// A handler gets this much processor time before the exception is raised again.
const SECONDS_TO_HANDLE: f64 = 0.02;

#[derive(Default)]
struct Limits {
    seconds: Cell<Option<i64>>,
    excused_until: Cell<f64>,
    bytes: Cell<Option<i64>>,
    /// Kept only to be read back: the system counts processes by user, not by request.
    processes: Cell<Option<i64>>,
}

impl Limits {
    fn named(&self, name: &Key) -> Option<&Cell<Option<i64>>> {
        match name.as_bytes() {
            b"limit-cpu" => Some(&self.seconds),
            b"limit-mem" => Some(&self.bytes),
            b"limit-nproc" => Some(&self.processes),
            _ => None,
        }
    }

    fn check(&self, rt: &mut Runtime) -> Result<()> {
        // After an exception, the next step checks again.
        rt.check_again(Deadline::NEVER, isize::MIN);
        let bytes = self.bytes.get().and_then(|bytes| bytes.try_into().ok()).unwrap_or(isize::MAX);
        if rt.memory_held() > bytes.unsigned_abs() {
            return Err(Error::runtime(format!(
                "the request needs more memory than $status:limit-mem ({bytes} bytes)"
            )));
        }
        let time_left = self.seconds.get().map(|seconds| {
            let used = processor_seconds(rt, usage()).iter().sum::<f64>();
            Duration::try_from_secs_f64(self.excused_until.get().max(seconds as f64) - used).map_err(|_| {
                self.excused_until.set(used + SECONDS_TO_HANDLE);
                Error::runtime(format!("the request ran for more than $status:limit-cpu ({seconds} s)"))
            })
        });
        // Processor time runs no faster than the clock.
        let earliest_end = Deadline::after(time_left.transpose()?);
        rt.check_again(earliest_end, bytes);
        Ok(())
    }
}

pub fn get(rt: &mut Runtime, name: &Key) -> Option<Value> {
    Some(rt.state::<Limits>().named(name)?.get().map_or("unlimited".into(), Value::from))
}

pub fn put(rt: &mut Runtime, name: &Key, value: Value) -> Result<()> {
    super::guard(rt)?;
    let limits = rt.state::<Limits>();
    let limit =
        limits.named(name).ok_or_else(|| Error::runtime("element cannot be stored into status").source(name))?;
    let amount = value.to_wide_int(rt)?;
    if amount < 0 {
        return Err(Error::new("number.format", "out of range (negative)").source(amount.to_string()));
    }
    // As with the system's hard limits, code that runs later cannot lift one.
    if limit.get().is_some_and(|earlier| amount > earlier) {
        return Err(Error::untyped(format!("setrlimit {amount} failed: Operation not permitted (1)")));
    }
    limit.set(Some(amount));
    rt.set_own_limits(move |rt| limits.check(rt));
    Ok(())
}
