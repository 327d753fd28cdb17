//! The class `hashfile`.

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::{Rc, Weak};

use parser3_hashfile::{self as store, HashfileError, MAX_RECORD_SIZE};
use parser3_host::files::{Access, describe_os_error};
use parser3_runtime::{
    Arg, CodeArg, Delimiter, Error, Key, Map, Methods, Native, NativeClass, Result, Runtime, Terms, Text, Value,
    Written, methods, terms,
};

use crate::date::expiry;
use crate::file::{path_error, remove_empty_parents};

const FIELDS: Terms = terms! {
    "$hashfile.<key>" => "The string under a key. To make it expire, assign `[$.value[text] $.expires(days)]`, or give a date as `expires`.",
};

pub static CLASS: NativeClass =
    NativeClass { methods: &[METHODS], fields: FIELDS, ..NativeClass::new("hashfile", include_str!("hashfile.md")) };

struct Hashfile(RefCell<store::Hashfile>);

/// Two objects for one file would wait for each other's lock.
#[derive(Default)]
struct Opened(RefCell<Vec<Weak<Hashfile>>>);

#[methods]
const METHODS: Methods = {
    /// Opens `name.dir` and `name.pag`, which are made on first use.
    ///
    /// ```parser
    /// $store[^hashfile::open[sessions]]$store.user[Ann]$store.user
    /// ```
    /// ```output
    /// Ann
    /// ```
    #[constructor]
    fn open(rt: &mut Runtime, path: PathBuf) -> Result<Rc<Hashfile>> {
        let opened = rt.state::<Opened>();
        let mut opened = opened.0.borrow_mut();
        opened.retain(|other| other.strong_count() > 0);
        if opened.iter().filter_map(Weak::upgrade).any(|other| other.0.borrow().path() == path) {
            return Err(Error::runtime("this hashfile is already opened, use existing variable"));
        }
        let file = Rc::new(Hashfile(RefCell::new(store::Hashfile::new(path))));
        opened.push(Rc::downgrade(&file));
        Ok(file)
    }

    /// All pairs that have not expired, as a hash.
    ///
    /// ```parser
    /// $store[^hashfile::open[pairs]]
    /// $store.a[1]
    /// $all[^store.hash[]]
    /// $all.a
    /// ```
    /// ```output
    /// 1
    /// ```
    fn hash(rt: &mut Runtime, this: &Hashfile) -> Result<Map> {
        this.pairs(rt)
    }

    /// Deletes a key, or with none, both files.
    ///
    /// ```parser
    /// $store[^hashfile::open[short]]
    /// $store.a[1]
    /// ^store.delete[a]
    /// ^if(!def $store.a){gone}
    /// ```
    /// ```output
    /// gone
    /// ```
    fn delete(rt: &mut Runtime, this: &Hashfile, #[or("key must be string")] key: Option<Text>) -> Result<()> {
        match key {
            Some(key) => check_key(&key).and_then(|()| this.with(rt, |file, access| file.remove(&key, access))),
            None => this.delete_files(rt),
        }
    }

    /// Forgets everything, by deleting both files.
    ///
    /// ```parser
    /// $store[^hashfile::open[cleared]]
    /// $store.a[1]
    /// ^store.clear[]
    /// ^eval(^store.hash[])
    /// ```
    /// ```output
    /// 0
    /// ```
    fn clear(rt: &mut Runtime, this: &Hashfile) -> Result<()> {
        this.delete_files(rt)
    }

    /// Gives up the lock, so that other requests may go on. The object stays usable.
    ///
    /// ```parser
    /// $store[^hashfile::open[shared]]
    /// $store.a[1]
    /// ^store.release[]
    /// $store.a
    /// ```
    /// ```output
    /// 1
    /// ```
    fn release(this: &Hashfile) {
        this.0.borrow_mut().release();
    }

    /// Frees the room of expired pairs for new ones. The files do not shrink.
    ///
    /// ```parser
    /// $store[^hashfile::open[old]]
    /// $store.a[$.value[1] $.expires(-1)]
    /// $store.b[2]
    /// ^store.cleanup[]
    /// ${store.a}${store.b}
    /// ```
    /// ```output
    /// 2
    /// ```
    #[alias("defecate")]
    fn cleanup(rt: &mut Runtime, this: &Hashfile) -> Result<()> {
        this.with(rt, store::Hashfile::remove_expired)
    }

    /// Runs `body` for each pair, in no set order, with the key and the value in the named variables.
    ///
    /// ```parser
    /// $store[^hashfile::open[walked]]
    /// $store.a[1]
    /// $store.b[2]
    /// ^store.foreach[key;value]{$key=$value}[, ]
    /// ```
    /// ```output
    /// a=1, b=2
    /// ```
    #[form("[key;value]{body}[delimiter?]")]
    fn foreach(
        rt: &mut Runtime,
        this: &Hashfile,
        #[or("key-var name must be string")] key_name: Key,
        #[or("value-var name must be string")] value_name: Key,
        #[or("body must be code")] body: CodeArg,
        delimiter: Option<Arg>,
    ) -> Result<Written> {
        let variables = [key_name, value_name].map(|name| (!name.is_empty()).then(|| rt.variable(&name)));
        let mut pairs = this.pairs(rt)?.into_entries();
        let advance = |rt: &mut Runtime| {
            let Some((key, value)) = pairs.next() else { return Ok(false) };
            for (variable, value) in variables.iter().zip([key.text().clone().into(), value]) {
                variable.as_ref().map(|variable| variable.set(rt, value)).transpose()?;
            }
            Ok(true)
        };
        rt.repeat(advance, |rt| body.write(rt), &Delimiter::of(delimiter)).map(|()| Written)
    }
};

