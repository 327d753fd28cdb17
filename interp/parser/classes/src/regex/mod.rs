//! The `regex` class: a compiled pattern with its options.

mod matching;

use std::ops::Range;
use std::rc::Rc;

pub use matching::MATCHING;
use parser3_pattern::{Flags, Search, SearchError};
use parser3_runtime::{
    Arg, Error, Key, Legacy, Methods, Native, NativeClass, Result, Runtime, Taint, Terms, Text, ThreadCache, Value,
    message, methods, terms,
};

const FIELDS: Terms = terms! {
    "$regex.pattern" => "The text of the pattern.",
    "$regex.options" => "The flags, as letters.",
};

pub static CLASS: NativeClass =
    NativeClass { methods: &[METHODS], fields: FIELDS, ..NativeClass::new("regex", include_str!("regex.md")) };

thread_local! {
    static COMPILED: ThreadCache<Rc<Pattern>> = ThreadCache::new(4 << 20);
}

/// Machine code is several times the size of the compiled pattern.
const WEIGHT_FACTOR: usize = 8;

pub struct Pattern {
    compiled: parser3_pattern::Pattern,
    source: Text,
    options: Text,
    /// `g`
    finds_all: bool,
    /// `n`
    only_counts: bool,
    /// `'`
    has_context: bool,
}

impl Pattern {
    /// A `regex`, or the text of a pattern.
    pub fn of(rt: &mut Runtime, pattern: &Value) -> Result<Rc<Self>> {
        pattern.downcast_rc().map_or_else(|| Self::new(rt, &pattern.to_text()?, &Text::EMPTY), Ok)
    }

    fn new(rt: &mut Runtime, source: &Text, options: &Text) -> Result<Rc<Self>> {
        let source = rt.escape(source, Taint::Regex)?;
        let key = message!(rt.charset.id().to_le_bytes(), [options.len() as u8], options, source);
        if let Some(known) = COMPILED.with(|compiled| compiled.get(&key)) {
            return Ok(known);
        }
        if source.is_empty() {
            return Err(Error::runtime("regexp is empty"));
        }
        let has = |letters: &[u8]| options.iter().any(|option| letters.contains(option));
        let known: [&[u8]; 8] = [b"iI", b"sS", b"mM", b"xX", b"U", b"gG", b"n", b"'"];
        if known.iter().filter(|letters| has(letters)).count() != options.len() {
            return Err(Error::runtime("called with invalid option"));
        }
        let flags = Flags {
            ignores_case: has(b"iI"),
            is_extended: has(b"xX"),
            is_multiline: has(b"mM"),
            is_ungreedy: has(b"U"),
        };
        let compiled = parser3_pattern::Pattern::new(&source, flags, rt.charset).map_err(|error| {
            let rest = source.get(error.offset..).filter(|rest| !rest.is_empty()).unwrap_or(&source);
            Error::new("pcre.execute", format!("regular expression syntax error - {}", error.message)).source(rest)
        })?;
        let weight = key.len() + WEIGHT_FACTOR * compiled.size();
        let (source, options) = (Text::tainted(source), Text::tainted(options));
        let pattern = Rc::new(Self {
            compiled,
            source,
            options,
            finds_all: has(b"gG"),
            only_counts: has(b"n"),
            has_context: has(b"'"),
        });
        COMPILED.with(|compiled| compiled.insert(&key, pattern.clone(), weight));
        Ok(pattern)
    }

    pub fn is_match(&self, rt: &mut Runtime, subject: &[u8]) -> Result<bool> {
        self.matches(rt, subject)?.advance(rt)
    }

    fn matches<'a>(&'a self, rt: &mut Runtime, subject: &'a [u8]) -> Result<Matches<'a>> {
        let search = Search::new(&self.compiled, subject, rt.deadline()).map_err(|error| self.failure(rt, error))?;
        Ok(Matches { pattern: self, search, subject, last_start: 0, last_end: 0, empty_at: None, is_over: false })
    }

    /// The text between the matches, without an empty last piece.
    pub fn split(&self, rt: &mut Runtime, text: &Text) -> Result<Vec<Text>> {
        let (mut pieces, mut start) = (Vec::new(), 0);
        let mut matches = self.matches(rt, text)?;
        while (start < text.len() || rt.keeps(Legacy::EmptyMatchEndsSearch)) && matches.advance(rt)? {
            let found = matches.search.whole();
            start = matches.kept_from(start);
            pieces.push(text.slice(start..found.start.max(start)));
            start = found.end.max(start);
        }
        start = matches.kept_from(start);
        pieces.extend((start < text.len()).then(|| text.slice(start..text.len())));
        Ok(pieces)
    }

