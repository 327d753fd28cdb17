//! The names that a request defines: its words, its variables and its form fields.

use std::collections::HashMap;

use parser3_pipeline::{Error, Input, Result};

use crate::machine::{Machine, Place};
use crate::program::Index;

#[derive(Clone, Copy)]
pub enum Meaning<'p> {
    /// A variable's address, or a field's string.
    Cell(i64),
    Code {
        start: Place<'p>,
        locals: u32,
    },
}

#[derive(Default)]
pub struct Dictionary<'p> {
    words: HashMap<&'p [u8], Meaning<'p>>,
    /// What each name of each loaded file was found to mean. A word is never defined again, so that holds.
    links: Vec<Option<Meaning<'p>>>,
    fields: Option<HashMap<Vec<u8>, i64>>,
}

impl<'p> Dictionary<'p> {
    /// Makes room for a file's names, and tells where they start.
    pub fn add_links(&mut self, count: usize) -> usize {
        self.links.resize(self.links.len() + count, None);
        self.links.len() - count
    }

    pub fn has(&self, name: &[u8]) -> bool {
        self.words.contains_key(name)
    }

    pub fn define(&mut self, name: &'p [u8], meaning: Meaning<'p>) -> Result<()> {
        match self.words.insert(name, meaning) {
            None => Ok(()),
            Some(first) => {
                self.words.insert(name, first);
                Err(Error::new(format!("the word {} is defined twice", String::from_utf8_lossy(name))))
            }
        }
    }
}

pub fn unknown(name: &[u8]) -> Error {
    Error::new(format!("unknown word {}", String::from_utf8_lossy(name)))
}

impl<'p> Machine<'p> {
    /// The meaning of one of the running file's names.
    #[inline]
    pub fn linked(&mut self, name: Index) -> Result<Option<Meaning<'p>>> {
        let link = self.here.file.first_link + name as usize;
        if let Some(meaning) = self.dictionary.links[link] {
            return Ok(Some(meaning));
        }
        let name = self.here.name(name);
        self.dictionary.links[link] = self.dictionary.words.get(name).copied();
        self.dictionary.links[link].map_or_else(|| self.field(name), |meaning| Ok(Some(meaning)))
    }

    /// The page's own words come first, so a visitor cannot replace them.
    pub fn meaning(&mut self, name: &[u8]) -> Result<Option<Meaning<'p>>> {
        self.dictionary.words.get(name).copied().map_or_else(|| self.field(name), |meaning| Ok(Some(meaning)))
    }

    fn field(&mut self, name: &[u8]) -> Result<Option<Meaning<'p>>> {
        self.read_request()?;
        Ok(self.dictionary.fields.as_ref().and_then(|fields| fields.get(name)).copied().map(Meaning::Cell))
    }

    /// Reads the form and the body, when they are first wanted.
    pub fn read_request(&mut self) -> Result<()> {
        if self.dictionary.fields.is_none() {
            let input = Input::read(self.exchange, &self.budget)?;
            let fields = self.dictionary.fields.insert(HashMap::new());
            for (name, value) in input.fields() {
                fields.entry(name.to_ascii_uppercase()).or_insert_with(|| self.strings.add([value.to_vec().into()]));
            }
            *self.streams.body.get_mut() = input.body;
        }
        Ok(())
    }
}
