use std::process::Command;

use crate::daemon::is_root;
use crate::{Daemon, Folder, free_port};

pub struct Memcached {
    _daemon: Daemon,
    _folder: Folder,
    port: u16,
}

impl Memcached {
    pub fn start() -> Self {
        let (folder, port) = (Folder::new(), free_port());
        let mut command = Command::new("memcached");
        command.args(["--listen=127.0.0.1", "--threads=1", &format!("--port={port}")]);
        command.args(is_root().then_some("--user=nobody"));
        Self { _daemon: Daemon::start(command, &folder, port, "KILL"), _folder: folder, port }
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    /// `host:port`
    pub fn address(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }
}
