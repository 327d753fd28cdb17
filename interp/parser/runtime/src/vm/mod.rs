//! The state of one running request, and the operations that compiled code and built-in methods perform on it.

mod access;
mod arguments;
mod arithmetic;
mod builtin_call;
mod call;
mod call_site;
mod callee;
mod caller;
mod charsets;
mod classes;
mod closures;
mod code;
mod config;
mod counter;
mod detour;
mod dispatch;
mod effort;
mod fields;
mod formula;
mod frame;
mod frameless;
mod increment;
mod limits;
mod loops;
mod moving;
mod options;
mod output;
mod parameters;
mod paths;
mod plain;
mod plain_call;
mod quick;
mod recall;
mod registers;
mod returning;
mod script_call;
mod shortcut;
mod slot;
mod step;
mod switch;
mod testing;
mod unwind;
mod variable;
mod window;
mod writing;

use std::any::Any;
use std::cell::Cell;
use std::rc::Rc;

use arguments::Passed;
pub use arguments::{Arg, Args, CodeArg, FromArg};
pub use caller::{Caller, StackFrame};
pub(crate) use code::{Code, Source};
pub use config::Config;
use frame::Frame;
pub(crate) use frame::FrameId;
pub use increment::Change;
use limits::{Collections, Stack};
pub use loops::Delimiter;
pub use options::Options;
use output::Output;
pub(crate) use output::{Level, SinkKind};
use parser3_host::charset::Charset;
use parser3_host::compatibility::Compatibility;
use parser3_host::exchange::{Exchange, Mode};
use parser3_host::profile::Profiling;
use parser3_host::time::Zone;
use parser3_pipeline::Budget;
pub(crate) use paths::folder_of;
use script_call::Gave;
use slot::Slot;
pub use switch::Subject;
pub use variable::Variable;

use crate::bytecode::{Id, Operators, Reg};
use crate::class::{Class, ClassOptions, Library};
use crate::load::Folders;
use crate::value::cycles;
use crate::{Callable, Legacy, Map, SqlQuoting, Text, Value};

/// One request. Nothing that a page can change outlives it.
pub struct Runtime<'x> {
    /// The registers of every call in progress, up to `slots_used`.
    slots: Vec<Slot>,
    slots_used: usize,
    /// Where the slots of the current frame start.
    base: usize,
    /// The calls in progress, up to `frames_used`. The rest are kept to be filled in their place.
    frames: Vec<Frame>,
    frames_used: usize,
    /// The frame whose code is running. It is not the last while a caller's `{code}` runs.
    current: usize,
    last_frame_serial: u32,
    /// False if no call in progress has an early or a lazy parameter.
    may_hold_formulas: bool,
    /// The methods of the calls whose arguments are being worked out.
    found: Vec<Callable>,
    pub(crate) output: Output,
    budget: Budget,
    stack: Stack,
    collections: Collections,
    /// How many loops are in progress.
    loops: u32,
    /// How many `^for` loops have started.
    counting_loops: u32,
    field_counters: Vec<counter::FieldCounter>,
    /// How many times `^number.inc[]` and its like have changed a number in its place.
    pub(crate) numbers_changed: u32,
    /// What a getter or the code of `^process` had given when a jump ended it. It is written if that was to be written.
    pub(crate) left_by_jump: Option<Text>,

    pub(crate) library: &'static Library,
    pub(crate) main: Rc<Class>,
    /// The classes written in Parser, and aliases, by name.
    pub(crate) classes: Map,
    /// Replaced classes too.
    pub(crate) every_class: Vec<Rc<Class>>,
    /// Whether a name in `classes` hides a built-in class.
    pub(crate) hides_builtin: bool,
    /// The operators compiled in place for which the site has methods of its own.
    replaced: Operators,
    /// Never the same in two requests of a thread.
    pub(crate) serial: u64,
    /// The files that have been loaded, as keys.
    pub(crate) used: Map,
    /// The files that `$CLASS_PATH` has led to, by the names that `^use` was given.
    pub(crate) found_along_path: Map,
    pub(crate) folders: Folders,

    exchange: &'x mut dyn Exchange,
    pub(crate) compatibility: Compatibility,
    pub config: Config,
    /// `$request:charset`, that of every string.
    pub charset: Charset,
    /// `$response:charset`
    pub client_charset: Charset,
    pub document_root: Text,
    /// What relative paths start from, with its final slash.
    pub page_folder: Text,
    /// The zone of dates that name none.
    pub zone: Zone,
    server_zone: Zone,
    /// That of the innermost `^connect`.
    pub sql_quoting: Option<Rc<dyn SqlQuoting>>,
    /// Limits that the page has set itself, checked whenever the others are.
    own_limits: Option<Check>,
    states: Vec<Rc<dyn Any>>,
}

