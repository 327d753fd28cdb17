//! Perl's patterns. Most run on the `regex` crate, whose time is linear in the text whatever a visitor sends. Those that
//! need backtracking run on PCRE2, under the request's limits.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use parser3_host::cache::Cache;
use parser3_host::charset::Charset;
use parser3_pattern::{Flags, Search, SearchError};
use parser3_pipeline::{Budget, Error, Result};
use regex::{CaptureMatches, Regex, RegexBuilder};

/// A pattern's source, and whether it ignores case.
type Key = (String, bool);

/// `None` for a pattern that is left to PCRE2.
static LINEAR: Cache<Key, Option<Arc<Regex>>> = Cache::new("pml patterns", 16 << 20);

const MAX_SOURCE_SIZE: usize = 64 << 10;
const MAX_LINEAR_SIZE: usize = 1 << 20;
/// A compiled pattern does not tell its size.
const LINEAR_WEIGHT: usize = 64 << 10;
const MAX_KEPT: usize = 32;

/// In Perl `.` is not a line end.
const PERL_DEFAULTS: &str = "(?-s)";

pub enum Pattern {
    Linear(Arc<Regex>),
    Backtracking(Rc<parser3_pattern::Pattern>),
}

/// A request's PCRE2 patterns, which threads cannot share.
#[derive(Default)]
pub struct Patterns(HashMap<Key, Rc<parser3_pattern::Pattern>>);

impl Patterns {
    pub fn get(&mut self, source: &str, ignores_case: bool) -> Result<Pattern> {
        if source.len() > MAX_SOURCE_SIZE {
            return Err(Error::new("bad pattern: it is longer than 64 KB"));
        }
        let key = (source.to_owned(), ignores_case);
        if let Some(known) = self.0.get(&key) {
            return Ok(Pattern::Backtracking(Rc::clone(known)));
        }
        let linear = LINEAR.get(&key).unwrap_or_else(|| {
            let is_for_pcre = is_misread_as_linear(source) && backtracking(&key).is_ok();
            let built = (!is_for_pcre).then(|| linear(&key)).flatten();
            LINEAR.insert(key.clone(), built.clone(), LINEAR_WEIGHT);
            built
        });
        if let Some(linear) = linear {
            return Ok(Pattern::Linear(linear));
        }
        if self.0.len() == MAX_KEPT {
            self.0.clear();
        }
        let compiled = Rc::new(backtracking(&key)?);
        self.0.insert(key, Rc::clone(&compiled));
        Ok(Pattern::Backtracking(compiled))
    }
}

fn linear((source, ignores_case): &Key) -> Option<Arc<Regex>> {
    RegexBuilder::new(source).case_insensitive(*ignores_case).size_limit(MAX_LINEAR_SIZE).build().ok().map(Arc::new)
}

fn backtracking((source, ignores_case): &Key) -> Result<parser3_pattern::Pattern> {
    let flags = Flags { ignores_case: *ignores_case, ..Flags::default() };
    parser3_pattern::Pattern::new([PERL_DEFAULTS, source].concat().as_bytes(), flags, Charset::utf8())
        .map_err(|error| Error::new(format!("bad pattern: {}", error.message)))
}

/// The `regex` crate takes `\<` and `\>` for the edges of a word, and a possessive `a*+` for `(a*)+`.
fn is_misread_as_linear(source: &str) -> bool {
    let (mut rest, mut is_in_class) = (source.as_bytes(), false);
    loop {
        rest = match rest {
            [] => return false,
            [b'\\', b'<' | b'>', ..] | [b'*' | b'+' | b'?', b'+', ..] | [b'0'..=b'9' | b',', b'}', b'+', ..]
                if !is_in_class =>
            {
                return true;
            }
            [bracket @ (b'[' | b']'), after @ ..] => {
                is_in_class = *bracket == b'[';
                after
            }
            [b'\\', _, after @ ..] | [_, after @ ..] => after,
        }
    }
}

impl Pattern {
    pub fn matches<'a>(&'a self, text: &'a str, budget: &Budget) -> Result<Matches<'a>> {
        let engine = match self {
            Self::Linear(regex) => Engine::Linear(regex.captures_iter(text)),
            Self::Backtracking(pattern) => Engine::Backtracking(
                Search::new(pattern, text.as_bytes(), budget.deadline()).map_err(|error| failure(error, budget))?,
            ),
        };
        Ok(Matches { engine, text, groups: Vec::new() })
    }

    /// Where each of the first `most` matches is. This is faster than [`Pattern::matches`], which finds groups too.
    pub fn find(&self, text: &str, most: usize, budget: &mut Budget) -> Result<Vec<Range<usize>>> {
        if let Self::Linear(regex) = self {
            return regex.find_iter(text).take(most).map(|found| budget.tick().map(|()| found.range())).collect();
        }
        let (mut matches, mut found) = (self.matches(text, budget)?, Vec::new());
        while found.len() < most
            && let Some(range) = matches.advance(budget)?
        {
            found.push(range);
        }
        Ok(found)
    }

    /// The parts of a text between the matches.
    pub fn split<'t>(&self, text: &'t str, budget: &mut Budget) -> Result<Vec<&'t str>> {
        let mut cuts = self.find(text, usize::MAX, budget)?;
        if matches!(self, Self::Backtracking(_)) {
            // A look-around that holds at either end of the text cuts nothing off.
            cuts.retain(|cut| cut.end > 0 && cut.start < text.len());
        }
        let starts = [0].into_iter().chain(cuts.iter().map(|cut| cut.end));
        let ends = cuts.iter().map(|cut| cut.start).chain([text.len()]);
        Ok(starts.zip(ends).map(|(start, end)| text.get(start..end).unwrap_or_default()).collect())
    }
}

enum Engine<'a> {
    Linear(CaptureMatches<'a, 'a>),
    Backtracking(Search<'a>),
}

/// The matches in a text, one after another.
pub struct Matches<'a> {
    engine: Engine<'a>,
    text: &'a str,
    /// Of the present match, which is group 0.
    groups: Vec<Range<usize>>,
}

impl<'a> Matches<'a> {
    pub fn advance(&mut self, budget: &mut Budget) -> Result<Option<Range<usize>>> {
        budget.tick()?;
        self.groups.clear();
        match &mut self.engine {
            Engine::Linear(matches) => {
                if let Some(groups) = matches.next() {
                    self.groups.extend(groups.iter().map(|group| group.map_or(0..0, |group| group.range())));
                }
            }
            Engine::Backtracking(search) => {
                if search.advance().map_err(|error| failure(error, budget))? {
                    self.groups.extend([search.whole()].into_iter().chain(search.groups()));
                }
            }
        }
        Ok(self.groups.first().cloned())
    }

    /// One that took no part in the match is empty.
    pub fn group(&self, number: usize) -> &'a str {
        self.groups.get(number).and_then(|range| self.text.get(range.clone())).unwrap_or_default()
    }
}

fn failure(error: SearchError, budget: &Budget) -> Error {
    budget.check_time().err().unwrap_or_else(|| match error {
        SearchError::Failed { message, .. } => Error::new(format!("the pattern backtracks too much: {message}")),
        SearchError::OutOfMemory => budget.out_of_memory(),
        _ => Error::new("the search could not be finished"),
    })
}
