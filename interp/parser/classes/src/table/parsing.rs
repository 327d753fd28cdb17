//! Text to rows and cells.

use std::rc::Rc;

use parser3_runtime::{Columns, Error, Grid, Options, Result, Row, Runtime, Taint, Terms, Text, TextBuilder, terms};

pub const FORMAT: Terms = terms! {
    "$.separator[,]" => "The character between cells, a tab by default.",
    "$.encloser[\"]" => "The character around cells. Inside a cell, it is written twice.",
};

pub const COMMENTS: Terms = terms! {
    "$.comments(true)" => "Whether lines that start with `#` are skipped. By default they are in a file, and not in code.",
};

#[derive(Clone, Copy)]
pub struct Format {
    pub separator: u8,
    pub encloser: Option<u8>,
}

impl Format {
    pub fn read(options: &mut Options) -> Result<Self> {
        let separator = match options.text("separator")?.as_deref() {
            None => b'\t',
            Some(&[separator]) => separator,
            Some(other) => return Err(Error::runtime("separator must be one byte character").source(other)),
        };
        let encloser = match options.text("encloser")?.as_deref() {
            None | Some([]) => None,
            Some(&[encloser]) => Some(encloser),
            Some(other) => return Err(Error::runtime("encloser must be empty or one byte character").source(other)),
        };
        Ok(Self { separator, encloser })
    }
}

/// Whether separators in text of this taint divide it. Those in a visitor's text do not.
#[inline]
pub fn has_structure(taint: Taint) -> bool {
    matches!(taint, Taint::Clean | Taint::Symbol | Taint::AsIs | Taint::OptimizedClean)
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    /// Only trusted parts of the text have structure, and the first line is the header even if it is blank.
    Code,
    /// All of the text has structure, and by default lines that start with `#` are comments.
    File,
}

/// Everything but the text that decides what table it makes.
#[derive(Clone, Copy)]
pub struct Layout {
    format: Format,
    origin: Origin,
    is_named: bool,
    has_comments: bool,
}

impl Layout {
    pub fn read(rt: &mut Runtime, options: &mut Options, origin: Origin, is_named: bool) -> Result<Self> {
        let format = Format::read(options)?;
        let has_comments = options.bool(rt, "comments")?.unwrap_or(origin == Origin::File);
        Ok(Self { format, origin, is_named, has_comments })
    }

    pub fn cache_key(self) -> [u8; 4] {
        [self.is_named.into(), self.has_comments.into(), self.format.separator, self.format.encloser.unwrap_or(0)]
    }
}

struct Reader<'a> {
    text: &'a Text,
    /// The text with every byte that has no structure blanked out.
    shape: &'a [u8],
    format: Format,
    at: usize,
}

impl Reader<'_> {
    fn peek(&self) -> Option<u8> {
        self.shape.get(self.at).copied()
    }

    fn skip_line(&mut self) {
        self.at = memchr::memchr(b'\n', &self.shape[self.at..]).map_or(self.shape.len(), |end| self.at + end + 1);
    }

    #[inline]
    fn plain_cell(&mut self) -> Text {
        let (start, rest) = (self.at, &self.shape[self.at..]);
        self.at += memchr::memchr2(self.format.separator, b'\n', rest).unwrap_or(rest.len());
        self.text.slice(start..self.at)
    }

    /// A doubled encloser stands for one. What follows the closing one is taken as it is.
    fn enclosed_cell(&mut self, encloser: u8) -> Result<Text> {
        let mut cell = TextBuilder::default();
        self.at += 1;
        loop {
            let end = memchr::memchr(encloser, &self.shape[self.at..]).map_or(self.shape.len(), |end| self.at + end);
            let is_doubled = self.shape.get(end + 1) == Some(&encloser);
            cell.push_part(self.text, self.at..end + usize::from(is_doubled));
            self.at = self.shape.len().min(end + 1 + usize::from(is_doubled));
            if !is_doubled {
                cell.push(&self.plain_cell());
                return cell.finish();
            }
        }
    }

    fn row(&mut self, rt: &mut Runtime, cells: &mut Vec<Text>) -> Result<Row> {
        loop {
            rt.tick()?;
            cells.push(match self.format.encloser {
                Some(encloser) if self.peek() == Some(encloser) => self.enclosed_cell(encloser)?,
                _ => self.plain_cell(),
            });
            let ending = self.peek();
            self.at = self.shape.len().min(self.at + 1);
            if ending != Some(self.format.separator) {
                return Ok(cells.drain(..).collect());
            }
        }
    }
}

pub fn parse(rt: &mut Runtime, text: &Text, layout: Layout) -> Result<Grid> {
    let Layout { format, origin, is_named, has_comments } = layout;
    let mut blanked = Vec::new();
    if origin == Origin::Code && !text.pieces().all(|(taint, _)| has_structure(taint)) {
        for (taint, bytes) in text.pieces() {
            if has_structure(taint) {
                blanked.extend_from_slice(bytes)
            } else {
                blanked.resize(blanked.len() + bytes.len(), 0)
            }
        }
    }
    let mut reader = Reader { text, shape: if blanked.is_empty() { text } else { &blanked }, format, at: 0 };
    // Excel's way for a file to name its separator.
    if is_named && let [b's', b'e', b'p', b'=', separator @ 1..=127, b'\n', ..] = *reader.shape {
        (reader.format.separator, reader.at) = (separator, b"sep=,\n".len());
    }
    let has_comments = has_comments && reader.format.separator != b'#' && format.encloser != Some(b'#');
    let (mut rows, mut cells) = (Vec::new(), Vec::new());
    let mut header =
        (is_named && origin == Origin::Code && !has_comments).then(|| reader.row(rt, &mut cells)).transpose()?;
    while let Some(first) = reader.peek() {
        match first {
            b'\n' => reader.at += 1,
            b'#' if has_comments => reader.skip_line(),
            _ if is_named && header.is_none() => header = Some(reader.row(rt, &mut cells)?),
            _ => rows.push(reader.row(rt, &mut cells)?),
        }
    }
    let columns = is_named.then(|| Columns::new(header.as_deref().unwrap_or(&[Text::EMPTY]).iter().cloned()));
    Ok(Grid { columns, rows: Rc::new(rows.into()) })
}

/// About how many bytes a parsed table takes besides its text.
pub fn weight(grid: &Grid) -> usize {
    const PER_COLUMN: usize = 128;
    let columns = grid.columns.as_ref().map_or(0, |columns| columns.names().len());
    PER_COLUMN * columns + grid.rows.iter().map(|row| (row.len() + 2) * size_of::<Text>()).sum::<usize>()
}