type Check = Rc<dyn Fn(&mut Runtime) -> crate::Result<()>>;

pub(crate) fn next_serial() -> u64 {
    thread_local!(static LAST: Cell<u64> = const { Cell::new(0) });
    LAST.with(|last| {
        last.set(last.get() + 1);
        last.get()
    })
}

impl<'x> Runtime<'x> {
    /// A thread runs one request at a time, and always with the same library.
    pub fn new(library: &'static Library, exchange: &'x mut dyn Exchange) -> Self {
        let budget = Budget::new(exchange);
        Self::with_budget(library, exchange, budget)
    }

    pub fn with_budget(library: &'static Library, exchange: &'x mut dyn Exchange, mut budget: Budget) -> Self {
        // A CGI program would have the request's variables for its own.
        let stands_in = exchange.request().mode == Mode::Cgi && exchange.shares_process();
        let server_zone = stands_in.then(|| exchange.env(b"TZ")).flatten().map(|name| Zone::of_server(&name));
        let request = exchange.request();
        let main = Class::new("MAIN".into(), Text::EMPTY, ClassOptions::default());
        let document_root = Text::tainted(request.document_root.as_os_str().as_encoded_bytes());
        let page_folder = match request.page {
            Some(page) => folder_of(&Text::tainted(page.as_os_str().as_encoded_bytes())),
            None => Text::tainted(crate::message!(document_root, "/")),
        };
        let serial = next_serial();
        let mut this = Slot::default();
        this.set(Value::Class(main.clone()));
        let slots = vec![Slot::default(), this, Slot::default(), Slot::default()];
        Self {
            collections: Collections::start(&mut budget),
            budget,
            stack: Stack::new(),
            slots_used: Reg::FIRST_PARAMETER.index(),
            slots,
            base: 0,
            frames: vec![Frame::default()],
            frames_used: 1,
            current: 0,
            last_frame_serial: 0,
            may_hold_formulas: false,
            found: Vec::new(),
            output: Output::new(Legacy::WrittenNumberIsResult.holds_in(exchange.compatibility())),
            loops: 0,
            counting_loops: 0,
            field_counters: Vec::new(),
            numbers_changed: 0,
            left_by_jump: None,
            library,
            classes: Map::new(),
            every_class: Vec::new(),
            main,
            hides_builtin: false,
            replaced: Operators::default(),
            serial,
            used: Map::new(),
            found_along_path: Map::new(),
            folders: Folders::default(),
            compatibility: exchange.compatibility(),
            config: Config::default(),
            charset: Charset::utf8(),
            client_charset: Charset::utf8(),
            document_root,
            page_folder,
            zone: server_zone.clone().unwrap_or_default(),
            server_zone: server_zone.unwrap_or_default(),
            sql_quoting: None,
            own_limits: None,
            states: Vec::new(),
            exchange,
        }
    }

    pub fn exchange(&mut self) -> &mut dyn Exchange {
        self.exchange
    }

    #[inline(always)]
    pub fn profiling(&self) -> &Profiling {
        &self.budget.profiling
    }

    /// An empty name is the server's zone.
    pub fn zone_named(&self, name: &[u8]) -> Zone {
        if name.is_empty() { self.server_zone.clone() } else { Zone::named(name) }
    }

    pub fn library(&self) -> &'static Library {
        self.library
    }

    pub fn main_class(&self) -> &Rc<Class> {
        &self.main
    }

    /// What a built-in class keeps for the length of the request. There is one of each type, made on first use.
    pub fn state<T: Default + 'static>(&mut self) -> Rc<T> {
        self.existing_state().unwrap_or_else(|| {
            let state = Rc::new(T::default());
            self.states.push(state.clone());
            state
        })
    }

    pub fn existing_state<T: 'static>(&self) -> Option<Rc<T>> {
        self.states.iter().find(|state| state.is::<T>())?.clone().downcast().ok()
    }
}

impl Drop for Runtime<'_> {
    fn drop(&mut self) {
        self.main.release();
        self.every_class.iter().for_each(|class| class.release());
        cycles::release_all();
    }
}
