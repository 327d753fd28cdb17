//! `parser3 --fastcgi`: the CGI program as a server that stays, in the place of fcgiwrap.
//!
//! The crates for this side of the protocol either hold a request's whole body before any limit can apply, or panic
//! when a connection breaks, so `records` has the little that a responder needs.

mod connection;
mod listener;
mod records;
mod request;

use std::io;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::process::ExitCode;
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use parser3_gateway::{Setup, Variables};
use parser3_host::compatibility::Compatibility;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

use self::listener::Listener;
use crate::server::{MAX_THREADS, THREAD_STACK};

struct Server<'a> {
    setup: &'a Setup,
    /// Those of the process. A request's own come before them.
    variables: Variables,
    /// It becomes readable at the order to stop, and stays so.
    stop: UnixStream,
}

pub fn run(address: &str, setup: &Setup) -> ExitCode {
    match serve(address, setup) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("parser3: cannot answer FastCGI on {address}: {error}");
            ExitCode::FAILURE
        }
    }
}

fn serve(address: &str, setup: &Setup) -> io::Result<()> {
    let (stop, order) = UnixStream::pair()?;
    for signal in [SIGTERM, SIGINT, SIGQUIT, SIGHUP] {
        signal_hook::low_level::pipe::register(signal, order.try_clone()?)?;
    }
    let listener = Listener::bind(address)?;
    eprintln!("Answering FastCGI on {listener}");
    // The setup has taken this one into account, after the command line.
    let mut variables = Variables::of_process();
    variables.0.retain(|(name, _)| name != Compatibility::VARIABLE.as_bytes());
    let (server, turn) = (Server { setup, variables, stop }, Mutex::new(Some(listener)));
    thread::scope(|scope| {
        let start = |_| thread::Builder::new().stack_size(THREAD_STACK).spawn_scoped(scope, || server.work(&turn));
        // Fewer threads will do, if the system grants no more.
        start(0)?;
        (1..MAX_THREADS).map(start).take_while(Result::is_ok).for_each(drop);
        Ok(())
    })
}

impl Server<'_> {
    /// The threads take turns to wait for a connection. After the order to stop, they answer those that have been made
    /// already, and then the listener is closed.
    fn work(&self, turn: &Mutex<Option<Listener>>) {
        let next = || {
            let mut listener = turn.lock().unwrap_or_else(PoisonError::into_inner);
            loop {
                if !self.wait_for(listener.as_ref()?, None) {
                    listener.take();
                }
                match listener.as_ref()?.accept() {
                    Ok(stream) => return Some(stream),
                    // Out of descriptors, most likely: some will come free.
                    Err(_) => thread::sleep(Duration::from_millis(50)),
                }
            }
        };
        while let Some(stream) = next() {
            // A web server that breaks off or speaks nonsense has had what answer it can.
            let _ = connection::converse(self, stream);
        }
    }

    /// Whether `source` has something to read. False if the time is up or the server is stopping first.
    fn wait_for(&self, source: &impl AsFd, time: Option<Duration>) -> bool {
        let mut waits = [PollFd::new(source, PollFlags::IN), PollFd::new(&self.stop, PollFlags::IN)];
        let time = time.and_then(|time| Timespec::try_from(time).ok());
        while poll(&mut waits, time.as_ref()) == Err(rustix::io::Errno::INTR) {}
        !waits[0].revents().is_empty()
    }
}
