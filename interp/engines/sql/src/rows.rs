use crate::error::{Error, Result};

/// The answer to a statement: its first table, whose cells share one buffer, and any later ones.
#[derive(Clone, Debug, Default)]
pub struct Rows {
    columns: Vec<Vec<u8>>,
    text: Vec<u8>,
    /// Where each cell ends in `text`, with [`NULL`] added for a null.
    ends: Vec<u32>,
    affected: u64,
    later: Vec<Rows>,
    /// The memory that all the tables take.
    size: usize,
}

const NULL: u32 = 1 << 31;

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
        if column >= self.columns.len() {
            return None;
        }
        let index = row.checked_mul(self.columns.len())?.checked_add(column)?;
        let end = *self.ends.get(index).filter(|&end| end & NULL == 0)?;
        let start = index.checked_sub(1).map_or(0, |previous| self.ends[previous] & !NULL);
        Some(&self.text[start as usize..end as usize])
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

    pub(crate) fn push(&mut self, cell: Option<&[u8]>, max_size: usize) -> Result<()> {
        let bytes = cell.unwrap_or_default();
        self.size += bytes.len() + size_of::<u32>();
        if self.size > max_size.min(NULL as usize - 1) {
            return Err(Error::too_large());
        }
        let (text, ends) = match self.later.last_mut() {
            Some(last) => (&mut last.text, &mut last.ends),
            None => (&mut self.text, &mut self.ends),
        };
        text.extend_from_slice(bytes);
        ends.push(text.len() as u32 | if cell.is_none() { NULL } else { 0 });
        Ok(())
    }
}
