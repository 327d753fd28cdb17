//! The packets of one answer, read where they lie in the buffer.

use std::io::{self, BufRead, BufReader, Read};
use std::mem;

use mysql_common::constants::MAX_PAYLOAD_LEN;
use mysql_common::proto::codec::error::PacketCodecError;

/// A server sends an answer in pieces of 16 KB.
const BUFFER: usize = 32 << 10;

pub(super) struct Packets<R> {
    reader: BufReader<R>,
    /// The length of the last packet, if it is still at the start of the buffer.
    lent: usize,
    /// The last packet, if it was not in the buffer whole.
    joined: Vec<u8>,
    /// The number of the last frame. The statement had 0.
    sequence: u8,
    max_length: usize,
}

impl<R: Read> Packets<R> {
    pub fn new(source: R, max_length: usize) -> Self {
        Self { reader: BufReader::with_capacity(BUFFER, source), lent: 0, joined: Vec::new(), sequence: 0, max_length }
    }

    #[inline]
    pub fn next(&mut self) -> mysql::Result<&[u8]> {
        self.reader.consume(mem::take(&mut self.lent));
        let length = self.frame_length()?;
        if length > self.reader.buffer().len() {
            return self.join(length);
        }
        self.lent = length;
        Ok(&self.reader.buffer()[..length])
    }

    /// How many bytes have come after the last packet.
    pub fn waiting(&self) -> usize {
        self.reader.buffer().len() - self.lent
    }

    #[inline]
    fn frame_length(&mut self) -> mysql::Result<usize> {
        let mut header = [0; 4];
        self.reader.read_exact(&mut header)?;
        self.sequence = self.sequence.wrapping_add(1);
        if mem::take(&mut header[3]) != self.sequence {
            return Err(PacketCodecError::PacketsOutOfSync.into());
        }
        Ok(u32::from_le_bytes(header) as usize)
    }

    /// A frame of the greatest length is followed by another of the same packet.
    fn join(&mut self, mut length: usize) -> mysql::Result<&[u8]> {
        self.joined.clear();
        loop {
            if self.joined.len() + length > self.max_length {
                return Err(PacketCodecError::PacketTooLarge.into());
            }
            self.joined.reserve_exact(length);
            if self.reader.by_ref().take(length as u64).read_to_end(&mut self.joined)? < length {
                return Err(io::Error::from(io::ErrorKind::UnexpectedEof).into());
            }
            if length < MAX_PAYLOAD_LEN {
                return Ok(&self.joined);
            }
            length = self.frame_length()?;
        }
    }
}
