//! The answer of an HTTP server as a file.

use parser3_host::charset::{Charset, transcode};
use parser3_host::files::decode_text;
use parser3_host::header;
use parser3_host::percent::{self, Style};
use parser3_net::http::Response;
use parser3_runtime::{Columns, Key, Map, Result, Row, Runtime, Table, Text, Value};

use super::{File, Mode};

const COOKIE_COLUMNS: [&str; 8] = ["name", "value", "expires", "max-age", "domain", "path", "httponly", "secure"];

pub(crate) struct Answer {
    pub response: Response,
    /// `$.response-charset`, which goes before the answer's own.
    pub forced: Option<Charset>,
    /// `$.charset`, which comes after it.
    pub assumed: Option<Charset>,
}

impl Answer {
    fn charset(&self, rt: &Runtime, mode: Mode) -> Result<Option<Charset>> {
        let named = self.response.header("content-type").and_then(|value| header::parameter(value, "charset"));
        let named = match named.filter(|_| self.forced.is_none()) {
            Some(name) if mode == Mode::Text => Some(rt.charset_named(name)?),
            Some(name) => rt.find_charset(name)?,
            None => None,
        };
        Ok(self.forced.or(named).or(self.assumed))
    }

    /// The body in the request's charset.
    pub fn text(&self, rt: &Runtime) -> Result<Vec<u8>> {
        Ok(decode_text(&self.response.body, self.charset(rt, Mode::Text)?, rt.charset)?.into_owned())
    }

    pub fn into_file(mut self, rt: &Runtime, mode: Mode, name: &Text, is_status_first: bool) -> Result<File> {
        let content = if mode == Mode::Text { self.text(rt)? } else { std::mem::take(&mut self.response.body) };
        let mut file = File::new(rt, mode, Some(name), content)?;
        let (charset, status) = (self.charset(rt, mode)?.unwrap_or(rt.charset), u32::from(self.response.status));
        if is_status_first {
            file.more.insert("status", status);
        }
        file.more.insert("tables", Value::Void);

        let (mut tables, mut cookies) = (Map::new(), Vec::new());
        for header in &self.response.headers {
            let name = Key::new(Text::tainted(header.name.to_ascii_uppercase()));
            let value = Text::tainted(transcode(&header.value, charset, rt.charset));
            match &name[..] {
                b"CONTENT-TYPE" => file.content_type = value.clone().into(),
                b"SET-COOKIE" => cookies.push(cookie_row(&value, rt.charset)),
                _ => {}
            }
            match tables.get(&name) {
                Some(Value::Table(table)) => table.edit().rows_mut().push([value.clone()].into()),
                _ => drop(tables.insert(name.clone(), Table::of_column("value", [value.clone()]))),
            }
            file.more.insert(name, value);
        }
        file.more.insert("tables", tables);
        if !cookies.is_empty() {
            file.more.insert("cookies", Table::new(Some(Columns::new(COOKIE_COLUMNS)), cookies));
        }
        file.more.insert("status", status);
        Ok(file)
    }
}

fn cookie_row(header: &[u8], charset: Charset) -> Row {
    let decode = |text: &[u8]| Text::tainted(percent::decode(text.trim_ascii(), Style::JavaScript, charset));
    let mut row = [Text::EMPTY; COOKIE_COLUMNS.len()];
    for (index, part) in header.split(|&byte| byte == b';').enumerate() {
        let mut halves = part.splitn(2, |&byte| byte == b'=').map(decode);
        let (name, value) = (halves.next().unwrap_or_default(), halves.next());
        if index == 0 {
            (row[0], row[1]) = (name, value.unwrap_or_default());
        } else if let Some(column) =
            COOKIE_COLUMNS[2..].iter().position(|known| name.eq_ignore_ascii_case(known.as_bytes()))
        {
            row[column + 2] = value.unwrap_or("1".into());
        }
    }
    row.into()
}