impl Hashfile {
    fn with<T>(
        &self,
        rt: &mut Runtime,
        work: impl FnOnce(&mut store::Hashfile, &Access) -> Result<T, HashfileError>,
    ) -> Result<T> {
        let mut file = self.0.borrow_mut();
        work(&mut file, &rt.access()).or_else(|error| {
            rt.check_limits()?;
            let failed = |action, error| {
                path_error("file.access", &format!("{action} error: {}", describe_os_error(error)), file.path())
            };
            Err(match &error {
                HashfileError::Open { exclusive: true, error } => failed("pa_sdbm_open(exclusive)", error),
                HashfileError::Open { exclusive: false, error } => failed("pa_sdbm_open(shared)", error),
                HashfileError::Io(error) => failed("hashfile", error),
                HashfileError::Refused(error) => error.clone().into(),
                HashfileError::TooLarge => Error::runtime(format!(
                    "hashfile record length (key+value) exceeds limit ({MAX_RECORD_SIZE} bytes)"
                )),
            })
        })
    }

    fn pairs(&self, rt: &mut Runtime) -> Result<Map> {
        let pairs = self.with(rt, |file, access| file.pairs(access))?;
        Ok(pairs.into_iter().map(|(key, value)| (Text::tainted(key), Text::tainted(value))).collect())
    }

    fn delete_files(&self, rt: &mut Runtime) -> Result<()> {
        self.with(rt, store::Hashfile::delete_files)?;
        remove_empty_parents(rt, self.0.borrow().path());
        Ok(())
    }
}

impl Native for Hashfile {
    fn class(&self) -> &'static NativeClass {
        &CLASS
    }

    fn get(&self, rt: &mut Runtime, key: &Key) -> Result<Option<Value>> {
        if CLASS.method(key).is_some() {
            return Ok(None);
        }
        check_key(key)?;
        let value = self.with(rt, |file, access| file.get(key, access))?;
        Ok(Some(value.map(|value| Text::tainted(value).into()).unwrap_or_default()))
    }

    fn put(&self, rt: &mut Runtime, key: &Key, value: Value) -> Result<()> {
        check_key(key)?;
        let (value, expires) = match &value {
            Value::Hash(hash) => (hash.get(&"value".into()), hash.get(&"expires".into())),
            _ => (Some(value), None),
        };
        let text = match value {
            None => return Err(Error::runtime("put hash value must contain .value")),
            Some(Value::Code(_) | Value::Method(_)) => return Err(Error::runtime("value must not be code")),
            Some(value) => value.into_text()?,
        };
        let expires = expires.map(|expires| expiry(rt, &expires)).transpose()?.flatten();
        self.with(rt, |file, access| file.put(key, &text, expires.unwrap_or(0), access))
    }

    fn entries(&self, rt: &mut Runtime) -> Result<Option<Map>> {
        self.pairs(rt).map(Some)
    }
}

fn check_key(key: &[u8]) -> Result<()> {
    if key.is_empty() { Err(Error::runtime("hashfile key must not be empty")) } else { Ok(()) }
}
