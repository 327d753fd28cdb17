//! Feeding a child and collecting its output at once, so that neither side waits for the other.

use std::os::fd::OwnedFd;

use parser3_host::limits::Deadline;
use rustix::buffer::spare_capacity;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::{Errno, ioctl_fionbio, read, write};

use crate::RunError;

pub(crate) fn exchange(
    ends: [OwnedFd; 3],
    mut input: &[u8],
    max_output: usize,
    deadline: Deadline,
) -> Result<[Vec<u8>; 2], RunError> {
    ends.iter().try_for_each(|end| ioctl_fionbio(end, true))?;
    let [mut stdin, stdout, stderr] = ends.map(Some);
    let mut outputs = [(stdout, Vec::new()), (stderr, Vec::new())];
    loop {
        if let Some(pipe) = stdin.as_ref().filter(|_| !input.is_empty()) {
            match write(pipe, input) {
                Ok(count) => input = &input[count..],
                Err(Errno::AGAIN | Errno::INTR) => {}
                // The program does not want the rest.
                Err(_) => input = &[],
            }
        }
        stdin.take_if(|_| input.is_empty());

        let readers = outputs.iter().filter_map(|(pipe, _)| Some(PollFd::new(pipe.as_ref()?, PollFlags::IN)));
        let mut waits: Vec<_> = readers.chain(stdin.iter().map(|pipe| PollFd::new(pipe, PollFlags::OUT))).collect();
        if waits.is_empty() {
            return Ok(outputs.map(|(_, bytes)| bytes));
        }
        match poll(&mut waits, deadline.remaining().and_then(|left| Timespec::try_from(left).ok()).as_ref()) {
            _ if deadline.has_passed() => return Err(RunError::TimedOut),
            Ok(_) | Err(Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }

        for (end, bytes) in &mut outputs {
            let Some(pipe) = end else { continue };
            bytes.reserve(4096);
            match read(pipe, spare_capacity(bytes)) {
                Ok(0) => *end = None,
                _ if bytes.len() > max_output => return Err(RunError::TooMuchOutput),
                Ok(_) | Err(Errno::AGAIN | Errno::INTR) => {}
                Err(error) => return Err(error.into()),
            }
        }
    }
}
