//! The `status` class.

mod limits;

use std::cell::Cell;
use std::os::unix::ffi::OsStrExt;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use nix::sys::resource::{Usage, UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use parser3_host::exchange::Mode;
use parser3_host::time::{Date, Zone};
use parser3_runtime::{
    Columns, Error, Hash, Key, Map, NativeClass, Result, Row, Runtime, Table, Terms, Text, Value, terms,
};

const FIELDS: Terms = terms! {
    "$status:mode" => "How the code was started: `apache`, `cgi`, `console`, `mail` or `httpd`.",
    "$status:pid" => "The number of the process.",
    "$status:tid" => "The number of the thread.",
    "$status:log-filename" => "The error log, if it is a file of Parser's own.",
    "$status:rusage" => "A hash: `utime` and `stime` are the request's processor seconds, `maxrss` is its kilobytes, and `tv_sec` and `tv_usec` are the time.",
    "$status:memory" => "A hash of the request's kilobytes: `used` (held at the last `^memory:compact[]`, and allocated since), `free`, `ever_allocated_since_compact` and `ever_allocated_since_start`.",
    "$status:limit-cpu" => "Assign it to lower the request's limit of processor seconds.",
    "$status:limit-mem" => "Assign it to lower the request's limit of memory, in bytes.",
    "$status:limit-nproc" => "It can be assigned and read back, and has no effect.",
    "$status:sql" => "Its `cache` is a table of this process's connection pools, with the `url` and the `time` of last use.",
    "$status:stylesheet" => "Its `cache` is a table of this process's compiled stylesheets, with the `file` and the `time`.",
};

pub static CLASS: NativeClass = NativeClass {
    get: Some(field),
    put: Some(limits::put),
    guard: Some(guard),
    fields: FIELDS,
    ..NativeClass::new("status", include_str!("status.md"))
};

/// The processor time that the thread had used before this request.
#[derive(Default)]
struct Start(Cell<[f64; 2]>);

/// Notes where the request's figures start from, if they may be asked for.
pub fn begin(rt: &mut Runtime) {
    if is_open(rt) && shares_process(rt) {
        rt.state::<Start>().0.set(processor_microseconds(usage()));
    }
}

/// A CGI program always has the class, so a server that answers in its place must offer it.
fn is_open(rt: &mut Runtime) -> bool {
    rt.exchange().settings().status_allowed || rt.exchange().request().mode == Mode::Cgi
}

fn guard(rt: &mut Runtime) -> Result<()> {
    if is_open(rt) {
        return Ok(());
    }
    log_refusal(rt);
    Err(Error::runtime("class not found").source("status"))
}

/// Sites try the class in `^try`, many times in each request.
fn log_refusal(rt: &mut Runtime) {
    static IS_LOGGED: AtomicBool = AtomicBool::new(false);
    if !IS_LOGGED.swap(true, Ordering::Relaxed) {
        rt.exchange().log(b"a page asked for the status class, which needs the directive ParserStatusAllowed");
    }
}

/// The pools and the stylesheets are those of every site in the process.
fn may_see_server(rt: &mut Runtime) -> bool {
    let is_allowed = rt.exchange().settings().status_allowed;
    if !is_allowed {
        log_refusal(rt);
    }
    is_allowed
}

fn field(rt: &mut Runtime, name: &Key) -> Result<Option<Value>> {
    // The class can be come by without its name, through reflection.
    guard(rt)?;
    if let Some(limit) = limits::get(rt, name) {
        return Ok(Some(limit));
    }
    Ok(Some(match name.as_bytes() {
        b"mode" => match rt.exchange().request().mode {
            Mode::Apache => "apache",
            Mode::Cgi => "cgi",
            Mode::Console => "console",
            Mode::Mail => "mail",
            Mode::Httpd => "httpd",
        }
        .into(),
        // Sites name temporary files by it, and no two CGI programs that run at once have the same.
        b"pid" if rt.exchange().request().mode == Mode::Cgi && shares_process(rt) => {
            nix::unistd::gettid().as_raw().into()
        }
        b"pid" => i64::from(std::process::id()).into(),
        b"tid" => nix::unistd::gettid().as_raw().into(),
        b"log-filename" => {
            Text::tainted(rt.exchange().settings().log_file.unwrap_or("".as_ref()).as_os_str().as_bytes()).into()
        }
        b"rusage" => resources(rt),
        b"memory" => numbers([
            ("used", rt.memory_used_since_collection().div_ceil(1024) as f64),
            ("free", 0.0),
            ("ever_allocated_since_compact", rt.memory_allocated_since_collection() as f64 / 1024.0),
            ("ever_allocated_since_start", rt.memory_allocated() as f64 / 1024.0),
        ]),
        b"sql" => {
            let pools = may_see_server(rt)
                .then(parser3_sql::pool_statistics)
                .into_iter()
                .flatten()
                .filter(|pool| pool.last_used > 0);
            cache("url", pools.map(|pool| (pool.url, pool.last_used as i64)), &rt.zone)
        }
        b"stylesheet" => {
            let files = may_see_server(rt).then(parser3_xml::Stylesheet::cached).into_iter().flatten();
            cache("file", files.map(|(file, time)| (file.into_os_string().into_encoded_bytes(), time)), &rt.zone)
        }
        _ => return Ok(None),
    }))
}

fn resources(rt: &mut Runtime) -> Value {
    let usage = usage();
    let [user, system] = processor_seconds(rt, usage);
    // The peak of a process that serves many requests says nothing of this one.
    let size = if shares_process(rt) { held_kilobytes(rt) } else { usage.map_or(0, |usage| usage.max_rss()) as f64 };
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    let mut figures = [user, system, size, 0.0, 0.0, 0.0, now.as_secs() as f64, now.subsec_micros().into()].into_iter();
    // Frameworks time every query with this, so its keys are made once.
    thread_local!(static KEYS: Map = {
        let names = ["utime", "stime", "maxrss", "ixrss", "idrss", "isrss", "tv_sec", "tv_usec"];
        names.into_iter().map(|name| (name, Value::Void)).collect()
    });
    KEYS.with(|keys| keys.with_values(|_| figures.next().unwrap_or_default().into())).into()
}

fn shares_process(rt: &mut Runtime) -> bool {
    rt.exchange().shares_process()
}

fn usage() -> Option<Usage> {
    getrusage(UsageWho::RUSAGE_THREAD).ok()
}

/// In user code and in the kernel.
fn processor_microseconds(usage: Option<Usage>) -> [f64; 2] {
    usage.map_or([0.0; 2], |usage| [usage.user_time(), usage.system_time()].map(|time| time.num_microseconds() as f64))
}

/// Of this request.
fn processor_seconds(rt: &mut Runtime, usage: Option<Usage>) -> [f64; 2] {
    let ([user, system], [user_before, system_before]) = (processor_microseconds(usage), rt.state::<Start>().0.get());
    [(user - user_before) / 1e6, (system - system_before) / 1e6]
}

fn held_kilobytes(rt: &Runtime) -> f64 {
    rt.memory_held().div_ceil(1024) as f64
}

fn numbers<const N: usize>(fields: [(&str, f64); N]) -> Value {
    Hash::from(Map::from_iter(fields)).into()
}

fn cache(column: &str, entries: impl Iterator<Item = (Vec<u8>, i64)>, zone: &Zone) -> Value {
    let time = |unix| Date::from_unix(unix, zone).map(|date| date.fields().asctime() + "\n").unwrap_or_default();
    let rows = entries.map(|(name, unix)| Row::from([Text::tainted(name), Text::clean(time(unix))]));
    Hash::from(Map::from_iter([("cache", Table::new(Some(Columns::new([column, "time"])), rows.collect()))])).into()
}
