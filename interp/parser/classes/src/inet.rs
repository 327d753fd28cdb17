//! The class `inet`.

use std::net::{IpAddr, Ipv4Addr};

use parser3_host::charset::{Charset, transcode};
use parser3_net::names::{self, IpVersion};
use parser3_runtime::{
    Columns, Error, Methods, NativeClass, Options, Result, Runtime, Table, Terms, Text, Value, message, methods, terms,
};

pub static CLASS: NativeClass =
    NativeClass { methods: &[METHODS], ..NativeClass::new("inet", include_str!("inet.md")) };

const VERSION: Terms = terms! {
    "$.ipv[any]" => "The IP version: `4`, which is the default, `6` or `any`.",
};

const RESOLVING: Terms = terms! {
    "$.table(true)" => "Returns every IP address, in a table with the columns `ip` and `version`.",
};

#[methods]
const METHODS: Methods = {
    /// A number as an IPv4 address.
    ///
    /// ```parser
    /// ^inet:ntoa(2130706433)
    /// ```
    /// ```output
    /// 127.0.0.1
    /// ```
    fn ntoa(#[or("parameter must be expression")] number: f64) -> Text {
        Text::clean(Ipv4Addr::from(number as i64 as u32).to_string())
    }

    /// An IPv4 address as a number.
    ///
    /// ```parser
    /// ^inet:aton[127.0.0.1]
    /// ```
    /// ```output
    /// 2130706433
    /// ```
    fn aton(#[or("parameter must be string")] address: Text) -> Result<f64> {
        let text = not_empty(&address, "IP address")?.to_string_lossy();
        let octets: Option<Vec<u8>> =
            text.split('.').map(|octet| octet.parse().ok().filter(|_| !octet.starts_with('+'))).collect();
        let number = octets.and_then(|octets| octets.try_into().ok()).map(u32::from_be_bytes);
        number.map(f64::from).ok_or_else(|| Error::runtime(message!("Invalid IP address '", address, "' specified.")))
    }

    /// The host name of an IP address, or nothing if it has none.
    ///
    /// ```parser
    /// ^inet:ip2name[127.0.0.1;$.ipv[4]]
    /// ```
    /// ```output
    /// localhost
    /// ```
    #[options(VERSION)]
    fn ip2name(
        rt: &mut Runtime,
        #[or("parameter must be string")] address: Text,
        options: Option<Options>,
    ) -> Result<Option<Text>> {
        let text = not_empty(&address, "IP address")?.to_string_lossy();
        let mut options = options.unwrap_or_default();
        let version = version(&mut options)?;
        options.finish()?;
        let invalid = |reason| Error::runtime(message!("Invalid IP address '", address, "'", reason));
        let parsed: IpAddr = text.parse().map_err(|_| invalid(" specified"))?;
        if version != IpVersion::Any && parsed.is_ipv4() != (version == IpVersion::V4) {
            return Err(invalid(": Address family for hostname not supported"));
        }
        let name = names::name_of(parsed, rt.deadline());
        rt.check_limits()?;
        let name =
            name.map_err(|reason| Error::runtime(message!("Can't resolve IP address '", address, "': ", reason)))?;
        Ok(name.map(|name| Text::tainted(transcode(name.as_bytes(), Charset::utf8(), rt.charset))))
    }

    /// The IP address of a host name, which may be international.
    ///
    /// ```parser
    /// ^inet:name2ip[localhost]
    /// $all[^inet:name2ip[localhost;$.table(true)]]$all.ip is IPv$all.version
    /// ```
    /// ```output
    /// 127.0.0.1
    /// 127.0.0.1 is IPv4
    /// ```
    #[options(VERSION, RESOLVING)]
    fn name2ip(
        rt: &mut Runtime,
        #[or("parameter must be string")] name: Text,
        options: Option<Options>,
    ) -> Result<Value> {
        let utf8 = transcode(not_empty(&name, "Domain name")?, rt.charset, Charset::utf8());
        let mut options = options.unwrap_or_default();
        let (version, as_table) = (version(&mut options)?, options.bool(rt, "table")? == Some(true));
        options.finish()?;
        let addresses = names::addresses(&String::from_utf8_lossy(&utf8), version, rt.deadline());
        rt.check_limits()?;
        let addresses =
            addresses.map_err(|reason| Error::runtime(message!("Can't resolve domain name '", name, "': ", reason)))?;
        let text = |address: &IpAddr| Text::clean(address.to_string());
        if !as_table {
            return Ok(addresses.first().map(text).unwrap_or_default().into());
        }
        let rows =
            addresses.iter().map(|address| [text(address), if address.is_ipv4() { "4" } else { "6" }.into()].into());
        Ok(Table::new(Some(Columns::new(["ip", "version"])), rows.collect()).into())
    }

    /// The name of this machine.
    ///
    /// ```parser
    /// ^if(def ^inet:hostname[]){named}
    /// ```
    /// ```output
    /// named
    /// ```
    fn hostname() -> Result<Text> {
        names::own_name()
            .map(Text::tainted)
            .map_err(|error| Error::runtime(format!("cannot get the host name: {error}")))
    }
};

fn not_empty<'a>(text: &'a Text, what: &str) -> Result<&'a Text> {
    if text.is_empty() { Err(Error::runtime(format!("{what} must not be empty."))) } else { Ok(text) }
}

fn version(options: &mut Options) -> Result<IpVersion> {
    let version = options.text("ipv")?.unwrap_or("4".into());
    match &version[..] {
        b"4" => Ok(IpVersion::V4),
        b"6" => Ok(IpVersion::V6),
        b"any" => Ok(IpVersion::Any),
        _ => Err(Error::runtime("ipv option value must be 4 or 6 or any").source(version)),
    }
}
