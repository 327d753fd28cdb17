use std::fs;
use std::path::Path;

use crate::daemon::{is_root, system_program};
use crate::http::{Reply, Request};
use crate::{Daemon, Folder, free_port};

const MODULES: &str = "/usr/lib/apache2/modules";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mpm {
    Event,
    Worker,
    Prefork,
}

impl Mpm {
    pub const ALL: [Self; 3] = [Self::Event, Self::Worker, Self::Prefork];

    fn directives(self) -> String {
        let threaded = "StartServers 1\nServerLimit 8\nThreadsPerChild 16\nMaxRequestWorkers 32\nMinSpareThreads 1";
        let (name, workers) = match self {
            Self::Event => ("mpm_event", threaded),
            Self::Worker => ("mpm_worker", threaded),
            Self::Prefork => ("mpm_prefork", "StartServers 4\nMinSpareServers 2\nMaxRequestWorkers 32"),
        };
        load_module(name) + workers
    }
}

/// Apache with a private configuration. It serves the `site` folder of its [`Folder`].
pub struct Httpd {
    daemon: Option<Daemon>,
    folder: Folder,
    port: u16,
}

impl Httpd {
    /// Loads `modules` of Apache's own, such as `rewrite`. In `directives`, `${ROOT}` is the path of `folder`.
    pub fn start(mpm: Mpm, folder: Folder, modules: &[&str], directives: &str) -> Self {
        let port = free_port();
        let root = folder.path().display();
        let mpm = mpm.directives();
        let modules: String =
            ["authz_core", "mime", "dir", "env"].iter().chain(modules).map(|m| load_module(m)).collect();
        let user = if is_root() { "User www-data\nGroup www-data" } else { "" };
        folder.create_folder(&folder.join("site"));
        let config = folder.write(
            "httpd.conf",
            format!(
                "Define ROOT {root}\n{mpm}\n{modules}{user}\nServerName localhost\nListen 127.0.0.1:{port}\n\
                 DefaultRuntimeDir {root}\nPidFile {root}/httpd.pid\nErrorLog {root}/error.log\n\
                 DocumentRoot {root}/site\nTypesConfig /etc/mime.types\n{directives}\n"
            ),
        );
        let mut command = system_program("apache2");
        command.arg("-DFOREGROUND").arg("-f").arg(config);
        Self { daemon: Some(Daemon::start(command, &folder, port, "TERM")), folder, port }
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    pub fn folder(&self) -> &Folder {
        &self.folder
    }

    pub fn get(&self, target: &str) -> Reply {
        Request::get(target).send(self.port)
    }

    pub fn error_log(&self) -> String {
        self.folder.read("error.log")
    }

    pub fn restart_gracefully(&self) {
        self.daemon.iter().for_each(|daemon| daemon.signal("USR1"));
    }

    /// Stops once the requests in progress are answered.
    pub fn stop_gracefully(&mut self) {
        if let Some(mut daemon) = self.daemon.take() {
            daemon.signal("WINCH");
            daemon.wait();
        }
    }

    pub fn stop(&mut self) {
        self.daemon = None;
    }

    /// The largest figure among the children for a line of `/proc/PID/status`, such as `VmRSS`.
    pub fn megabytes(&self, figure: &str) -> usize {
        let of_child = |child: &u32| {
            let status = fs::read_to_string(format!("/proc/{child}/status")).ok()?;
            status.split_once(&format!("{figure}:"))?.1.split_whitespace().next()?.parse::<usize>().ok()
        };
        self.children().iter().filter_map(of_child).max().expect("httpd has no children") >> 10
    }

    /// The process ids of the children that serve requests.
    pub fn children(&self) -> Vec<u32> {
        let Some(parent) = self.daemon.as_ref().map(|daemon| format!("\nPPid:\t{}\n", daemon.id())) else {
            return Vec::new();
        };
        let is_child = |process: &Path| fs::read_to_string(process.join("status")).is_ok_and(|s| s.contains(&parent));
        let processes = fs::read_dir("/proc").expect("the process list").flatten();
        processes.filter(|p| is_child(&p.path())).filter_map(|p| p.file_name().to_str()?.parse().ok()).collect()
    }
}

impl Drop for Httpd {
    /// No test passes over a crashed child.
    fn drop(&mut self) {
        let log = self.error_log();
        self.stop();
        if std::thread::panicking() {
            eprintln!("httpd's error log:\n{}", &log[log.floor_char_boundary(log.len().saturating_sub(4000))..]);
        } else {
            let crashes = ["Segmentation fault", "exit signal Abort", "panicked at"];
            assert!(!crashes.iter().any(|sign| log.contains(sign)), "a child crashed:\n{log}");
        }
    }
}

fn load_module(name: &str) -> String {
    format!("LoadModule {name}_module {MODULES}/mod_{name}.so\n")
}
