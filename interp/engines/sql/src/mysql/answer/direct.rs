//! The way past the client library, which allocates for each packet, column and cell. It speaks the protocol that the
//! pinned version agrees on at login: 4.1, with `EOF` packets.

use std::io::{Read, Write};

use mysql::MySqlError;
use mysql::consts::{Command, StatusFlags};
use mysql_common::io::ParseBuf;

use super::packets::Packets;
use super::{Answer, is_binary};
use crate::mysql::dial::garbled;
use crate::socket;

// The first bytes of packets and cells.
const OK: u8 = 0;
const NULL: u8 = 0xFB;
const EOF: u8 = 0xFE;
const ERROR: u8 = 0xFF;

impl Answer {
    /// The connection has neither TLS nor compression, and the statement fits in one frame.
    pub fn fetch_directly(&mut self, statement: &[u8], max_packet: usize) -> mysql::Result<()> {
        let socket = socket::borrow(self.socket);
        let header = (statement.len() as u32 + 1).to_le_bytes();
        (&*socket).write_all(&[&header[..], &[Command::COM_QUERY as u8], statement].concat())?;
        let mut packets = Packets::new(&*socket, max_packet);
        loop {
            let status = StatusFlags::from_bits_truncate(self.read_result(&mut packets)?);
            self.backslash_escapes = !status.contains(StatusFlags::SERVER_STATUS_NO_BACKSLASH_ESCAPES);
            if !status.contains(StatusFlags::SERVER_MORE_RESULTS_EXISTS) {
                return Ok(());
            }
        }
    }

    /// Gives the server's status.
    fn read_result(&mut self, packets: &mut Packets<impl Read>) -> mysql::Result<u16> {
        match self.accept(packets.next()?)? {
            [OK, report @ ..] => {
                let (affected, new_id, status) = change(ParseBuf(report)).ok_or_else(garbled)?;
                self.note_change(affected, new_id != 0);
                Ok(status)
            }
            width => {
                let width = ParseBuf(width).checked_eat_lenenc_int().filter(|&width| width > 0).ok_or_else(garbled)?;
                let columns = self.read_columns(packets, width)?;
                self.rows.expect(packets.waiting());
                self.read_rows(packets, &columns)
            }
        }
    }

    /// Tells of each column whether it is binary.
    fn read_columns(&mut self, packets: &mut Packets<impl Read>, width: u64) -> mysql::Result<Vec<bool>> {
        let (mut names, mut columns) = (Vec::new(), Vec::new());
        for _ in 0..width {
            self.check_room()?;
            let (name, is_binary) = column(ParseBuf(self.accept(packets.next()?)?)).ok_or_else(garbled)?;
            names.push(name.to_vec());
            columns.push(is_binary);
        }
        self.rows.start_table(names);
        self.accept(packets.next()?).map(|_eof| columns)
    }

    fn read_rows(&mut self, packets: &mut Packets<impl Read>, columns: &[bool]) -> mysql::Result<u16> {
        loop {
            let mut row = match *self.accept(packets.next()?)? {
                // A row that starts with this byte has a cell of 16 MB.
                [EOF, _, _, low, high, ref rest @ ..] if rest.len() < 4 => return Ok(u16::from_le_bytes([low, high])),
                ref row => ParseBuf(row),
            };
            for &is_binary in columns {
                let is_null = row.0.first() == Some(&NULL);
                let bytes = row.checked_eat_lenenc_str().ok_or_else(garbled)?;
                self.push((!is_null).then_some(bytes), is_binary)?;
            }
        }
    }

    /// A refusal may come in place of any packet, and ends the answer.
    #[inline]
    fn accept<'p>(&mut self, packet: &'p [u8]) -> mysql::Result<&'p [u8]> {
        let [ERROR, low, high, rest @ ..] = packet else { return Ok(packet) };
        let (state, message) = rest.strip_prefix(b"#").and_then(<[u8]>::split_first_chunk).unwrap_or((b"HY000", rest));
        self.complaint = Some(message.to_vec());
        let [state, message] = [state, message].map(|text| String::from_utf8_lossy(text).into_owned());
        Err(MySqlError { code: u16::from_le_bytes([*low, *high]), state, message }.into())
    }
}

/// The count of changed rows, the new id and the status.
fn change(mut report: ParseBuf<'_>) -> Option<(u64, u64, u16)> {
    Some((report.checked_eat_lenenc_int()?, report.checked_eat_lenenc_int()?, report.checked_eat_u16_le()?))
}

/// A column's name, and whether it is binary.
fn column(mut definition: ParseBuf<'_>) -> Option<(&[u8], bool)> {
    let [_catalog, _schema, _table, _real_table, name, _real_name, figures] =
        [(); 7].map(|()| definition.checked_eat_lenenc_str());
    let &[low, high, _, _, _, _, column_type, ..] = figures? else { return None };
    Some((name?, is_binary(column_type, u16::from_le_bytes([low, high]))))
}
