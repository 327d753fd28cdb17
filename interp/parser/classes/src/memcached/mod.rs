//! The class `memcached`.

mod connect;
mod item;

use std::cell::RefCell;

use parser3_net::memcached::{Client, Item, MemcachedError};
use parser3_runtime::{
    Arg, Args, Error, Key, Map, Methods, Native, NativeClass, Options, Result, Runtime, Terms, Text, Value, methods,
    terms,
};

const FIELDS: Terms = terms! {
    "$memcached.<key>" => "The string under a key, with its taint. To make it expire, assign `[$.value[text] $.expires(seconds)]`.",
};

pub static CLASS: NativeClass =
    NativeClass { methods: &[METHODS], fields: FIELDS, ..NativeClass::new("memcached", include_str!("memcached.md")) };

struct Memcached {
    client: RefCell<Client>,
    default_life: i32,
}

const SETTINGS: Terms = terms! {
    "$.server[localhost:11211]" => "The servers, separated by commas.",
    "$.socket[/run/memcached.sock]" => "A server on a Unix socket.",
    "$.namespace[shop:]" => "A prefix for every key. It is also called `prefix-key`.",
    "$.connect-timeout(500)" => "The most milliseconds for connecting.",
    "$.poll-timeout(500)" => "The most milliseconds to wait for a reply.",
    "$.rcv-timeout(500000)" => "The same in microseconds.",
    "$.binary-protocol(true)" => "Allows any bytes in keys.",
    "$.sort-hosts(true)" => "Spreads keys in the same way whatever the order of the servers.",
    "$.skip-connect(true)" => "Connects on first use instead of at once.",
    "$.<tuning>(1)" => "Options of libmemcached that only tune it, such as `tcp-nodelay`, are accepted and ignored.",
};

#[methods]
const METHODS: Methods = {
    /// Connects to memcached. `life` is the number of seconds that items last by default, where 0 is for ever.
    ///
    /// ```parser
    /// $cache[^memcached::open[$env:TEST_MEMCACHED]]
    /// $cache.greeting[Hello]
    /// $cache.greeting
    /// ```
    /// ```output
    /// Hello
    /// ```
    #[constructor]
    #[form(
        "[servers](life?)",
        "The servers are `host:port,host:port`. A weight, as in `host:port:5`, is allowed and has no effect."
    )]
    #[form("[settings](life?)", "Takes a hash of the options below.")]
    #[options(SETTINGS)]
    fn open(
        rt: &mut Runtime,
        servers: Arg,
        #[or("default expiration must be int")] life: Option<i32>,
    ) -> Result<Value> {
        let (options, connects_now) = connect::options(rt, servers)?;
        let this =
            Memcached { client: RefCell::new(Client::new(options, rt.deadline())), default_life: life.unwrap_or(0) };
        if connects_now {
            this.with(rt, "connect", Client::connect)?;
        }
        Ok(Value::native(this))
    }

    /// Forgets everything on the servers, now or after `delay` seconds.
    ///
    /// ```parser
    /// $cache[^memcached::open[$env:TEST_MEMCACHED]]
    /// $cache.key[text]
    /// ^cache.clear[]
    /// ^if(!def $cache.key){gone}
    /// ```
    /// ```output
    /// gone
    /// ```
    fn clear(rt: &mut Runtime, this: &Memcached, #[or("expiration must be int")] delay: Option<i32>) -> Result<()> {
        this.with(rt, "flush", |client| client.flush(delay.unwrap_or(0).into()))
    }

    /// A hash of those keys that exist, read in one round trip.
    ///
    /// ```parser
    /// $cache[^memcached::open[$env:TEST_MEMCACHED]]
    /// $cache.a[1]
    /// $found[^cache.mget[a;b]]^found.foreach[key;value]{$key=$value}
    /// $found[^cache.mget[^found.keys[]]]$found.a
    /// ```
    /// ```output
    /// a=1
    /// 1
    /// ```
    #[at_most(1000)]
    #[form("[key…]", "The keys are the arguments.")]
    #[form("[table]", "The keys are the first column of a table.")]
    fn mget(rt: &mut Runtime, this: &Memcached, key_or_table: Arg, rest: Args) -> Result<Map> {
        let keys: Vec<Text> = match key_or_table.as_value() {
            Some(Value::Table(table)) => table.grid().rows.iter().filter_map(|row| row.first().cloned()).collect(),
            _ if key_or_table.as_value().and_then(Value::text).is_none() => {
                return Err(failure("key must be string or table"));
            }
            _ => [key_or_table]
                .into_iter()
                .chain(rest.iter())
                .map(|key| key.text("key must be string"))
                .collect::<Result<_>>()?,
        };
        let names = keys.iter().map(|key| checked(key)).collect::<Result<Vec<_>>>()?;
        let items = this.with(rt, "mget", |client| client.get_many(&names))?;
        let found = keys.iter().zip(items).filter_map(|(key, item)| Some((key.clone(), item?)));
        found.map(|(key, item)| Ok((key, item::decode(item)?))).collect()
    }

    /// Writes a value only if the key is free, and says whether it was.
    ///
    /// ```parser
    /// $cache[^memcached::open[$env:TEST_MEMCACHED]]
    /// ^if(^cache.add[key;first]){added}, ^if(!^cache.add[key;second]){taken}
    /// ```
    /// ```output
    /// added, taken
    /// ```
    fn add(rt: &mut Runtime, this: &Memcached, #[or("key must be string")] key: Text, value: Arg) -> Result<bool> {
        let value = value.keep(rt);
        let (key, (item, life)) = (checked(&key)?, this.prepare(rt, value)?);
        this.with(rt, "add", |client| client.add(key, &item, life))
    }

    /// Deletes a key.
    ///
    /// ```parser
    /// $cache[^memcached::open[$env:TEST_MEMCACHED]]
    /// $cache.key[text]
    /// ^cache.delete[key]
    /// ^if(!def $cache.key){gone}
    /// ```
    /// ```output
    /// gone
    /// ```
    fn delete(rt: &mut Runtime, this: &Memcached, #[or("key must be string")] key: Text) -> Result<()> {
        let key = checked(&key)?;
        this.with(rt, "delete", |client| client.delete(key))
    }

    /// Closes the connections. The next use opens them again.
    ///
    /// ```parser
    /// $cache[^memcached::open[$env:TEST_MEMCACHED]]
    /// $cache.key[kept]
    /// ^cache.release[]
    /// $cache.key
    /// ```
    /// ```output
    /// kept
    /// ```
    fn release(this: &Memcached) {
        this.client.borrow_mut().disconnect();
    }
};

