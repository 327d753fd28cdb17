//! `^cache`

use std::cell::RefCell;
use std::path::Path;
use std::time::Instant;

use parser3_host::cache::FileCache;
use parser3_host::files::{self, Claim, FileError, Turn};
use parser3_host::time::unix_now;
use parser3_runtime::{Arg, CodeArg, Error, Methods, Result, Runtime, Taint, Text, TextBuilder, Value, methods};

use super::exceptions::{handle, is_handled};
use crate::date::Date;

/// A file is this, the moment it expires (8 bytes), and then for each run of the text its taint's letter, its length
/// (4 bytes) and its bytes. Numbers are little-endian. A file that is anything else counts as absent.
const SIGNATURE: &[u8] = b"parser3 cache 1\n";

/// When the results of the `^cache` bodies that are running will expire, the innermost last.
#[derive(Default)]
struct Expiries(RefCell<Vec<i64>>);

fn encode(expiry: i64, text: &Text) -> Vec<u8> {
    let mut file = [SIGNATURE, &expiry.to_le_bytes()].concat();
    for (taint, bytes) in text.pieces() {
        file.push(taint.letter());
        file.extend((bytes.len() as u32).to_le_bytes());
        file.extend(bytes);
    }
    file
}

fn decode(file: &[u8]) -> Option<(i64, Text)> {
    let (expiry, mut rest) = file.strip_prefix(SIGNATURE)?.split_first_chunk()?;
    let mut text = TextBuilder::with_capacity(rest.len());
    while let Some((&letter, run)) = rest.split_first() {
        let (length, run) = run.split_first_chunk()?;
        let bytes;
        (bytes, rest) = run.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        text.push_bytes(bytes, Taint::by_letter(letter)?);
    }
    Some((i64::from_le_bytes(*expiry), text.finish().ok()?))
}

fn expiry_of(rt: &mut Runtime, lifespan: Arg) -> Result<i64> {
    match lifespan.as_value().and_then(Value::downcast::<Date>) {
        Some(date) => Ok(date.unix()),
        None => Ok(unix_now().saturating_add(lifespan.double(rt, "lifespan must be date or number")? as i64)),
    }
}

fn forget(path: &Path) {
    let _ = std::fs::remove_file(path);
}

/// Writes what the body writes, or else what the handler makes of its exception.
fn produce(
    rt: &mut Runtime,
    body: CodeArg,
    handler: Option<CodeArg>,
    stale: Option<&Text>,
    is_stale: &mut bool,
) -> Result<()> {
    let Err(error) = rt.write_or_undo(|rt| body.write(rt)) else { return Ok(()) };
    let (Some(exception), Some(handler)) = (error.exception(), handler) else { return Err(error) };
    let mut flag = Value::Void;
    let handle = |rt: &mut Runtime| {
        let outcome;
        (flag, outcome) = handle(rt, exception, handler);
        outcome
    };
    let mut written = Text::EMPTY;
    rt.write_changed(handle, |_, text| Ok(std::mem::replace(&mut written, text)))?;
    *is_stale = flag.as_string().is_some_and(|word| *word == *"cache");
    match (flag.as_string(), stale) {
        (Some(_), Some(stale)) if *is_stale => rt.write_text(stale),
        (Some(word), _) if !*is_stale => {
            return Err(
                Error::runtime("$exception.handled value must be either boolean or string 'cache'").source(word)
            );
        }
        _ if is_handled(rt, &flag)? => rt.write_text(&written),
        _ => return Err(error),
    }
    Ok(())
}

enum Entry {
    Fresh(Text),
    /// The body must run. While the claim is held, other requests wait for its result.
    Due {
        stale: Option<Text>,
        claim: Option<Claim>,
    },
}

fn stored(rt: &Runtime, path: &Path) -> Option<(i64, Text)> {
    static FILES: FileCache<Vec<u8>> = FileCache::new("^cache files", 16 << 20);
    decode(&FILES.get(path, b"", &rt.access(), |file| Ok::<_, FileError>(file.to_vec())).ok()?.value)
}

