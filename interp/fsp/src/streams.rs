//! Where a page reads and writes, and the answer that comes of it.

use std::io::{BufRead, BufReader, Cursor, Write};
use std::mem;
use std::path::PathBuf;
use std::time::Duration;

use parser3_host::exchange::Mode;
use parser3_host::limits::Deadline;
use parser3_host::{files, header};
use parser3_net::socket::Socket;
use parser3_pipeline::{Answer, Budget, Error, Result};

use crate::machine::Machine;
use crate::own_answer;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Output {
    Buffer,
    Client,
    Console,
    File,
    Socket,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Client,
    File,
    Blob,
    Socket,
}

/// It is written when it is closed, in one piece, so other requests never see half of it.
pub struct OutputFile {
    pub path: PathBuf,
    pub appends: bool,
    pub content: Vec<u8>,
}

pub struct Streams {
    pub output: Output,
    pub input: Input,
    pub buffer: Vec<u8>,
    /// A whole HTTP answer, headers and all.
    client: Vec<u8>,
    console: Vec<u8>,
    pub output_file: Option<OutputFile>,
    pub body: Cursor<Vec<u8>>,
    pub input_file: Option<Cursor<Vec<u8>>>,
    pub blob: Option<Cursor<Vec<u8>>>,
    pub socket: Option<BufReader<Socket>>,
}

fn not_open(what: &str) -> Error {
    Error::new(format!("no {what} is open"))
}

/// The end of a wait of so many milliseconds, where 0 is as long as the request may take.
pub fn deadline_after(milliseconds: i64, budget: &Budget) -> Deadline {
    match u64::try_from(milliseconds) {
        Ok(wait @ 1..) => Deadline::after(Some(budget.deadline().cap(Duration::from_millis(wait)))),
        _ => budget.deadline(),
    }
}

impl Streams {
    pub fn new() -> Self {
        Self {
            output: Output::Buffer,
            input: Input::Client,
            buffer: Vec::with_capacity(16 << 10),
            client: Vec::new(),
            console: Vec::new(),
            output_file: None,
            body: Cursor::default(),
            input_file: None,
            blob: None,
            socket: None,
        }
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8], budget: &Budget) -> Result<()> {
        let target = match self.output {
            Output::Buffer => &mut self.buffer,
            Output::Client => &mut self.client,
            Output::Console => &mut self.console,
            Output::File => &mut self.output_file.as_mut().ok_or_else(|| not_open("output file"))?.content,
            Output::Socket => return self.send(bytes, budget),
        };
        budget.reserve(target.len(), bytes.len())?;
        target.extend_from_slice(bytes);
        Ok(())
    }

    fn send(&mut self, bytes: &[u8], budget: &Budget) -> Result<()> {
        let socket = self.socket.as_mut().ok_or_else(|| not_open("socket"))?.get_mut();
        socket.deadline = budget.deadline();
        socket.write_all(bytes).map_err(|error| Error::new(format!("cannot write to the socket: {error}")))
    }

    pub fn reader(&mut self, wait: i64, budget: &Budget) -> Result<&mut dyn BufRead> {
        Ok(match self.input {
            Input::Client => &mut self.body,
            Input::File => self.input_file.as_mut().ok_or_else(|| not_open("input file"))?,
            Input::Blob => self.blob.as_mut().ok_or_else(|| not_open("blob"))?,
            Input::Socket => {
                let socket = self.socket.as_mut().ok_or_else(|| not_open("socket"))?;
                socket.get_mut().deadline = deadline_after(wait, budget);
                socket
            }
        })
    }

    pub fn close_output_file(&mut self, budget: &Budget) -> Result<()> {
        let Some(OutputFile { path, appends, content }) = self.output_file.take() else { return Ok(()) };
        let write = if appends { files::append } else { files::save };
        Ok(write(&path, &content, budget.access())?)
    }
}

impl Machine<'_> {
    pub fn flush_console(&mut self) {
        header::lines(&mem::take(&mut self.streams.console))
            .filter(|line| !line.is_empty())
            .for_each(|line| self.exchange.log(line));
    }

    pub fn answer(&mut self) -> Result<Answer> {
        self.streams.close_output_file(&self.budget)?;
        let own = mem::take(&mut self.streams.client);
        if !own.is_empty() && matches!(self.exchange.request().mode, Mode::Console | Mode::Mail) {
            return Ok(Answer::new(own));
        }
        if own_answer::has_head(&own) {
            return own_answer::parse(&own);
        }
        let mut answer = Answer::new(if own.is_empty() { mem::take(&mut self.streams.buffer) } else { own });
        answer.add_header(b"Content-Type", &self.content_type()?).map(|()| answer)
    }
}
