//! The one reader of `$.option[value]` hashes.

use smallvec::SmallVec;

use super::{Arg, Runtime};
use crate::{Error, Hash, Key, Result, Text, Value};

/// Options are taken one by one, and [`Options::finish`] rejects any that are left.
#[derive(Default)]
pub struct Options {
    hash: Option<Hash>,
    asked: SmallVec<[&'static str; 8]>,
}

impl Options {
    pub fn of(rt: &mut Runtime, arg: Option<Arg<'_>>) -> Result<Self> {
        Ok(arg.map(|arg| arg.hash(rt, "options")).transpose()?.flatten().map(Self::from).unwrap_or_default())
    }

    /// `None` when no option was given.
    pub fn hash(&self) -> Option<&Hash> {
        self.hash.as_ref()
    }

    /// The value as it is stored: code is not run.
    pub fn take(&mut self, name: &'static str) -> Option<Value> {
        let hash = self.hash.as_ref()?;
        self.asked.push(name);
        hash.get(&name.into())
    }

    /// Code is run.
    pub fn value(&mut self, rt: &mut Runtime, name: &'static str) -> Result<Option<Value>> {
        self.take(name).map(|value| rt.evaluate(value)).transpose()
    }

    pub fn text(&mut self, name: &'static str) -> Result<Option<Text>> {
        self.take(name).map(Value::into_text).transpose()
    }

    pub fn bool(&mut self, rt: &mut Runtime, name: &'static str) -> Result<Option<bool>> {
        self.value(rt, name)?.map(|value| value.to_bool(rt)).transpose()
    }

    pub fn int(&mut self, rt: &mut Runtime, name: &'static str) -> Result<Option<i32>> {
        self.value(rt, name)?.map(|value| value.to_int(rt)).transpose()
    }

    pub fn double(&mut self, rt: &mut Runtime, name: &'static str) -> Result<Option<f64>> {
        self.value(rt, name)?.map(|value| value.to_double(rt)).transpose()
    }

    /// The options that nobody has asked for.
    pub fn rest(&self) -> Vec<(Key, Value)> {
        let Some(hash) = &self.hash else { return Vec::new() };
        let map = hash.map();
        let unasked = map.iter().filter(|(key, _)| !self.asked.iter().any(|&name| ***key == *name));
        unasked.map(|(key, value)| (key.clone(), value.clone())).collect()
    }

    pub fn finish(&self) -> Result<()> {
        match self.rest().first() {
            None => Ok(()),
            Some((unknown, _)) => Err(Error::runtime("called with invalid option").suggesting(unknown, &self.asked)),
        }
    }
}

impl From<Hash> for Options {
    fn from(hash: Hash) -> Self {
        Self { hash: Some(hash), asked: SmallVec::new() }
    }
}
