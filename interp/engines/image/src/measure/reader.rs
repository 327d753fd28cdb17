//! Reading pieces of a file by their position.

use std::io::{self, Read, Seek, SeekFrom};

use super::{MeasureError, Result, require};

pub(super) trait Source: Read + Seek {}

impl<T: Read + Seek> Source for T {}

pub(super) struct Reader<'a> {
    source: &'a mut dyn Source,
    pub size: u64,
}

impl<'a> Reader<'a> {
    pub fn new(source: &'a mut dyn Source) -> io::Result<Self> {
        Ok(Self { size: source.seek(SeekFrom::End(0))?, source })
    }

    /// `if_short` is the error for a file that ends too soon.
    pub fn array<const N: usize>(&mut self, at: u64, if_short: &'static str) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(at, &mut bytes, if_short).map(|()| bytes)
    }

    pub fn fill(&mut self, at: u64, bytes: &mut [u8], if_short: &'static str) -> Result<()> {
        require(at.saturating_add(bytes.len() as u64) <= self.size, if_short)?;
        self.source.seek(SeekFrom::Start(at)).and_then(|_| self.source.read_exact(bytes)).map_err(MeasureError::Io)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    Big,
    Little,
}

impl Order {
    /// The unsigned number in up to four bytes.
    pub fn number(self, bytes: &[u8]) -> u32 {
        let push = |number: u32, &byte: &u8| number << 8 | u32::from(byte);
        if self == Self::Big { bytes.iter().fold(0, push) } else { bytes.iter().rev().fold(0, push) }
    }
}
