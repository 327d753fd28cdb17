//! One connection from the web server, which carries one request at a time.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Cursor, Read, Write};
use std::mem;
use std::time::Duration;

use parser3_gateway::Streams;
use parser3_host::exchange::Body;

use super::records::{self, Record, malformed};
use super::{Server, request};
use crate::script;

const MAX_PARAMS_SIZE: usize = 1 << 20;

/// An idle connection holds a thread.
const KEEP_ALIVE: Duration = Duration::from_secs(2);

const RESPONDER: [u8; 2] = [0, 1];
const KEEP_CONNECTION: u8 = 1;

#[derive(Clone, Copy)]
enum Ending {
    Complete = 0,
    CannotMultiplex = 1,
    UnknownRole = 3,
}

struct Connection<'s> {
    input: BufReader<&'s File>,
    output: BufWriter<&'s File>,
    request: u16,
    /// What has come of the request's body and has not been read. `None` after its end.
    body: Option<Cursor<Vec<u8>>>,
}

pub fn converse(server: &Server<'_>, stream: File) -> io::Result<()> {
    let (input, output) = (BufReader::new(&stream), BufWriter::with_capacity(32 << 10, &stream));
    let mut connection = Connection { input, output, request: 0, body: None };
    // A new connection is about to bring a request, even if the server is stopping.
    let mut is_new = true;
    while mem::take(&mut is_new) || !connection.input.buffer().is_empty() || server.wait_for(&stream, Some(KEEP_ALIVE))
    {
        let record = records::read(&mut connection.input)?;
        match (record.kind, &record.content[..]) {
            (records::BEGIN_REQUEST, &[role_high, role_low, flags, ..]) if [role_high, role_low] == RESPONDER => {
                connection.answer(server, record.request)?;
                if flags & KEEP_CONNECTION == 0 {
                    break;
                }
            }
            (records::BEGIN_REQUEST, _) => connection.end(record.request, Ending::UnknownRole)?,
            _ => connection.set_aside(&record)?,
        }
    }
    Ok(())
}

impl Connection<'_> {
    fn answer(&mut self, server: &Server<'_>, request: u16) -> io::Result<()> {
        (self.request, self.body) = (request, Some(Cursor::default()));
        let mut params = Vec::new();
        while let part @ [_, ..] = &self.next(records::PARAMS)?[..] {
            params.extend_from_slice(part);
            if params.len() > MAX_PARAMS_SIZE {
                return Err(malformed("the parameters are too large"));
            }
        }
        request::answer(server, records::pairs(&params).ok_or_else(|| malformed("a parameter is cut short"))?, self);
        self.skip_body()?;
        records::write(&mut self.output, records::STDOUT, request, b"")?;
        self.end(request, Ending::Complete)
    }

    /// A web server may not read the answer while it is still sending, and closing a socket with a body unread in it
    /// would reset it.
    fn skip_body(&mut self) -> io::Result<()> {
        if self.body.take().is_some() {
            while !self.next(records::STDIN)?.is_empty() {}
        }
        Ok(())
    }

    /// The content of the request's next record, which must be of this kind.
    fn next(&mut self, kind: u8) -> io::Result<Vec<u8>> {
        loop {
            let record = records::read(&mut self.input)?;
            match record.kind {
                _ if record.request != self.request => self.set_aside(&record)?,
                found if found == kind => return Ok(record.content),
                records::ABORT_REQUEST => return Err(io::ErrorKind::ConnectionAborted.into()),
                _ => return Err(malformed("a record is out of order")),
            }
        }
    }

    /// Deals with a record that is not part of the request in progress.
    fn set_aside(&mut self, record: &Record) -> io::Result<()> {
        let (kind, content) = match (record.request, record.kind) {
            (0, records::GET_VALUES) => (records::GET_VALUES_RESULT, &b"\x0F\x01FCGI_MPXS_CONNS0"[..]),
            (0, kind) => (records::UNKNOWN_TYPE, &[kind, 0, 0, 0, 0, 0, 0, 0][..]),
            (request, records::BEGIN_REQUEST) => return self.end(request, Ending::CannotMultiplex),
            _ => return Ok(()),
        };
        records::write(&mut self.output, kind, 0, content)?;
        self.output.flush()
    }

    fn end(&mut self, request: u16, ending: Ending) -> io::Result<()> {
        records::write(&mut self.output, records::END_REQUEST, request, &[0, 0, 0, 0, ending as u8, 0, 0, 0])?;
        self.output.flush()
    }
}

/// The request's standard output or error.
struct Channel<'c, 's>(&'c mut Connection<'s>, u8);

impl Write for Channel<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Self(connection, kind) = self;
        // An empty record would end the stream.
        if bytes.is_empty() { Ok(0) } else { records::write(&mut connection.output, *kind, connection.request, bytes) }
    }

    /// The end of the request follows at once, and goes in the same packet.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Streams for Connection<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(mut arrived) = self.body.take() {
            let count = arrived.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                self.body = Some(arrived);
                return Ok(count);
            }
            self.body = Some(self.next(records::STDIN)?).filter(|part| !part.is_empty()).map(Cursor::new);
        }
        Ok(0)
    }

    fn write(&mut self, head: &[u8], body: Body<'_>) -> io::Result<()> {
        // A page that prints as it goes wants its lines to arrive so.
        let is_printed = matches!(body, Body::Bytes([]));
        self.skip_body()?;
        script::write(&mut Channel(self, records::STDOUT), head, body)?;
        if is_printed { self.output.flush() } else { Ok(()) }
    }

    fn write_error(&mut self, line: &[u8]) {
        let _ = Channel(self, records::STDERR).write_all(line);
    }
}
