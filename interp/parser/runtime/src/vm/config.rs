//! The settings that a configuration file leaves in fields of `MAIN`.

use std::time::Duration;

use parser3_host::form::DEFAULT_MAX_BODY_SIZE;

use super::Runtime;
use crate::{Error, Result, Value};

#[derive(Clone, Copy)]
pub struct Config {
    pub max_recursion: u32,
    pub max_loop: u64,
    pub max_array_size: usize,
    pub max_file_size: u64,
    pub post_max_size: u64,
    pub lock_wait: Duration,
    /// Using void as text or as a condition is an error.
    pub strict_vars: bool,
    /// Every method of the classes loaded from now on has `locals`.
    pub all_local: bool,
    /// Assigning through an object never changes a static field.
    pub object_prototype: bool,
    /// A static field cannot take the place of a property.
    pub class_getter_protected: bool,
    /// Whether the settings have been read.
    pub is_read: bool,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            max_recursion: 1000,
            max_loop: 100_000,
            max_array_size: 1_000_000,
            max_file_size: 512 << 20,
            post_max_size: DEFAULT_MAX_BODY_SIZE,
            lock_wait: Duration::from_millis(9500),
            strict_vars: false,
            all_local: false,
            object_prototype: true,
            class_getter_protected: true,
            is_read: false,
        }
    }
}

impl Runtime<'_> {
    /// A static field of `MAIN`, such as `SQL` or `CLASS_PATH`.
    pub fn main_field(&self, name: &str) -> Option<Value> {
        self.main.statics().get(&name.into())
    }

    /// Reads `$LIMITS` and the switches.
    pub fn configure(&mut self) -> Result<()> {
        let mut config = Config { is_read: true, ..self.config };
        for (name, switch) in [
            ("STRICT-VARS", &mut config.strict_vars),
            ("LOCALS", &mut config.all_local),
            ("OBJECT-PROTOTYPE", &mut config.object_prototype),
            ("CLASS-GETTER-PROTECTED", &mut config.class_getter_protected),
        ] {
            match self.main_field(name) {
                Some(Value::Bool(is_on)) => *switch = is_on,
                Some(_) => return Err(Error::runtime(format!("$MAIN:{name} must be bool"))),
                None => {}
            }
        }
        if let Some(limits) = self.main_field("LIMITS") {
            if let Some(limit) = self.limit(&limits, "max_recursion", "int")? {
                config.max_recursion = (limit as u32).min(u32::MAX / 2);
            }
            if let Some(limit) = self.limit(&limits, "max_loop", "int")? {
                config.max_loop = limit as u64;
            }
            if let Some(limit) = self.limit(&limits, "max_array_size", "int")? {
                config.max_array_size = limit as usize;
            }
            if let Some(limit) = self.limit(&limits, "max_file_size", "number")? {
                config.max_file_size = limit as u64;
            }
            let post_max_size = self.field(&limits, &"post_max_size".into())?.to_double(self).unwrap_or(0.0);
            if post_max_size > 0.0 {
                config.post_max_size = post_max_size as u64;
            }
            if let Some(seconds) = self.limit(&limits, "lock_wait_timeout", "number")? {
                config.lock_wait = Duration::try_from_secs_f64(seconds).unwrap_or(Duration::ZERO);
            }
        }
        self.config = config;
        Ok(())
    }

    /// Zero is no limit.
    fn limit(&mut self, limits: &Value, name: &str, kind: &str) -> Result<Option<f64>> {
        match self.field(limits, &name.into())? {
            Value::Void => Ok(None),
            value => match value.as_number() {
                Some(0.0) => Ok(Some(f64::INFINITY)),
                Some(limit) => Ok(Some(limit)),
                None => Err(Error::runtime(format!("$MAIN:LIMITS.{name} must be {kind}"))),
            },
        }
    }
}
