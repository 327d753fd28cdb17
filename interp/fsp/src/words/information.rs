//! The information variables. Each pushes its value, as a form field does.

use std::borrow::Cow;
use std::net::IpAddr;
use std::os::unix::ffi::OsStrExt;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use parser3_host::exchange::Mode;
use parser3_pipeline::{Error, Result};

use super::Builtin;
use crate::machine::Machine;

#[derive(Clone, Copy)]
enum Fact {
    AuthScheme,
    AuthString,
    AuthName,
    AuthPassword,
    ClientName,
    Query,
    PostBody,
    UserAgent,
    ScriptName,
    FileName,
    ContentType,
}

/// The string of each [`Fact`] that has been asked for. A page may change it.
#[derive(Default)]
pub struct Information([Option<i64>; Fact::ContentType as usize + 1]);

pub fn word(name: &str) -> Option<Builtin> {
    Some(match name {
        "FSP-AUTHSCHEME" => |m| push(m, Fact::AuthScheme),
        "FSP-AUTHSTR" => |m| push(m, Fact::AuthString),
        "FSP-AUTHNAME" => |m| push(m, Fact::AuthName),
        "FSP-AUTHPSSWD" => |m| push(m, Fact::AuthPassword),
        "FSP-CIP0" => |m| push_address_part(m, 3),
        "FSP-CIP1" => |m| push_address_part(m, 2),
        "FSP-CIP2" => |m| push_address_part(m, 1),
        "FSP-CIP3" => |m| push_address_part(m, 0),
        "FSP-CNM" => |m| push(m, Fact::ClientName),
        "FSP-QUERY" => |m| push(m, Fact::Query),
        "FSP-POSTBODY" => |m| push(m, Fact::PostBody),
        "FSP-CNTTYPE" => |m| push(m, Fact::ContentType),
        "FSP-USERAGENT" => |m| push(m, Fact::UserAgent),
        // Each run from the command line is a session of its own.
        "FS-STARTCOUNTER" => |m| as_script(m).and_then(|()| m.data.push([1])),
        "FS-SCRIPTNAME" => |m| as_script(m).and_then(|()| push(m, Fact::ScriptName)),
        "FS-FILENAME" => |m| as_script(m).and_then(|()| push(m, Fact::FileName)),
        _ => return None,
    })
}

fn as_script(m: &Machine<'_>) -> Result<()> {
    match m.exchange.request().mode {
        Mode::Console | Mode::Mail => Ok(()),
        _ => Err(Error::new("only a script run from the command line has the FS- variables")),
    }
}

fn push(m: &mut Machine<'_>, fact: Fact) -> Result<()> {
    let index = match m.information.0[fact as usize] {
        Some(index) => index,
        None => look_up(m, fact).map(|text| m.strings.add([text.unwrap_or_default().into()]))?,
    };
    m.information.0[fact as usize] = Some(index);
    m.data.push([index])
}

fn look_up(m: &mut Machine<'_>, fact: Fact) -> Result<Option<Vec<u8>>> {
    let page = m.exchange.request().page;
    let credential = |text: Vec<u8>, at: usize| text.splitn(2, |&byte| byte == b':').nth(at).map(Vec::from);
    Ok(match fact {
        Fact::AuthScheme => authorization(m).map(|(scheme, _)| scheme).or_else(|| m.exchange.env(b"AUTH_TYPE")),
        Fact::AuthString => authorization(m).map(|(_, text)| text),
        Fact::AuthName => {
            basic_credentials(m).and_then(|text| credential(text, 0)).or_else(|| m.exchange.env(b"REMOTE_USER"))
        }
        Fact::AuthPassword => basic_credentials(m).and_then(|text| credential(text, 1)),
        Fact::ClientName => m.exchange.env(b"REMOTE_HOST").or_else(|| m.exchange.env(b"REMOTE_ADDR")),
        Fact::Query => m.exchange.request().query.map(Vec::from),
        Fact::PostBody => m.read_request().map(|()| Some(m.streams.body.get_ref().clone()))?,
        Fact::UserAgent => m.exchange.env(b"HTTP_USER_AGENT"),
        Fact::ScriptName => page.and_then(|page| page.file_stem()).map(|name| name.as_bytes().into()),
        Fact::FileName => page.map(|page| page.as_os_str().as_bytes().into()),
        Fact::ContentType => Some(b"text/html".into()),
    })
}

/// The scheme, and what follows it. For `Basic` that is decoded.
fn authorization(m: &mut Machine<'_>) -> Option<(Vec<u8>, Vec<u8>)> {
    let header = m.exchange.env(b"HTTP_AUTHORIZATION")?;
    let (scheme, rest) = header.split_at(header.iter().position(|&byte| byte == b' ').unwrap_or(header.len()));
    let rest = rest.trim_ascii();
    let text = if scheme.eq_ignore_ascii_case(b"Basic") { BASE64_STANDARD.decode(rest).ok()? } else { rest.into() };
    Some((scheme.into(), text))
}

fn basic_credentials(m: &mut Machine<'_>) -> Option<Vec<u8>> {
    authorization(m).filter(|(scheme, _)| scheme.eq_ignore_ascii_case(b"Basic")).map(|(_, text)| text)
}

fn push_address_part(m: &mut Machine<'_>, at: usize) -> Result<()> {
    let address = m.exchange.env(b"REMOTE_ADDR").and_then(|text| str::from_utf8(&text).ok()?.parse::<IpAddr>().ok());
    match address.map(|address| address.to_canonical()) {
        Some(IpAddr::V4(address)) => m.data.push([address.octets()[at].into()]),
        _ => m.data.push([0]),
    }
}

impl Machine<'_> {
    /// `FSP-CNTTYPE`, with the charset if that is known to be UTF-8.
    pub fn content_type(&self) -> Result<Vec<u8>> {
        let index = self.information.0[Fact::ContentType as usize];
        Ok(self.with_charset(index.map_or(Ok(&b"text/html"[..]), |index| self.strings.get(index))?).into())
    }

    pub fn with_charset<'t>(&self, media_type: &'t [u8]) -> Cow<'t, [u8]> {
        let needs_it =
            self.strings.charset.is_utf8() && media_type.starts_with(b"text/") && !media_type.contains(&b';');
        if needs_it { [media_type, b"; charset=utf-8"].concat().into() } else { media_type.into() }
    }
}