/// Reads an entry. If another request is making it, waits for that, as long as for any lock.
fn look_up(rt: &mut Runtime, path: &Path, expiry: i64) -> Result<Entry> {
    let (mut access, mut claim, mut may_wait) = (rt.access(), None, true);
    loop {
        let (stored, now) = (stored(rt, path), unix_now());
        match stored {
            Some((stored_expiry, text)) if expiry.min(stored_expiry) > now => return Ok(Entry::Fresh(text)),
            _ if may_wait && expiry > now => {}
            _ => return Ok(Entry::Due { stale: stored.map(|(_, text)| text), claim }),
        }
        let start = Instant::now();
        match Claim::take(path, &access) {
            Turn::Mine(mine) => (claim, may_wait) = (Some(mine), false),
            Turn::Ended => access.lock_wait = access.lock_wait.saturating_sub(start.elapsed()),
            Turn::Unguarded => may_wait = false,
        }
        rt.check_limits()?;
    }
}

fn cached(rt: &mut Runtime, path: &Path, expiry: i64, body: CodeArg, handler: Option<CodeArg>) -> Result<()> {
    let (stale, claim) = match look_up(rt, path, expiry)? {
        Entry::Due { stale, claim } => (stale, claim),
        Entry::Fresh(text) => {
            rt.write_text(&text);
            return Ok(());
        }
    };
    let expiries = rt.state::<Expiries>();
    expiries.0.borrow_mut().push(expiry);
    let (mut is_stale, mut result) = (false, None);
    let outcome = rt.write_changed(
        |rt| produce(rt, body, handler, stale.as_ref(), &mut is_stale),
        |_, text| Ok(result.insert(text).clone()),
    );
    let expiry = expiries.0.borrow_mut().pop().unwrap_or(expiry);
    match result {
        Some(text) if expiry > unix_now() => match claim {
            Some(claim) if stale.is_none() => claim.fulfil(path, &encode(expiry, &text), &rt.access())?,
            _ => files::save(path, &encode(expiry, &text), &rt.access())?,
        },
        Some(_) => {
            if !is_stale {
                forget(path);
            }
            claim.into_iter().for_each(Claim::waive);
        }
        // The body failed, and one of those who wait tries next.
        None => {}
    }
    outcome
}

#[methods]
pub const METHODS: Methods = {
    /// Saves what the body writes in a file. Until that expires, later calls write the saved text without running the
    /// body.
    ///
    /// When many requests want a missing or expired file, one runs the body and the others wait for its result. After
    /// `$LIMITS.lock_wait_timeout`, they run the body themselves.
    ///
    /// ```parser
    /// ^for[i](1;3){^cache[cache/counter](60){$i}}
    /// ^cache[cache/counter]
    /// ^cache[cache/counter;^date::now(1)]{^cache(30)^if(^cache[] < ^date::now(0.5)){It expires soon.}}
    /// ```
    /// ```output
    /// 111
    /// It expires soon.
    /// ```
    #[form(
        "[path](seconds){body}{handler?}",
        "Keeps the text for a number of seconds. The handler works as in `^try`, and may set `$exception.handled[cache]` to use the expired text."
    )]
    #[form("[path;date]{body}{handler?}", "Keeps the text until a date.")]
    #[form("[path]", "Deletes the file.")]
    #[form("(seconds)", "Inside the body, makes the text expire sooner. A date in square brackets works too.")]
    #[form("[]", "Inside the body, returns the date on which the text will expire.")]
    fn cache(
        rt: &mut Runtime,
        path_or_lifespan: Option<Arg>,
        lifespan: Option<Arg>,
        #[or("body_code must be code")] body: Option<CodeArg>,
        #[or("catch_code must be code")] handler: Option<CodeArg>,
    ) -> Result<Option<Value>> {
        let expiries = rt.state::<Expiries>();
        match (path_or_lifespan, lifespan, body) {
            (None, ..) => {
                let expiry = expiries
                    .0
                    .borrow()
                    .last()
                    .copied()
                    .ok_or_else(|| Error::runtime("expire-time get without cache"))?;
                return Ok(Some(Date::at(rt, expiry)?.into()));
            }
            (Some(name), None, _) if let Some(name) = name.as_string() => forget(&rt.path(name)?),
            (Some(lifespan), None, _) => {
                let (sooner, mut expiries) = (expiry_of(rt, lifespan)?, expiries.0.borrow_mut());
                let expiry = expiries
                    .last_mut()
                    .ok_or_else(|| Error::runtime("expire-time reducing instruction without cache"))?;
                *expiry = sooner.min(*expiry);
            }
            (Some(name), Some(lifespan), Some(body)) => {
                let (path, expiry) = (rt.path(&name.text("filespec must be string")?)?, expiry_of(rt, lifespan)?);
                cached(rt, &path, expiry, body, handler)?;
            }
            (Some(_), Some(_), None) => return Err(Error::runtime("invalid number of parameters")),
        }
        Ok(None)
    }
};
