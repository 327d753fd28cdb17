//! The directives, and what they add up to for one folder.

use std::ffi::{CStr, OsStr};
use std::path::Path;
use std::time::Duration;

use parser3_host::compatibility::Compatibility;
use parser3_host::exchange::Settings;
use parser3_host::limits::{Limits, parse_size, parse_time};

use crate::apache::{Directive, Pool, Takes};

/// `None` leaves a setting to the enclosing section.
#[derive(Clone, Copy, Default)]
pub struct Config<'p> {
    file: Option<&'p Path>,
    replaced_programs: Option<&'p [&'p OsStr]>,
    compatibility: Option<Compatibility>,
    seconds: Option<Duration>,
    bytes: Option<usize>,
    status_allowed: Option<bool>,
    safe_mode: Option<bool>,
    debug: Option<bool>,
    profile: Option<bool>,
}

type Expected = &'static str;

pub static DIRECTIVES: [Directive; 9] = [
    Directive {
        name: c"ParserConfig",
        in_htaccess: true,
        takes: Takes::Path(|config, path| {
            store(&mut config.file, if path.is_empty() { Err("a file's name") } else { Ok(Path::new(path)) })
        }),
    },
    Directive {
        name: c"ParserCompatibility",
        in_htaccess: true,
        takes: Takes::One(|config, text| store(&mut config.compatibility, text.to_string_lossy().parse())),
    },
    Directive { name: c"ParserReplaceCGI", in_htaccess: false, takes: Takes::List(add_programs) },
    for_administrator(c"ParserStatusAllowed", |config, text| store(&mut config.status_allowed, flag(text))),
    for_administrator(c"ParserTimeLimit", |config, text| {
        store(&mut config.seconds, parse_time(&text.to_string_lossy()))
    }),
    for_administrator(c"ParserMemoryLimit", |config, text| {
        store(&mut config.bytes, parse_size(&text.to_string_lossy()))
    }),
    for_administrator(c"ParserSafeMode", |config, text| store(&mut config.safe_mode, flag(text))),
    for_administrator(c"ParserDebug", |config, text| store(&mut config.debug, flag(text))),
    for_administrator(c"ParserProfile", |config, text| store(&mut config.profile, flag(text))),
];

impl<'p> Config<'p> {
    pub fn within(self, outer: Self) -> Self {
        Self {
            file: self.file.or(outer.file),
            replaced_programs: self.replaced_programs.or(outer.replaced_programs),
            compatibility: self.compatibility.or(outer.compatibility),
            seconds: self.seconds.or(outer.seconds),
            bytes: self.bytes.or(outer.bytes),
            status_allowed: self.status_allowed.or(outer.status_allowed),
            safe_mode: self.safe_mode.or(outer.safe_mode),
            debug: self.debug.or(outer.debug),
            profile: self.profile.or(outer.profile),
        }
    }

    /// Whether pages here are meant for the module's own handler, even if an `Action` has the same name.
    pub fn is_for_module(self) -> bool {
        self.file.is_some() && self.replaced_programs.unwrap_or_default().is_empty()
    }

    /// Whether the module answers for the CGI program in this file, which has this address.
    pub fn replaces(self, program: &Path, address: &[u8]) -> bool {
        let fits =
            |&name: &&OsStr| program.file_name() == Some(name) || program == name || name.as_encoded_bytes() == address;
        self.replaced_programs.unwrap_or_default().iter().any(fits)
    }

    pub fn compatibility(self) -> Option<Compatibility> {
        self.compatibility
    }

    pub fn settings(self) -> Settings<'p> {
        let status_allowed = self.status_allowed == Some(true);
        Settings {
            config_file: self.file,
            config_required: true,
            log_file: None,
            limits: Limits::SERVER.overridden(self.seconds, self.bytes),
            status_allowed,
            safe_mode: self.safe_mode == Some(true),
            debug: self.debug == Some(true),
            profile: status_allowed && self.profile == Some(true),
        }
    }
}

const fn for_administrator(
    name: &'static CStr,
    set: for<'p> fn(&mut Config<'p>, &'p OsStr) -> Result<(), Expected>,
) -> Directive {
    Directive { name, in_htaccess: false, takes: Takes::One(set) }
}

fn add_programs<'p>(config: &mut Config<'p>, names: &[&'p OsStr], pool: Pool<'p>) -> Result<(), Expected> {
    let is_relative_path = |name: &&OsStr| name.as_encoded_bytes().contains(&b'/') && Path::new(name).is_relative();
    let all = match names {
        [off] if off.eq_ignore_ascii_case("off") => Vec::new(),
        [_, ..] if !names.iter().any(is_relative_path) => {
            [config.replaced_programs.unwrap_or_default(), names].concat()
        }
        _ => return Err("the file names or full paths of CGI programs, or Off"),
    };
    store(&mut config.replaced_programs, Ok(pool.hold(all)))
}

fn store<T>(setting: &mut Option<T>, value: Result<T, Expected>) -> Result<(), Expected> {
    value.map(|value| *setting = Some(value))
}

fn flag(text: &OsStr) -> Result<bool, Expected> {
    match text.to_ascii_lowercase().as_encoded_bytes() {
        b"" | b"on" => Ok(true),
        b"off" => Ok(false),
        _ => Err("On or Off"),
    }
}
