//! Streams, files and the user socket.

use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::os::unix::ffi::OsStrExt;
use std::{fs, mem};

use parser3_host::files::{self, FileError};
use parser3_net::socket::{ConnectError, Socket};
use parser3_pipeline::{Error, Result};

use super::{Builtin, Tokenizer};
use crate::machine::Machine;
use crate::stack::{bad, flag};
use crate::streams::{Input, Output, OutputFile, deadline_after};

pub fn word(name: &str) -> Option<Builtin> {
    Some(match name {
        "." => {
            |m| m.data.pop().and_then(|[cell]| m.streams.write(itoa::Buffer::new().format(cell).as_bytes(), &m.budget))
        }
        "S." => |m| m.data.pop().and_then(|[text]| m.streams.write(m.strings.get(text)?, &m.budget)),
        "EMIT" => |m| m.data.pop().and_then(|[byte]| m.streams.write(&[byte as u8], &m.budget)),
        "CLRBUF" => |m| {
            m.streams.buffer.clear();
            Ok(())
        },
        "SENDHTTPHDR" => send_header,
        "SETOUTSTREAM" => |m| {
            m.flush_console();
            let all = [Output::Buffer, Output::Client, Output::Console, Output::File, Output::Socket];
            pick(m, &all).map(|stream| m.streams.output = stream)
        },
        "SETINPSTREAM" => |m| {
            pick(m, &[Input::Client, Input::File, Input::Blob, Input::Socket]).map(|stream| m.streams.input = stream)
        },
        "CLOSEOUTSTREAM" => |m| {
            match mem::replace(&mut m.streams.output, Output::Buffer) {
                Output::File => m.streams.close_output_file(&m.budget)?,
                Output::Socket => m.streams.socket = None,
                _ => m.flush_console(),
            }
            Ok(())
        },
        "CLOSEINPSTREAM" => |m| {
            match mem::replace(&mut m.streams.input, Input::Client) {
                Input::File => m.streams.input_file = None,
                Input::Blob => m.streams.blob = None,
                Input::Socket => m.streams.socket = None,
                Input::Client => {}
            }
            Ok(())
        },
        "RD_BYTE" => |m| {
            let ([wait], mut byte) = (m.data.pop()?, [0]);
            let count = read(m, wait, |reader| reader.read(&mut byte))?;
            m.data.push([if count == 0 { -1 } else { byte[0].into() }])
        },
        "RD_STR" => read_line,
        "OPENFILE" => open_file,
        "FILELIST" => list_files,
        "OPENSCKT" => open_socket,
        _ => return None,
    })
}

fn pick<T: Copy>(m: &mut Machine<'_>, streams: &[T]) -> Result<T> {
    let [number] = m.data.pop()?;
    streams.get(number as usize).copied().ok_or_else(|| bad("stream", number))
}

/// A wait that runs out reads nothing.
fn read(m: &mut Machine<'_>, wait: i64, from: impl FnOnce(&mut dyn BufRead) -> io::Result<usize>) -> Result<usize> {
    if m.streams.input == Input::Client {
        m.read_request()?;
    }
    match from(m.streams.reader(wait, &m.budget)?) {
        Err(error) if error.kind() == io::ErrorKind::TimedOut => m.budget.check_time().map(|()| 0),
        count => count.map_err(|error| Error::new(format!("cannot read from the socket: {error}"))),
    }
}

fn read_line(m: &mut Machine<'_>) -> Result<()> {
    let [wait, target] = m.data.pop()?;
    let (mut line, room) = (mem::take(m.strings.get_mut(target)?), m.budget.room());
    line.clear();
    read(m, wait, |reader| reader.take(room as u64 + 1).read_until(b'\n', &mut line))?;
    m.budget.reserve(line.len(), 0)?;
    let is_end = line.is_empty();
    line.pop_if(|byte| *byte == b'\n');
    line.pop_if(|byte| *byte == b'\r');
    *m.strings.get_mut(target)? = line;
    m.data.push([flag(is_end)])
}

fn open_file(m: &mut Machine<'_>) -> Result<()> {
    let [alias, name, mode] = m.data.pop()?;
    let path = m.aliased_path(alias, name)?;
    match mode {
        0 | 1 => {
            m.streams.close_output_file(&m.budget)?;
            // A file that cannot be written fails here, where the page expects it to.
            files::append(&path, b"", m.budget.access())?;
            m.streams.output_file = Some(OutputFile { path, appends: mode == 1, content: Vec::new() });
        }
        2 => m.streams.input_file = Some(Cursor::new(files::read(&path, m.budget.access())?)),
        3 => fs::remove_file(&path).map_err(|error| FileError::io("delete", &path, &error))?,
        _ => return Err(bad("file mode", mode)),
    }
    Ok(())
}

fn list_files(m: &mut Machine<'_>) -> Result<()> {
    let [alias, name] = m.data.pop()?;
    let folder = m.aliased_path(alias, name)?;
    let entries = fs::read_dir(&folder).map_err(|error| FileError::io("list", &folder, &error))?.flatten();
    let listed =
        |entry: fs::DirEntry| [&b"/"[..usize::from(entry.path().is_dir())], entry.file_name().as_bytes()].concat();
    let mut names: Vec<_> = entries.map(listed).collect();
    names.sort();
    m.data.push([m.tokenizers.add(Tokenizer::new(names.join(&0), ([0; 4], 1)))])
}

fn open_socket(m: &mut Machine<'_>) -> Result<()> {
    let [host, port, wait] = m.data.pop()?;
    let (host, port) =
        (String::from_utf8_lossy(m.strings.get(host)?), u16::try_from(port).map_err(|_| bad("port", port))?);
    let host = host.split_once("://").map_or(&*host, |(_, rest)| rest).split('/').next().unwrap_or_default();
    let socket = Socket::connect(host, port, deadline_after(wait, &m.budget)).map_err(|error| match error {
        ConnectError::UnknownHost => Error::new(format!("unknown host '{host}'")),
        ConnectError::Io(error) => Error::new(format!("cannot connect to {host}:{port}: {error}")),
    })?;
    m.streams.socket = Some(BufReader::new(socket));
    Ok(())
}

fn send_header(m: &mut Machine<'_>) -> Result<()> {
    let [extension] = m.data.pop()?;
    let extension = m.strings.get(extension)?.to_ascii_lowercase();
    let media_type = match extension.strip_prefix(b".").unwrap_or(&extension) {
        b"htm" | b"html" | b"fsp" => "text/html",
        b"txt" => "text/plain",
        b"css" => "text/css",
        b"csv" => "text/csv",
        b"js" => "text/javascript",
        b"xml" => "text/xml",
        b"wml" => "text/vnd.wap.wml",
        b"wmls" => "text/vnd.wap.wmlscript",
        b"gif" => "image/gif",
        b"jpg" | b"jpeg" => "image/jpeg",
        b"png" => "image/png",
        b"svg" => "image/svg+xml",
        b"wbmp" => "image/vnd.wap.wbmp",
        b"json" => "application/json",
        b"pdf" => "application/pdf",
        b"zip" => "application/zip",
        _ => "application/octet-stream",
    };
    let head = [b"HTTP/1.0 200 OK\r\nContent-Type: ", &*m.with_charset(media_type.as_bytes()), b"\r\n\r\n"].concat();
    m.streams.write(&head, &m.budget)
}
