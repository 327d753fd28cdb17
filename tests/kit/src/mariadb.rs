use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use crate::daemon::{is_root, output, system_program};
use crate::{Daemon, Folder, free_port, wait_until};

pub struct MariaDb {
    daemon: Option<Daemon>,
    folder: Folder,
    port: u16,
    options: Vec<String>,
}

impl MariaDb {
    /// The password of every user that [`Self::create_database`] makes.
    pub const PASSWORD: &str = "sesame-42";

    /// One server for all the tests of a process that leave it running.
    pub fn shared() -> &'static Self {
        static SHARED: OnceLock<MariaDb> = OnceLock::new();
        SHARED.get_or_init(|| Self::start(&[]))
    }

    pub fn start(options: &[&str]) -> Self {
        let options = options.iter().map(|&option| option.to_owned()).collect();
        let mut server = Self { daemon: None, folder: Folder::new(), port: free_port(), options };
        let install = ["--skip-test-db", "--auth-root-authentication-method=normal"];
        output(Command::new("mariadb-install-db").args(server.storage_options()).args(install));
        server.resume();
        server
    }

    pub fn stop(&mut self) {
        self.daemon = None;
    }

    /// Starts a stopped server again, on the same port and data.
    pub fn resume(&mut self) {
        let mut command = system_program("mariadbd");
        command.args(self.storage_options()).args(["--bind-address=127.0.0.1", "--character-set-server=utf8mb4"]);
        command.args([format!("--port={}", self.port), format!("--socket={}", self.socket().display())]);
        command.args(&self.options);
        self.daemon = Some(Daemon::start(command, &self.folder, self.port, "TERM"));
        wait_until("MariaDB answers", || self.client("select 1").output().is_ok_and(|done| done.status.success()));
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    pub fn socket(&self) -> PathBuf {
        self.folder.join("socket")
    }

    /// Makes a database and a user of the same name, and returns their connect string.
    pub fn create_database(&self, name: &str) -> String {
        let password = Self::PASSWORD;
        self.query(&format!("create database {name}; grant all on {name}.* to {name} identified by '{password}'"));
        format!("mysql://{name}:{password}@127.0.0.1:{}/{name}", self.port)
    }

    /// Runs statements as the administrator. The answer has a line for each row and a tab between cells.
    pub fn query(&self, sql: &str) -> String {
        output(&mut self.client(sql))
    }

    /// How many connections a user has.
    pub fn connections(&self, user: &str) -> usize {
        self.query(&format!("select id from information_schema.processlist where user = '{user}'")).lines().count()
    }

    fn client(&self, sql: &str) -> Command {
        let mut client = Command::new("mariadb");
        client.args(["--no-defaults", "-uroot", "-NB", "--default-character-set=utf8mb4", "-e", sql, "-S"]);
        client.arg(self.socket());
        client
    }

    fn storage_options(&self) -> Vec<String> {
        let small = ["--innodb-log-file-size=4M", "--innodb-buffer-pool-size=16M", "--skip-name-resolve"];
        let mut options = vec!["--no-defaults".to_owned(), format!("--datadir={}", self.folder.join("data").display())];
        options.push(format!("--tmpdir={}", self.folder.path().display()));
        options.push("--innodb-flush-log-at-trx-commit=2".to_owned());
        options.extend(small.into_iter().chain(is_root().then_some("--user=root")).map(str::to_owned));
        options
    }
}
