use std::fs;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::OnceLock;

use crate::daemon::{is_root, output};
use crate::{Daemon, Folder, free_port, wait_until};

const NOBODY: u32 = 65534;

pub struct Postgres {
    daemon: Option<Daemon>,
    folder: Folder,
    port: u16,
}

impl Postgres {
    /// The password of every user that [`Self::create_database`] makes.
    pub const PASSWORD: &str = "sesame-42";

    /// One server for all the tests of a process that leave it running.
    pub fn shared() -> &'static Self {
        static SHARED: OnceLock<Postgres> = OnceLock::new();
        SHARED.get_or_init(Self::start)
    }

    pub fn start() -> Self {
        let mut server = Self { daemon: None, folder: Folder::new(), port: free_port() };
        let access = ["--username=admin", "--auth-local=trust", "--auth-host=scram-sha-256"];
        output(server.program("initdb").args(["--pgdata=data", "--no-sync", "--no-locale", "-EUTF8"]).args(access));
        server.resume();
        server
    }

    pub fn stop(&mut self) {
        self.daemon = None;
    }

    /// Starts a stopped server again, on the same port and data.
    pub fn resume(&mut self) {
        let mut command = self.program("postgres");
        command.args(["-D", "data", "-F", "-h", "127.0.0.1", "-p", &self.port.to_string(), "-k"]);
        command.arg(self.folder.path());
        self.daemon = Some(Daemon::start(command, &self.folder, self.port, "INT"));
        wait_until("PostgreSQL answers", || self.client("select 1").output().is_ok_and(|done| done.status.success()));
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    /// Makes a database and a user of the same name, and returns their connect string.
    pub fn create_database(&self, name: &str) -> String {
        let password = Self::PASSWORD;
        self.query(&format!("create user {name} password '{password}'"));
        self.query(&format!("create database {name} owner {name} template template0"));
        format!("pgsql://{name}:{password}@127.0.0.1:{}/{name}", self.port)
    }

    /// Runs a statement as the administrator. The answer has a line for each row and a tab between cells.
    pub fn query(&self, sql: &str) -> String {
        output(&mut self.client(sql))
    }

    fn client(&self, sql: &str) -> Command {
        let mut client = self.program("psql");
        client.args(["-XAtq", "-F\t", "-Uadmin", "-dpostgres", "-c", sql, "-p", &self.port.to_string(), "-h"]);
        client.arg(self.folder.path());
        client
    }

    fn program(&self, name: &str) -> Command {
        let versions = fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
        let newest = versions.map(|version| version.path().join("bin").join(name)).filter(|path| path.exists()).max();
        let mut command = Command::new(newest.unwrap_or_else(|| name.into()));
        command.current_dir(self.folder.path());
        // PostgreSQL refuses to run as root.
        if is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }
}
