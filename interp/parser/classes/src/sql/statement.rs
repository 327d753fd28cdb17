//! Sends a statement on the innermost connection, and reads its answer as text.

use parser3_host::charset::{Charset, transcode};
use parser3_host::limits::MAX_VALUE_SIZE;
use parser3_host::profile::Kind;
use parser3_runtime::{Arg, CodeArg, Error, Key, Options, Result, Row, Runtime, Taint, Terms, Text, Value, terms};
use parser3_sql::{Binding, ErrorKind, Escaper, Query, Rows};

use super::connect::{Connections, about, exception};

pub(super) struct Statement<'a> {
    code: CodeArg<'a>,
    /// Those that are left when the statement runs are an error.
    pub options: Options,
    offset: u64,
    limit: Option<u64>,
    bindings: Vec<(Key, Text)>,
}

pub(super) struct Answer {
    rows: Rows,
    /// Whether every cell is text just as it came: in the page's charset, and with no zero byte.
    is_plain: bool,
    statement: Text,
    server_charset: Charset,
    page_charset: Charset,
}

impl<'a> Statement<'a> {
    pub fn new(rt: &mut Runtime, code: Arg<'a>, options: Option<Arg<'_>>) -> Result<Self> {
        let code = code.code("statement must be code")?;
        let options = options.map(|options| options.hash(rt, "sql options")).transpose()?.flatten();
        Ok(Self {
            code,
            options: options.map(Options::from).unwrap_or_default(),
            offset: 0,
            limit: None,
            bindings: Vec::new(),
        })
    }

    /// Takes `$.offset` and `$.limit`. A negative number is as good as none.
    pub fn paged(mut self, rt: &mut Runtime) -> Result<Self> {
        self.offset = self.options.double(rt, "offset")?.map_or(0, |offset| offset as u64);
        self.limit = self.options.double(rt, "limit")?.filter(|&limit| limit > -1.0).map(|limit| limit as i64 as u64);
        Ok(self)
    }

    /// Takes `$.bind`.
    pub fn bound(mut self) -> Result<Self> {
        if let Some(Value::Hash(values)) = self.options.take("bind") {
            let values = values.map();
            self.bindings =
                values.iter().map(|(name, value)| Ok((name.clone(), value.to_text()?))).collect::<Result<_>>()?;
        }
        Ok(self)
    }

    pub fn run(self, rt: &mut Runtime) -> Result<Answer> {
        self.options.finish()?;
        let statement = self.code.evaluate(rt)?.into_text()?;
        let connections = rt.state::<Connections>();
        let mut session = connections.innermost()?;
        let named = session.client_charset().map(|name| rt.charset_named(name.as_bytes())).transpose();
        let named = named.map_err(|error| error.source_text(about(session.url())))?;
        let (page_charset, server_charset) = (rt.charset, named.unwrap_or(rt.charset));

        let text = render(rt, &statement, session.escaper(), server_charset)?;
        let for_server = |text: &[u8]| transcode(text, page_charset, server_charset).into_owned();
        let bind = |(name, value): &(Key, Text)| Binding { name: for_server(name), value: Some(for_server(value)) };
        let bindings: Vec<_> = self.bindings.iter().map(bind).collect();
        let max_size = parser3_memory::room().min(MAX_VALUE_SIZE);
        let query = Query { text: &text, offset: self.offset, limit: self.limit, bindings: &bindings, max_size };

        rt.profiling().enter_at(Kind::Sql, || outline(&statement), || super::place::of(rt.method()?, &statement));
        let rows = session.query(&query);
        rt.profiling().leave();
        match rows {
            Ok(rows) => Ok(Answer::new(rows, statement, server_charset, page_charset)),
            Err(mut error) => {
                if error.kind == ErrorKind::TooLarge {
                    rt.reserve(parser3_memory::room().min(MAX_VALUE_SIZE) + 1)?;
                }
                error.message = transcode(&error.message, server_charset, page_charset).into_owned();
                let source = if error.kind == ErrorKind::Connect { about(session.url()) } else { statement };
                Err(exception(rt, &error, source))
            }
        }
    }
}