impl Memcached {
    fn with<T>(
        &self,
        rt: &mut Runtime,
        action: &str,
        work: impl FnOnce(&mut Client) -> Result<T, MemcachedError>,
    ) -> Result<T> {
        work(&mut self.client.borrow_mut()).or_else(|error| {
            rt.check_limits()?;
            if error == MemcachedError::OutOfMemory {
                rt.reserve(parser3_memory::room() + 1)?;
            }
            Err(failure(&match (action, error) {
                ("connect", MemcachedError::Connection) => "connect error: SOME ERRORS WERE REPORTED (19)".into(),
                _ => format!("{action} error: {error}"),
            }))
        })
    }

    /// The item to store, and its life.
    fn prepare(&self, rt: &mut Runtime, value: Value) -> Result<(Item, i64)> {
        let Value::Hash(hash) = value else { return Ok((item::encode(&value)?, self.default_life.into())) };
        let mut options = Options::from(hash);
        let life = options.int(rt, "expires")?.unwrap_or(self.default_life);
        let value = options.take("value").ok_or_else(|| failure("value hash must contain .value"))?;
        options.finish()?;
        Ok((item::encode(&value)?, life.into()))
    }
}

impl Native for Memcached {
    fn class(&self) -> &'static NativeClass {
        &CLASS
    }

    fn get(&self, rt: &mut Runtime, key: &Key) -> Result<Option<Value>> {
        if CLASS.method(key).is_some() {
            return Ok(None);
        }
        let key = checked(key)?;
        let text = self.with(rt, "get", |client| client.get(key))?.map(item::decode).transpose()?;
        Ok(Some(text.map(Value::from).unwrap_or_default()))
    }

    fn put(&self, rt: &mut Runtime, key: &Key, value: Value) -> Result<()> {
        let (key, (item, life)) = (checked(key)?, self.prepare(rt, value)?);
        self.with(rt, "set", |client| client.set(key, &item, life))
    }
}

fn checked(key: &[u8]) -> Result<&[u8]> {
    if key.is_empty() { Err(failure("key must not be empty")) } else { Ok(key) }
}

fn failure(comment: &str) -> Error {
    Error::new("memcached", comment)
}
