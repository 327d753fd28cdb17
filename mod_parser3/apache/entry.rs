//! The module's record and every function that httpd calls. None of them lets a panic out.

use std::ffi::{CStr, OsStr, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::ptr::{null, null_mut};

use super::pool::{Pool, bytes};
use super::{Request, Verdict, keep_alive, process};
use crate::config::{Config, DIRECTIVES};
use crate::{handlers, sys};

const INTERNAL_SERVER_ERROR: c_int = 500;

pub struct Directive {
    pub name: &'static CStr,
    /// Whether it may stand in `.htaccess`, under `AllowOverride FileInfo` or `Options`.
    pub in_htaccess: bool,
    pub takes: Takes,
}

/// The error says what was expected.
type Outcome = Result<(), &'static str>;

/// A directive's arguments, and what stores them.
pub enum Takes {
    /// The argument is empty if there is none.
    One(for<'p> fn(&mut Config<'p>, &'p OsStr) -> Outcome),
    /// The same, with a file's name made into its full path.
    Path(for<'p> fn(&mut Config<'p>, &'p OsStr) -> Outcome),
    List(for<'p> fn(&mut Config<'p>, &[&'p OsStr], Pool<'p>) -> Outcome),
}

struct Commands([sys::command_rec; DIRECTIVES.len() + 1]);

// SAFETY: the table is never written to, and points only to constants.
unsafe impl Sync for Commands {}

static COMMANDS: Commands = {
    // SAFETY: a record of zeros is valid, and ends the table.
    let mut commands: [sys::command_rec; DIRECTIVES.len() + 1] = unsafe { std::mem::zeroed() };
    let mut index = 0;
    while index < DIRECTIVES.len() {
        let directive = &DIRECTIVES[index];
        let overrides = if directive.in_htaccess { sys::OR_FILEINFO | sys::OR_OPTIONS } else { 0 };
        commands[index] = sys::command_rec {
            name: directive.name.as_ptr(),
            func: sys::cmd_func { take_argv: Some(apply_directive) },
            cmd_data: (&raw const *directive).cast_mut().cast(),
            req_override: (sys::RSRC_CONF | sys::ACCESS_CONF | overrides) as c_int,
            args_how: sys::TAKE_ARGV,
            errmsg: c"a setting of Parser".as_ptr(),
        };
        index += 1;
    }
    Commands(commands)
};

/// What `LoadModule parser3_module` looks for. httpd writes to it as it links the module in.
#[unsafe(no_mangle)]
static mut parser3_module: sys::module = sys::module {
    version: sys::MODULE_MAGIC_NUMBER_MAJOR as c_int,
    minor_version: sys::MODULE_MAGIC_NUMBER_MINOR as c_int,
    module_index: -1,
    name: c"mod_parser3.c".as_ptr(),
    dynamic_load_handle: null_mut(),
    next: null_mut(),
    magic: sys::MODULE_MAGIC_COOKIE as _,
    rewrite_args: None,
    create_dir_config: Some(create_config),
    merge_dir_config: Some(merge_configs),
    create_server_config: None,
    merge_server_config: None,
    cmds: COMMANDS.0.as_ptr(),
    register_hooks: Some(register_hooks),
    flags: 0,
};

/// A list that ends with a null, as hooks take them.
struct Names<const N: usize>([*const c_char; N]);

// SAFETY: the list is never written to, and points only to constants.
unsafe impl<const N: usize> Sync for Names<N> {}

/// Our handler comes before theirs, to answer in a program's place.
static CGI_MODULES: Names<3> = Names([c"mod_cgi.c".as_ptr(), c"mod_cgid.c".as_ptr(), null()]);
static ACTIONS: Names<2> = Names([c"mod_actions.c".as_ptr(), null()]);

pub(super) fn guard<T>(after_panic: T, work: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or(after_panic)
}

unsafe extern "C" fn register_hooks(_: *mut sys::apr_pool_t) {
    let order = sys::APR_HOOK_MIDDLE as c_int;
    // SAFETY: each function has the signature of its hook.
    unsafe {
        sys::ap_hook_post_config(Some(after_configuration), null(), null(), order);
        sys::ap_hook_child_init(Some(start_child), null(), null(), order);
        sys::ap_hook_process_connection(Some(process_connection), null(), null(), sys::APR_HOOK_REALLY_FIRST);
        sys::ap_hook_handler(Some(handle), null(), CGI_MODULES.0.as_ptr(), order);
        sys::ap_hook_handler(Some(handle_after_actions), ACTIONS.0.as_ptr(), null(), sys::APR_HOOK_LAST as c_int);
    }
}

unsafe extern "C" fn create_config(pool: *mut sys::apr_pool_t, _: *mut c_char) -> *mut c_void {
    // SAFETY: httpd passes a pool that this thread may use.
    guard(null_mut(), || unsafe { Pool::new(pool) }.keep(Config::default()).cast())
}

unsafe extern "C" fn merge_configs(pool: *mut sys::apr_pool_t, outer: *mut c_void, inner: *mut c_void) -> *mut c_void {
    // SAFETY: both configurations are ours, and they outlive the pool.
    let (pool, outer, inner) = unsafe { (Pool::new(pool), *outer.cast::<Config<'_>>(), *inner.cast::<Config<'_>>()) };
    guard(null_mut(), || pool.keep(inner.within(outer)).cast())
}

unsafe extern "C" fn apply_directive(
    context: *mut sys::cmd_parms,
    config: *mut c_void,
    count: c_int,
    arguments: *const *mut c_char,
) -> *const c_char {
    // SAFETY: `config` comes from `create_config` and `info` from `COMMANDS`. There are `count` arguments, and they
    // live in the same pool as the configuration.
    let (context, config, directive, pool, arguments) = unsafe {
        let (context, arguments) = (&*context, (0..count as usize).map(|index| (*arguments.add(index)).cast_const()));
        (
            context,
            &mut *config.cast::<Config<'_>>(),
            &*context.info.cast::<Directive>(),
            Pool::new(context.pool),
            arguments,
        )
    };
    guard(c"a directive of Parser failed".as_ptr(), || {
        // SAFETY: the context is httpd's. An argument, and its full path, is null or a C string in the pool.
        let text = |argument| unsafe {
            let is_path = matches!(directive.takes, Takes::Path(_));
            OsStr::from_bytes(
                bytes(if is_path { full_path(context, pool, argument) } else { argument }).unwrap_or_default(),
            )
        };
        let arguments: Vec<_> = arguments.map(text).collect();
        let outcome = match (&directive.takes, &arguments[..]) {
            (Takes::List(set), all) => set(config, all, pool),
            (Takes::One(set) | Takes::Path(set), [] | [_]) => {
                set(config, arguments.first().copied().unwrap_or_default())
            }
            _ => Err("no more than one argument"),
        };
        match outcome {
            Ok(()) => null(),
            Err(expected) => pool.c_string(format!("{} takes {expected}", directive.name.to_string_lossy()).as_bytes()),
        }
    })
}

/// A relative name starts from the folder of its `.htaccess`, and elsewhere from `ServerRoot`.
unsafe fn full_path(context: &sys::cmd_parms, pool: Pool<'_>, name: *const c_char) -> *const c_char {
    let is_htaccess = context.override_ & (sys::RSRC_CONF | sys::ACCESS_CONF) as c_int == 0;
    // SAFETY: the context's path is null or a C string, as `name` is, and its pool is alive.
    unsafe {
        match (bytes(context.path), bytes(name)) {
            (Some(folder), Some(name)) if is_htaccess => {
                pool.c_string(Path::new(OsStr::from_bytes(folder)).join(OsStr::from_bytes(name)).as_os_str().as_bytes())
            }
            _ => sys::ap_server_root_relative(context.pool, name),
        }
    }
}

unsafe extern "C" fn after_configuration(
    configuration: *mut sys::apr_pool_t,
    _: *mut sys::apr_pool_t,
    _: *mut sys::apr_pool_t,
    _: *mut sys::server_rec,
) -> c_int {
    guard(INTERNAL_SERVER_ERROR, || {
        // SAFETY: the pool is alive, and the parent has one thread.
        process::share(unsafe { Pool::new(configuration) }, handlers::SHARED_WORDS);
        sys::OK as c_int
    })
}

unsafe extern "C" fn start_child(_: *mut sys::apr_pool_t, _: *mut sys::server_rec) {
    guard((), process::pin_module);
}

unsafe extern "C" fn process_connection(connection: *mut sys::conn_rec) -> c_int {
    // SAFETY: the connection is this thread's until the call returns.
    guard(INTERNAL_SERVER_ERROR, || unsafe { keep_alive::process(connection) })
}

unsafe extern "C" fn handle(request: *mut sys::request_rec) -> c_int {
    // SAFETY: the request is this thread's until the call returns.
    run_handler(handlers::handle, unsafe { Request::new(request) })
}

unsafe extern "C" fn handle_after_actions(request: *mut sys::request_rec) -> c_int {
    // SAFETY: as above.
    run_handler(handlers::handle_after_actions, unsafe { Request::new(request) })
}

fn run_handler(handler: fn(Request<'_>) -> Verdict, request: Request<'_>) -> c_int {
    guard(INTERNAL_SERVER_ERROR, || match handler(request) {
        Verdict::Declined => sys::DECLINED,
        Verdict::Answered => {
            keep_alive::note_answer(request);
            sys::OK as c_int
        }
        Verdict::Error(status) => status,
    })
}
