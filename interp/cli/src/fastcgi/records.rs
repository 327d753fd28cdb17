//! The records of FastCGI 1.0.

use std::io::{self, Read, Write};

pub const BEGIN_REQUEST: u8 = 1;
pub const ABORT_REQUEST: u8 = 2;
pub const END_REQUEST: u8 = 3;
pub const PARAMS: u8 = 4;
pub const STDIN: u8 = 5;
pub const STDOUT: u8 = 6;
pub const STDERR: u8 = 7;
pub const GET_VALUES: u8 = 9;
pub const GET_VALUES_RESULT: u8 = 10;
pub const UNKNOWN_TYPE: u8 = 11;

const VERSION: u8 = 1;
/// Records are padded to this, as the specification advises: `cgi-fcgi` fails on a header that it reads in two parts.
const ALIGNMENT: usize = 8;
const MAX_CONTENT: usize = u16::MAX as usize / ALIGNMENT * ALIGNMENT;

pub struct Record {
    pub kind: u8,
    /// 0 is the connection itself.
    pub request: u16,
    pub content: Vec<u8>,
}

pub fn malformed(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what)
}

pub fn read(input: &mut impl Read) -> io::Result<Record> {
    let mut header = [0; 8];
    input.read_exact(&mut header)?;
    let [VERSION, kind, request_high, request_low, length_high, length_low, padding, _] = header else {
        return Err(malformed("this is not FastCGI"));
    };
    let length = usize::from(u16::from_be_bytes([length_high, length_low]));
    let mut content = vec![0; length + usize::from(padding)];
    input.read_exact(&mut content)?;
    content.truncate(length);
    Ok(Record { kind, request: u16::from_be_bytes([request_high, request_low]), content })
}

/// Writes as much of `content` as one record holds, and tells how much that was.
pub fn write(output: &mut impl Write, kind: u8, request: u16, content: &[u8]) -> io::Result<usize> {
    let content = &content[..content.len().min(MAX_CONTENT)];
    let ([request_high, request_low], [length_high, length_low]) =
        (request.to_be_bytes(), (content.len() as u16).to_be_bytes());
    let padding = content.len().next_multiple_of(ALIGNMENT) - content.len();
    output.write_all(&[VERSION, kind, request_high, request_low, length_high, length_low, padding as u8, 0])?;
    output.write_all(content)?;
    output.write_all(&[0; ALIGNMENT][..padding]).map(|()| content.len())
}

/// Each is two lengths, a name and a value.
pub fn pairs(mut bytes: &[u8]) -> Option<Vec<(Vec<u8>, Vec<u8>)>> {
    fn length(bytes: &mut &[u8]) -> Option<usize> {
        let size = if *bytes.first()? < 0x80 { 1 } else { 4 };
        Some(bytes.split_off(..size)?.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte)) & 0x7FFF_FFFF)
    }
    let mut pairs = Vec::new();
    while !bytes.is_empty() {
        let (name, value) = (length(&mut bytes)?, length(&mut bytes)?);
        pairs.push((bytes.split_off(..name)?.to_vec(), bytes.split_off(..value)?.to_vec()));
    }
    Some(pairs)
}
