//! Waiting, and the system log.

use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use parser3_runtime::{Error, Methods, Result, Runtime, Text, message, methods};

/// The facility `user`, in the place that it has in a priority.
const USER: u8 = 1 << 3;

#[methods]
pub const METHODS: Methods = {
    /// Waits for a number of seconds, which may be a fraction.
    ///
    /// ```parser
    /// ^sleep(0.01)awake
    /// ```
    /// ```output
    /// awake
    /// ```
    fn sleep(rt: &mut Runtime, #[or("seconds must be double")] seconds: f64) -> Result<()> {
        std::thread::sleep(rt.deadline().cap(Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX)));
        rt.check_limits()
    }

    /// Writes a message to the system log under a program's name. The level is `info`, which is the default, `warning`,
    /// `error` or `debug`.
    ///
    /// ```parser
    /// ^if(def $form:password_reset){^syslog[shop;A password was reset;warning]}done
    /// ```
    /// ```output
    /// done
    /// ```
    fn syslog(
        #[or("ident must be string")] program: Text,
        #[or("message must be string")] text: Text,
        #[or("level must be string")] level: Option<Text>,
    ) -> Result<()> {
        let severity = match level.as_deref() {
            Some(b"error") => 3,
            Some(b"warning") => 4,
            None | Some(b"" | b"info") => 6,
            Some(b"debug") => 7,
            Some(other) => return Err(Error::new("syslog", "invalid log level value").source(other)),
        };
        // `openlog` would name the whole process, so this speaks to the daemon itself. As with `syslog`, a message
        // that nobody takes is lost.
        let mut entry =
            message!(format!("<{}>", USER | severity), program, format!("[{}]: ", std::process::id()), text);
        entry.iter_mut().filter(|byte| byte.is_ascii_control()).for_each(|byte| *byte = b' ');
        let socket = UnixDatagram::unbound().and_then(|socket| socket.set_nonblocking(true).map(|()| socket));
        let _ = socket.and_then(|socket| socket.send_to(&entry, "/dev/log"));
        Ok(())
    }
};