    #[cold]
    fn failure(&self, rt: &mut Runtime, error: SearchError) -> Error {
        let comment = match error {
            SearchError::OutOfTime => return rt.out_of_time(),
            SearchError::OutOfMemory => return parser3_memory::OverLimit.into(),
            SearchError::InvalidUtf8 { code } => format!("UTF-8 validation failed during pcre_exec ({code})."),
            SearchError::Failed { code, message } => format!("execution error ({code}): {message}"),
        };
        Error::new("pcre.execute", comment).source_text(self.source.clone())
    }
}

/// The first match, or with `g` all of them.
struct Matches<'a> {
    pattern: &'a Pattern,
    search: Search<'a>,
    subject: &'a [u8],
    /// Where the last search that found something started, and where its match ended. Only 3.4 keeps track.
    last_start: usize,
    last_end: usize,
    /// If the last match was empty. No longer one is tried at the same place.
    empty_at: Option<usize>,
    is_over: bool,
}

impl Matches<'_> {
    #[inline]
    fn advance(&mut self, rt: &mut Runtime) -> Result<bool> {
        if std::mem::replace(&mut self.is_over, !self.pattern.finds_all) {
            return Ok(false);
        }
        rt.tick()?;
        if rt.keeps(Legacy::EmptyMatchEndsSearch) {
            return self.advance_until_empty(rt);
        }
        let found = match self.empty_at.take() {
            Some(place) if place == self.subject.len() => Ok(false),
            Some(place) => self.search.advance_from(self.after_character(place, rt)),
            None => self.search.advance(),
        };
        let is_found = found.map_err(|error| self.pattern.failure(rt, error))?;
        self.empty_at = is_found.then(|| self.search.whole()).filter(Range::is_empty).map(|whole| whole.end);
        Ok(is_found)
    }

    fn after_character(&self, place: usize, rt: &Runtime) -> usize {
        let continues = |byte: &&u8| rt.charset.is_utf8() && **byte & 0xC0 == 0x80;
        place + 1 + self.subject[place + 1..].iter().take_while(continues).count()
    }

    /// Where the text after a match that ended at `end` starts: line ends that were passed over are left out.
    #[inline]
    fn kept_from(&self, end: usize) -> usize {
        end.max(self.last_start)
    }

    fn advance_until_empty(&mut self, rt: &mut Runtime) -> Result<bool> {
        let mut start = self.last_end;
        while self.search.advance_from(start).map_err(|error| self.pattern.failure(rt, error))? {
            (self.last_start, self.last_end) = (start, self.search.whole().end);
            if self.last_end > start || self.subject.get(start) != Some(&b'\n') {
                self.is_over |= self.last_end == start;
                return Ok(true);
            }
            start += 1;
            rt.tick()?;
        }
        Ok(false)
    }
}

impl Native for Pattern {
    fn class(&self) -> &'static NativeClass {
        &CLASS
    }

    fn get(&self, _: &mut Runtime, name: &Key) -> Result<Option<Value>> {
        Ok(match name.as_bytes() {
            b"pattern" => Some(self.source.clone().into()),
            b"options" => Some(self.options.clone().into()),
            _ => None,
        })
    }

    fn number(&self) -> Option<Value> {
        None
    }

    fn scalar(&self) -> Option<Value> {
        Some(self.compiled.size().into())
    }
}

fn options_text(options: Option<Arg>) -> Result<Text> {
    options.map_or(Ok(Text::EMPTY), |options| options.value("options must not be code")?.to_text())
}

#[methods]
const METHODS: Methods = {
    /// Compiles a pattern, with the flags of [`^string.match`](string.md#match). Tainted text in the pattern matches
    /// only itself.
    ///
    /// ```parser
    /// $digits[^regex::create[\d+;g]]$s[a1b22]^s.match[$digits][]{N}
    /// ```
    /// ```output
    /// aNbN
    /// ```
    #[constructor]
    #[form("[pattern;flags?]")]
    fn create(
        rt: &mut Runtime,
        #[or("regexp must not be code")] pattern: &Value,
        options: Option<Arg>,
    ) -> Result<Rc<Pattern>> {
        let options = options_text(options)?;
        pattern.downcast_rc().map_or_else(|| Pattern::new(rt, &pattern.to_text()?, &options), Ok)
    }

    /// The size of the compiled pattern in bytes.
    ///
    /// ```parser
    /// $digits[^regex::create[\d+]]^if(^digits.size[] > 0){compiled}
    /// ```
    /// ```output
    /// compiled
    /// ```
    fn size(this: &Pattern) -> usize {
        this.compiled.size()
    }

    /// Always returns 0. It remains for the sake of old code.
    ///
    /// ```parser
    /// $digits[^regex::create[\d+]]^digits.study_size[]
    /// ```
    /// ```output
    /// 0
    /// ```
    fn study_size(_this: &Pattern) -> i32 {
        0
    }
};
