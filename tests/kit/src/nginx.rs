use crate::daemon::system_program;
use crate::http::{Reply, Request};
use crate::{Daemon, Folder, free_port};

/// nginx with a private configuration, as one process of the test's own user.
pub struct Nginx {
    _daemon: Daemon,
    port: u16,
}

impl Nginx {
    /// Serves the `site` folder of `folder`. `directives` stand in the server block.
    pub fn start(folder: &Folder, directives: &str) -> Self {
        let (port, root) = (free_port(), folder.path().display());
        let buffers =
            ["client_body", "fastcgi", "proxy", "scgi", "uwsgi"].map(|name| format!("{name}_temp_path {root}/{name};"));
        let config = folder.write(
            "nginx.conf",
            format!(
                "daemon off; master_process off; pid {root}/nginx.pid; error_log {root}/error.log; events {{}}\n\
                 http {{ access_log off; client_max_body_size 0; {}\n\
                 server {{ listen 127.0.0.1:{port}; root {root}/site; index index.html;\n{directives}\n}} }}",
                buffers.concat()
            ),
        );
        let mut command = system_program("nginx");
        command.args(["-e", "stderr", "-c"]).arg(config);
        Self { _daemon: Daemon::start(command, folder, port, "TERM"), port }
    }

    pub fn port(&self) -> u16 {
        self.port
    }

    pub fn get(&self, target: &str) -> Reply {
        Request::get(target).send(self.port)
    }
}
