//! What hashes, arrays and tables share in going through their entries and in picking one.

use parser3_runtime::{
    Arg, Error, Hash, Key, Legacy, Map, Options, Result, Runtime, Taint, Terms, Text, Value, Variable, terms,
};

/// The variables that `foreach` and its like set. An empty name stands for none.
pub struct Bindings {
    key: Option<Variable>,
    value: Option<Variable>,
}

pub const SELECTING: Terms = terms! {
    "$.limit(10)" => "Stops after this many are found.",
    "$.reverse(true)" => "Searches from the end, so the result is in reverse order.",
};

impl Bindings {
    #[inline]
    pub fn new(rt: &Runtime, key: &Text, value: &Text) -> Self {
        let variable = |name: &Text| (!name.is_empty()).then(|| rt.variable_named(name));
        Self { key: variable(key), value: variable(value) }
    }

    /// Sets both to an entry that is still in its hash, if that takes no code. Otherwise false.
    #[inline]
    pub fn set_plainly(&self, rt: &mut Runtime, key: &Key, value: &Value) -> bool {
        self.key.as_ref().is_none_or(|variable| variable.set_plainly_as(rt, key, Taint::Tainted))
            && self.value.as_ref().is_none_or(|variable| variable.set_plainly(rt, value))
    }

    /// The key is assigned first. If the hash is the fields of `$self`, that may change the very entry.
    pub fn set_from(&self, rt: &mut Runtime, hash: &Hash, key: &Key, mut value: Value) -> Result<()> {
        if let Some(variable) = &self.key {
            variable.set(rt, key_text(key).into())?;
            if matches!(rt.this(), Value::Object(object) if object.fields().is_same(hash)) {
                value = hash.get(key).unwrap_or(value);
            }
        }
        self.value.as_ref().map_or(Ok(()), |variable| variable.set(rt, value))
    }

    #[inline]
    pub fn set(&self, rt: &mut Runtime, key: impl FnOnce() -> Text, value: Value) -> Result<()> {
        if let Some(variable) = &self.key {
            variable.set(rt, key().into())?;
        }
        self.value.as_ref().map_or(Ok(()), |variable| variable.set(rt, value))
    }
}

/// A key has forgotten where it came from, so it is not trusted.
#[inline]
pub fn key_text(key: &Key) -> Text {
    key.text().clone().with_taint(Taint::Tainted)
}

#[inline]
pub fn index_text(index: usize) -> Text {
    Value::from(index).text().unwrap_or_default()
}

/// The condition and the common options of `select`.
pub struct Selection<'a> {
    condition: Arg<'a>,
    pub limit: usize,
    pub is_reversed: bool,
}

impl<'a> Selection<'a> {
    pub fn new(rt: &mut Runtime, condition: Arg<'a>, options: &mut Options) -> Result<Self> {
        if !condition.is_expression() && !condition.is_junction() {
            return Err(condition.error("condition must be number, bool or expression"));
        }
        let limit = options.int(rt, "limit")?.map_or(usize::MAX, |limit| usize::try_from(limit).unwrap_or(0));
        Ok(Self { condition, limit, is_reversed: options.bool(rt, "reverse")?.unwrap_or(false) })
    }

    /// Runs `work`, which goes through the candidates, as a loop.
    #[inline]
    pub fn run(rt: &mut Runtime, work: impl FnOnce(&mut Runtime) -> Result<()>) -> Result<()> {
        if rt.keeps(Legacy::SelectIsNoLoop) { work(rt) } else { rt.as_loop(work) }
    }

    /// Runs within [`Self::run`].
    #[inline]
    pub fn holds(&self, rt: &mut Runtime) -> Result<bool> {
        rt.tick()?;
        match self.condition.as_code() {
            Some(code) => code.with(rt, Value::to_bool).or_else(|error| {
                if error.is_continue() && !rt.keeps(Legacy::SelectIsNoLoop) { Ok(false) } else { Err(error) }
            }),
            None => self.condition.evaluate(rt)?.to_bool(rt),
        }
    }
}

/// `first`, `last`, or a number, which counts from the end if it is negative. It may be out of range.
pub fn ordinal(rt: &mut Runtime, argument: Arg, count: usize) -> Result<i64> {
    const COMPLAINT: &str = "index must be 'first', 'last' or expression";
    let ordinal = match argument.as_string() {
        Some(word) if *word == *"first" => 0,
        Some(word) if *word == *"last" => -1,
        Some(other) => return Err(Error::runtime(COMPLAINT).source_text(other.clone())),
        None => argument.int(rt, COMPLAINT)?.into(),
    };
    Ok(if ordinal < 0 { ordinal + count as i64 } else { ordinal })
}

/// Like [`ordinal`], for an entry that must exist in a `kind` of collection.
pub fn existing_ordinal(rt: &mut Runtime, argument: Arg, count: usize, kind: &str) -> Result<usize> {
    let ordinal = ordinal(rt, argument, count)?;
    usize::try_from(ordinal).ok().filter(|&ordinal| ordinal < count).ok_or_else(|| match count {
        0 => Error::runtime(format!("index '{ordinal}' is out of range: {kind} is empty")),
        _ => Error::runtime(format!("index '{ordinal}' is out of range 0..{}", count - 1)),
    })
}

/// What `at` gives of an entry.
pub enum Part {
    Key,
    Value,
    Hash,
}

impl Part {
    pub fn named(name: Option<Text>) -> Result<Self> {
        match name.as_deref() {
            None | Some(b"value") => Ok(Self::Value),
            Some(b"key") => Ok(Self::Key),
            Some(b"hash") => Ok(Self::Hash),
            Some(other) => Err(Error::runtime("type must be 'key', 'value' or 'hash'").source(other)),
        }
    }

    pub fn of(self, key: Text, value: Value) -> Value {
        match self {
            Self::Key => key.into(),
            Self::Value => value,
            Self::Hash => Map::from_iter([(key, value)]).into(),
        }
    }
}
