//! The built-in web server. One thread talks to every client, and each request runs on a thread of a pool.

mod admission;
mod exchange;
mod folder;
mod monitor;
mod reply;

use std::convert::Infallible;
use std::net::{SocketAddr, TcpListener};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, io};

use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpStream;
use tokio::{runtime, task, time};

use self::monitor::Monitor;
use self::reply::{Reply, plain};
use parser3_gateway::Setup;

/// How long a client may stay silent, within a request or between two.
pub const CLIENT_TIMEOUT: Duration = Duration::from_secs(30);
pub const MAX_THREADS: usize = 64;
pub const THREAD_STACK: usize = 8 << 20;

struct Site {
    root: PathBuf,
    setup: Setup,
    address: SocketAddr,
    monitor: Monitor,
}

pub fn run(address: &str, setup: Setup) -> ExitCode {
    let Err(error) = serve(address, setup);
    eprintln!("parser3: cannot serve on {address}: {error}");
    ExitCode::FAILURE
}

fn serve(address: &str, setup: Setup) -> io::Result<Infallible> {
    let (host, port) = address.rsplit_once(':').unwrap_or(("", address));
    let listener = TcpListener::bind(format!("{}:{port}", if matches!(host, "" | "*") { "0.0.0.0" } else { host }))?;
    listener.set_nonblocking(true)?;
    let (root, address) = (env::current_dir()?.join(""), listener.local_addr()?);
    let site: &Site = Box::leak(Box::new(Site { root, setup, address, monitor: Monitor::new() }));
    eprintln!("Serving {} at http://{}/", site.root.display(), site.address);
    if address.ip().is_loopback() {
        eprintln!("Its status and profiles are at http://{address}{}", monitor::PATH);
    }

    let mut builder = runtime::Builder::new_current_thread();
    builder.enable_all().max_blocking_threads(MAX_THREADS).thread_stack_size(THREAD_STACK).build()?.block_on(async {
        let listener = tokio::net::TcpListener::from_std(listener)?;
        loop {
            match listener.accept().await {
                Ok((stream, client)) => drop(task::spawn(converse(site, stream, client))),
                // Out of descriptors, most likely: some will come free.
                Err(_) => time::sleep(Duration::from_millis(50)).await,
            }
        }
    })
}

async fn converse(site: &'static Site, stream: TcpStream, client: SocketAddr) {
    let _ = stream.set_nodelay(true);
    let service = service_fn(|request: hyper::Request<Incoming>| async move {
        let reply = task::spawn_blocking(move || exchange::answer(site, client, request)).await;
        Ok::<Reply, Infallible>(reply.unwrap_or_else(|_| plain(500, "the page failed")))
    });
    // A client that breaks off or speaks nonsense has had what answer it can.
    let _ = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(CLIENT_TIMEOUT)
        .title_case_headers(true)
        .half_close(true)
        .serve_connection(TokioIo::new(stream), service)
        .await;
}