pub(super) const PAGING: Terms = terms! {
    "$.offset(20)" => "How many rows to skip.",
    "$.limit(10)" => "The most rows to read.",
};

pub(super) const BINDING: Terms = terms! {
    "$.bind[$.id(7)]" => "A hash of values for placeholders such as `:id`.",
};

/// Text is escaped after it is converted, so that no charset's table can turn a character into a bare quote.
fn render(rt: &Runtime, statement: &Text, mut escaper: Escaper, charset: Charset) -> Result<Vec<u8>> {
    let mut text = Vec::with_capacity(statement.len() + 16);
    for (taint, piece) in statement.pieces() {
        match taint {
            Taint::Tainted | Taint::Sql => escaper.append(&mut text, &transcode(piece, rt.charset, charset)),
            Taint::Clean | Taint::AsIs => text.extend_from_slice(&transcode(piece, rt.charset, charset)),
            _ => text.extend_from_slice(&transcode(
                &rt.escape(&Text::new(piece, taint), Taint::Sql)?,
                rt.charset,
                charset,
            )),
        }
    }
    Ok(text)
}

/// The statement on one line, with `?` for what came from outside.
fn outline(statement: &Text) -> Vec<u8> {
    let is_own = |taint| matches!(taint, Taint::Clean | Taint::Symbol | Taint::AsIs);
    let pieces = statement.pieces().flat_map(|(taint, piece)| if is_own(taint) { piece } else { b"?" });
    let start: Vec<u8> = pieces.copied().take(1000).collect();
    start.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect::<Vec<_>>().join(&b' ')
}

impl Answer {
    fn new(rows: Rows, statement: Text, server_charset: Charset, page_charset: Charset) -> Self {
        let is_plain = server_charset == page_charset && !rows.contains(0);
        Self { rows, is_plain, statement, server_charset, page_charset }
    }

    /// Takes away the tables after the first.
    pub fn take_later_tables(&mut self) -> Vec<Self> {
        let later = self.rows.take_later_tables().into_iter();
        later.map(|rows| Self::new(rows, self.statement.clone(), self.server_charset, self.page_charset)).collect()
    }

    pub fn into_tables(mut self) -> impl Iterator<Item = Self> {
        let later = self.take_later_tables();
        std::iter::once(self).chain(later)
    }

    /// No columns means that the statement gave no table.
    pub fn width(&self) -> usize {
        self.rows.columns().len()
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn names(&self) -> impl Iterator<Item = Text> {
        self.rows.columns().iter().map(|name| self.text(name))
    }

    /// A null is an empty string. A string ends at its first zero byte, which is how sites test a `BIT` column.
    pub fn cell(&self, row: usize, column: usize) -> Text {
        let bytes = self.rows.cell(row, column).unwrap_or_default();
        if self.is_plain { Text::tainted(bytes) } else { self.converted(bytes, self.rows.is_binary(row, column)) }
    }

    fn converted(&self, bytes: &[u8], is_binary: bool) -> Text {
        let bytes = &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())];
        if is_binary { Text::tainted(bytes) } else { self.text(bytes) }
    }

    /// A whole cell. Only text is converted to the page's charset.
    pub fn content(&self, row: usize, column: usize) -> Vec<u8> {
        let bytes = self.rows.cell(row, column).unwrap_or_default();
        let from = if self.rows.is_binary(row, column) { self.page_charset } else { self.server_charset };
        transcode(bytes, from, self.page_charset).into_owned()
    }

    pub fn row(&self, row: usize) -> Row {
        let text =
            |(bytes, is_binary)| if self.is_plain { Text::tainted(bytes) } else { self.converted(bytes, is_binary) };
        self.rows.row(row).map(text).collect()
    }

    /// Fails with `complaint` unless the answer has the shape that the caller needs.
    pub fn require(&self, has_shape: bool, complaint: &str) -> Result<()> {
        if has_shape { Ok(()) } else { Err(Error::new("sql.execute", complaint).source_text(self.statement.clone())) }
    }

    fn text(&self, bytes: &[u8]) -> Text {
        Text::tainted(transcode(bytes, self.server_charset, self.page_charset))
    }
}
