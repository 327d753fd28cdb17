use std::fs::{self, File};
use std::net::{Ipv4Addr, TcpStream};
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{self, Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use crate::Folder;

/// Cleans up after a test process that could not: its standard input closes when that process ends.
const WATCHDOG: &str = r#"read -r _; kill -"$1" "$2"; sleep 2; rm -rf "$3""#;

/// A server process.
pub struct Daemon {
    server: Child,
    watchdog: Child,
    stop_signal: &'static str,
}

impl Daemon {
    /// Runs `command` and waits until it listens on `port`. Its output goes to `daemon.log` in `folder`.
    pub fn start(mut command: Command, folder: &Folder, port: u16, stop_signal: &'static str) -> Self {
        let log = File::options().create(true).append(true).open(folder.join("daemon.log")).expect("a log file");
        // httpd signals its whole process group when it stops.
        command.process_group(0).stdin(Stdio::null()).stdout(log.try_clone().expect("a log file")).stderr(log);
        let server = command.spawn().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        let watchdog = Command::new("sh")
            .args(["-c", WATCHDOG, "watchdog", stop_signal, &server.id().to_string()])
            .arg(folder.path())
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .expect("a shell");

        let mut daemon = Self { server, watchdog, stop_signal };
        wait_until("the server listens", || {
            let ended = daemon.server.try_wait().expect("a child of ours");
            assert!(ended.is_none(), "{command:?} ended:\n{}{}", folder.read("daemon.log"), folder.read("error.log"));
            TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_ok()
        });
        daemon
    }

    pub fn id(&self) -> u32 {
        self.server.id()
    }

    /// Waits for the server to end by itself.
    pub fn wait(&mut self) {
        wait_until("the server ends", || !matches!(self.server.try_wait(), Ok(None)));
    }

    /// Sends a signal, named as for `kill`.
    pub fn signal(&self, name: &str) {
        output(Command::new("sh").args(["-c", &format!("kill -{name} {}", self.id())]));
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.watchdog.kill();
        let _ = self.watchdog.wait();
        if matches!(self.server.try_wait(), Ok(None)) {
            self.signal(self.stop_signal);
            let _ = self.server.wait();
        }
    }
}

/// A port that nobody listens on. It lies below the range of outgoing connections, so it stays free over a restart.
pub fn free_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    loop {
        let step = process::id().wrapping_mul(211).wrapping_add(TAKEN.fetch_add(1, Ordering::Relaxed));
        let port = 12_000 + (step % 20_000) as u16;
        // Probing with a connection, unlike a bind, leaves nothing for a neighbour's fork to hold open.
        if TcpStream::connect((Ipv4Addr::LOCALHOST, port)).is_err() {
            return port;
        }
    }
}

/// Polls `condition`, and fails the test if it does not come true within a minute.
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let end = Instant::now() + Duration::from_secs(60);
    while !condition() {
        assert!(Instant::now() < end, "gave up waiting until {what}");
        thread::sleep(Duration::from_millis(20));
    }
}

pub(crate) fn is_root() -> bool {
    fs::metadata("/proc/self").is_ok_and(|process| process.uid() == 0)
}

/// A program that Debian keeps outside an ordinary user's `PATH`.
pub(crate) fn system_program(name: &str) -> Command {
    let path = PathBuf::from("/usr/sbin").join(name);
    Command::new(if path.exists() { path } else { name.into() })
}

/// Runs a command that must succeed.
pub(crate) fn output(command: &mut Command) -> String {
    let done = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    assert!(done.status.success(), "{command:?} failed:\n{}", String::from_utf8_lossy(&done.stderr));
    String::from_utf8_lossy(&done.stdout).trim_end().to_owned()
}
