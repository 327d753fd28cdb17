use crate::error::{Error, Result};

/// The answer to a statement: its first table, whose cells share a few buffers, and any later ones.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    columns: Vec<Vec<u8>>,
    /// The text of all the cells is these, each with its start, and then `text`. One growing buffer would be copied
    /// again and again, and take three times its size.
    full: Vec<(usize, Vec<u8>)>,
    text: Vec<u8>,
    text_start: usize,
    /// Where each cell ends in the whole text, and its flags.
    ends: Vec<u32>,
    affected: u64,
    later: Vec<Rows>,
    /// The memory that all the tables take.
    size: usize,
}

const NULL: u32 = 1 << 31;
const BINARY: u32 = 1 << 30;
const END: u32 = BINARY - 1;
const BUFFER: usize = 256 << 10;
/// Its place in `ends`, which grows by doubling.
const CELL_COST: usize = 3 * size_of::<u32>();

impl Rows {
    /// The names of the columns. A statement that gives no table has none.
    pub fn columns(&self) -> &[Vec<u8>] {
        &self.columns
    }

    pub fn len(&self) -> usize {
        self.ends.len().checked_div(self.columns.len()).unwrap_or(0)
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// `None` for a null, and outside the table.
    pub fn cell(&self, row: usize, column: usize) -> Option<&[u8]> {
        self.index(row, column).filter(|&index| self.ends[index] & NULL == 0).map(|index| self.bytes_at(index))
    }

    /// The cells of a row that is in the table, each with whether it is binary. A null is empty.
    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (&[u8], bool)> {
        let first = row * self.columns.len();
        (first..first + self.columns.len()).map(|index| (self.bytes_at(index), self.ends[index] & BINARY != 0))
    }

    /// Whether any cell of this table holds the byte.
    pub fn contains(&self, byte: u8) -> bool {
        self.full.iter().map(|(_, text)| text).chain([&self.text]).any(|text| memchr::memchr(byte, text).is_some())
    }

    #[inline(always)]
    fn bytes_at(&self, index: usize) -> &[u8] {
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous] & END);
        let (start, end) = (start as usize, (self.ends[index] & END) as usize);
        let (offset, text) = if start >= self.text_start {
            (self.text_start, &self.text)
        } else {
            let (offset, text) = &self.full[self.full.partition_point(|&(offset, _)| offset <= start) - 1];
            (*offset, text)
        };
        &text[start - offset..end - offset]
    }

    /// Whether the cell is a BLOB, which has no charset to convert from.
    pub fn is_binary(&self, row: usize, column: usize) -> bool {
        self.index(row, column).is_some_and(|index| self.ends[index] & BINARY != 0)
    }

    fn index(&self, row: usize, column: usize) -> Option<usize> {
        let index = row.checked_mul(self.columns.len())?.checked_add(column)?;
        (column < self.columns.len() && index < self.ends.len()).then_some(index)
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// How many rows a statement that gives no table changed.
    pub fn affected(&self) -> u64 {
        self.affected
    }

    pub(crate) fn set_affected(&mut self, count: u64) {
        self.affected = count;
    }

    /// Takes away the tables after the first, which several statements or a procedure may give.
    pub fn take_later_tables(&mut self) -> Vec<Self> {
        std::mem::take(&mut self.later)
    }

    pub(crate) fn start_table(&mut self, columns: impl IntoIterator<Item = Vec<u8>>) {
        if self.columns.is_empty() {
            self.columns.extend(columns);
        } else {
            self.later.push(Self { columns: columns.into_iter().collect(), ..Self::default() });
        }
    }

    /// Makes room in the first table for cells of about this many bytes, which saves growing step by step.
    pub(crate) fn expect(&mut self, bytes: usize) {
        const USUAL_CELL: usize = 16;
        if self.later.is_empty() {
            self.text.reserve(bytes);
            self.ends.reserve(bytes / USUAL_CELL);
        }
    }

    #[inline]
    pub(crate) fn push(&mut self, cell: Option<&[u8]>, max_size: usize) -> Result<()> {
        self.append(cell.unwrap_or_default(), if cell.is_none() { NULL } else { 0 }, max_size)
    }

    pub(crate) fn push_binary(&mut self, bytes: &[u8], max_size: usize) -> Result<()> {
        self.append(bytes, BINARY, max_size)
    }

    #[inline(always)]
    fn append(&mut self, bytes: &[u8], flags: u32, max_size: usize) -> Result<()> {
        self.size += bytes.len() + CELL_COST;
        if self.size > max_size.min(END as usize) {
            return Err(Error::too_large());
        }
        let table = match self.later.last_mut() {
            Some(last) => last,
            None => self,
        };
        if table.text.len() + bytes.len() > BUFFER && !table.text.is_empty() {
            table.start_buffer(BUFFER.max(bytes.len()));
        }
        table.text.extend_from_slice(bytes);
        table.ends.push((table.text_start + table.text.len()) as u32 | flags);
        Ok(())
    }

    #[cold]
    fn start_buffer(&mut self, capacity: usize) {
        let mut full = std::mem::replace(&mut self.text, Vec::with_capacity(capacity));
        // Spare room would count against the memory limit.
        full.shrink_to_fit();
        let start = self.text_start;
        self.text_start += full.len();
        self.full.push((start, full));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_of_any_size_come_back() {
        let mut random = fastrand::Rng::with_seed(1);
        let sizes = [0, 0, 1, 999, BUFFER / 3, BUFFER, BUFFER + 1];
        let cells: Vec<_> =
            (0..200).map(|byte| (byte % 9 > 0).then(|| vec![byte; *random.choice(&sizes).unwrap()])).collect();
        let mut rows = Rows::default();
        rows.start_table([b"a".to_vec()]);
        cells.iter().for_each(|cell| rows.push(cell.as_deref(), usize::MAX).unwrap());
        assert!(cells.iter().enumerate().all(|(row, cell)| rows.cell(row, 0) == cell.as_deref()));
    }
}
