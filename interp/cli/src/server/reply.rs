//! Answers as hyper takes them.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::pin::Pin;
use std::task::{Context, Poll};

use hyper::StatusCode;
use hyper::body::{Bytes, Frame, SizeHint};
use hyper::header::{HeaderName, HeaderValue};

const PART_SIZE: u64 = 64 << 10;

pub type Reply = hyper::Response<Content>;

pub enum Content {
    Bytes(Bytes),
    File(File, Range<u64>),
}

/// Leaves out any header that HTTP cannot carry.
pub fn reply<'a>(status: u16, headers: impl IntoIterator<Item = (&'a [u8], &'a [u8])>, content: Content) -> Reply {
    let mut reply = Reply::new(content);
    let status = StatusCode::from_u16(status).ok().filter(|status| !status.is_informational());
    *reply.status_mut() = status.unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    for (name, value) in headers {
        if let (Ok(name), Ok(value)) = (HeaderName::from_bytes(name), HeaderValue::from_bytes(value)) {
            let _ = reply.headers_mut().try_append(name, value);
        }
    }
    reply
}

pub fn plain(status: u16, text: impl Into<Bytes>) -> Reply {
    reply(status, [(&b"Content-Type"[..], &b"text/plain"[..])], Content::Bytes(text.into()))
}

impl Content {
    fn len(&self) -> u64 {
        match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::File(_, range) => range.end.saturating_sub(range.start),
        }
    }
}

impl hyper::body::Body for Content {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let length = self.len();
        let part = match &mut *self {
            _ if length == 0 => return Poll::Ready(None),
            Self::Bytes(bytes) => Ok(std::mem::take(bytes)),
            Self::File(file, range) => {
                let mut part = vec![0; length.min(PART_SIZE) as usize];
                let read = file.read_exact_at(&mut part, range.start);
                range.start += part.len() as u64;
                read.map(|()| part.into())
            }
        };
        Poll::Ready(Some(part.map(Frame::data)))
    }

    fn is_end_stream(&self) -> bool {
        self.len() == 0
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.len())
    }
}
