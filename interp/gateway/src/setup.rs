//! Finds the configuration file and the error log.

use std::env;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use parser3_host::compatibility::Compatibility;
use parser3_host::exchange::Settings;
use parser3_host::limits::Limits;

use crate::Variables;

#[derive(Clone, Default)]
pub struct Setup {
    pub config_file: Option<PathBuf>,
    /// Without one, errors go to standard error.
    pub log_file: Option<PathBuf>,
    /// A request's own `CGI_PARSER_COMPATIBILITY` comes before this.
    pub compatibility: Option<Compatibility>,
    pub time_limit: Option<Duration>,
    pub memory_limit: Option<usize>,
    pub safe_mode: bool,
}

impl Setup {
    /// What the command line leaves open comes from the environment, or else from where the program is.
    pub fn find(config_file: Option<PathBuf>, log_file: Option<PathBuf>) -> Self {
        Self::of_program(program_folder().as_deref(), &Variables::of_process(), config_file, log_file)
    }

    /// The same, for a program in `folder` that has these variables.
    pub fn of_program(
        folder: Option<&Path>,
        variables: &Variables,
        config_file: Option<PathBuf>,
        log_file: Option<PathBuf>,
    ) -> Self {
        let variable = |name| variables.setting(name).map(Path::to_owned);
        let beside_program = || Some(folder?.join("auto.p")).filter(|file| file.exists());
        let own_config = config_file.or_else(|| variable("CGI_PARSER_CONFIG")).or_else(beside_program);
        let beside_config = || own_config.as_deref().filter(|file| !file.starts_with("/dev")).map(log_beside);
        let log_file = log_file.or_else(|| variable("CGI_PARSER_LOG")).or_else(beside_config);
        Self { config_file: own_config.or_else(|| installed_config(folder?)), log_file, ..Self::default() }
    }

    pub fn settings(&self, default_limits: Limits) -> Settings<'_> {
        Settings {
            config_file: self.config_file.as_deref(),
            config_required: true,
            log_file: self.log_file.as_deref(),
            limits: default_limits.overridden(self.time_limit, self.memory_limit),
            status_allowed: true,
            safe_mode: self.safe_mode,
            ..Settings::default()
        }
    }
}

/// The name that it was called by comes first, so that each site's link to the program has its own configuration.
fn program_folder() -> Option<PathBuf> {
    let called = env::args_os().next().filter(|name| name.as_bytes().contains(&b'/')).map(PathBuf::from);
    Some(called.or_else(|| env::current_exe().ok())?.parent()?.to_owned())
}

/// `/etc/parser3/auto.p` belongs to the system's own copy of the program, and `PREFIX/etc/...` to `PREFIX/bin`'s.
fn installed_config(program_folder: &Path) -> Option<PathBuf> {
    let prefix = match program_folder.to_str()? {
        "/bin" | "/usr/bin" | "/usr/lib/cgi-bin" => "",
        other => other.strip_suffix("/bin")?,
    };
    Some(PathBuf::from(format!("{prefix}/etc/parser3/auto.p"))).filter(|file| file.exists())
}

fn log_beside(config_file: &Path) -> PathBuf {
    config_file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(".".as_ref()).join("parser3.log")
}
