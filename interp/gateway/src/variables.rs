//! A program's environment, as bytes.

use std::env;
use std::ffi::OsStr;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use parser3_host::compatibility::Compatibility;

#[derive(Clone, Default)]
pub struct Variables(pub Vec<(Vec<u8>, Vec<u8>)>);

impl Variables {
    pub fn of_process() -> Self {
        Self(env::vars_os().map(|(name, value)| (name.into_vec(), value.into_vec())).collect())
    }

    pub fn get(&self, name: impl AsRef<[u8]>) -> Option<&[u8]> {
        self.0.iter().find(|(known, _)| known == name.as_ref()).map(|(_, value)| &value[..])
    }

    /// `None` for an empty one too.
    pub fn path(&self, name: &str) -> Option<&Path> {
        self.get(name).filter(|value| !value.is_empty()).map(|value| OsStr::from_bytes(value).as_ref())
    }

    /// What `CGI_PARSER_COMPATIBILITY` asks for. The error is a complaint about its value.
    pub fn compatibility(&self) -> Result<Option<Compatibility>, String> {
        let asked = self.setting(Compatibility::VARIABLE).map(|text| text.to_string_lossy().parse());
        asked.transpose().map_err(|expected| format!("{} takes {expected}", Compatibility::VARIABLE))
    }

    /// Apache's `Action` is an internal redirect, which renames the variables that were set for the page.
    pub(crate) fn setting(&self, name: &str) -> Option<&Path> {
        if self.get(name).is_some() { self.path(name) } else { self.path(&format!("REDIRECT_{name}")) }
    }
}
