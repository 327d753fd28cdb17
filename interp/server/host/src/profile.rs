//! Where the time of one request went.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::time::{Duration, Instant};

/// Beyond this many distinct call paths, time counts for the caller.
const MAX_FRAMES: usize = 5000;
const MAX_NAME_LENGTH: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Method,
    Sql,
}

/// Where a method is defined, or a statement is written.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub file: String,
    pub line: u32,
}

impl Place {
    pub fn new(file: &[u8], line: impl TryInto<u32>) -> Self {
        Self { file: String::from_utf8_lossy(file).replace("//", "/"), line: line.try_into().unwrap_or(0) }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.file, self.line)
    }
}

/// All the calls of one method or statement along one call path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub kind: Kind,
    pub name: Vec<u8>,
    pub place: Option<Place>,
    /// The caller's index.
    pub parent: usize,
    pub calls: u64,
    /// With the time of all that it called.
    pub time: Duration,
}

/// A call tree. The first frame is the whole request, and a caller comes before what it calls.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    pub frames: Vec<Frame>,
}

/// A request's profiler, if it has one. The language feeds it, and the pipeline takes the result.
#[derive(Clone, Default)]
pub struct Profiling(Option<Rc<RefCell<Profiler>>>);

impl Profiling {
    pub fn new(is_on: bool) -> Self {
        Self(is_on.then(|| Rc::new(Profiler::start().into())))
    }

    #[inline(always)]
    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    #[inline(always)]
    pub fn enter(&self, kind: Kind, name: impl FnOnce() -> Vec<u8>) {
        self.enter_at(kind, name, || None);
    }

    #[inline(always)]
    pub fn enter_at(&self, kind: Kind, name: impl FnOnce() -> Vec<u8>, place: impl FnOnce() -> Option<Place>) {
        if let Some(profiler) = &self.0 {
            std::hint::cold_path();
            profiler.borrow_mut().enter_at(kind, &name(), place());
        }
    }

    #[inline(always)]
    pub fn leave(&self) {
        if let Some(profiler) = &self.0 {
            profiler.borrow_mut().leave();
        }
    }

    pub fn finish(self) -> Option<Profile> {
        Some(self.0?.replace(Profiler::start()).finish())
    }
}

pub struct Profiler {
    frames: Vec<Frame>,
    children: Vec<Vec<usize>>,
    /// The calls in progress. One that found no room for a frame has its caller's, and no start.
    open: Vec<(usize, Option<Instant>)>,
}

impl Profiler {
    pub fn start() -> Self {
        let request = Frame {
            kind: Kind::Method,
            name: b"request".to_vec(),
            place: None,
            parent: 0,
            calls: 1,
            time: Duration::ZERO,
        };
        Self { frames: vec![request], children: vec![Vec::new()], open: vec![(0, Some(Instant::now()))] }
    }

    pub fn enter(&mut self, kind: Kind, name: &[u8]) {
        self.enter_at(kind, name, None);
    }

    pub fn enter_at(&mut self, kind: Kind, name: &[u8], place: Option<Place>) {
        let name = &name[..name.len().min(MAX_NAME_LENGTH)];
        let parent = self.open.last().map_or(0, |&(frame, _)| frame);
        let is_same = |&child: &usize| {
            let known = &self.frames[child];
            known.kind == kind && known.name == name && known.place == place
        };
        let frame = match self.children[parent].iter().copied().find(is_same) {
            Some(known) => known,
            None if self.frames.len() >= MAX_FRAMES => return self.open.push((parent, None)),
            None => {
                self.children[parent].push(self.frames.len());
                self.children.push(Vec::new());
                self.frames.push(Frame { kind, name: name.to_vec(), place, parent, calls: 0, time: Duration::ZERO });
                self.frames.len() - 1
            }
        };
        self.frames[frame].calls += 1;
        self.open.push((frame, Some(Instant::now())));
    }

    #[cold]
    pub fn leave(&mut self) {
        if let Some((frame, Some(start))) = self.open.pop() {
            self.frames[frame].time += start.elapsed();
        }
    }

    pub fn finish(mut self) -> Profile {
        while !self.open.is_empty() {
            self.leave();
        }
        Profile { frames: self.frames }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn calls_along_one_path_share_a_frame() {
        let mut profiler = Profiler::start();
        for name in [b"a", b"b", b"a"] {
            profiler.enter(Kind::Method, name);
            profiler.enter(Kind::Sql, b"select");
            profiler.leave();
            profiler.leave();
        }
        let frames = profiler.finish().frames;
        let shape: Vec<_> = frames.iter().map(|frame| (frame.name[0], frame.parent, frame.calls)).collect();
        assert_eq!(shape, [(b'r', 0, 1), (b'a', 0, 2), (b's', 1, 2), (b'b', 0, 1), (b's', 3, 1)]);
        assert!(frames.iter().all(|frame| frame.time <= frames[frame.parent].time));
    }

    #[test]
    fn a_profile_is_bounded() {
        let mut profiler = Profiler::start();
        (0..2 * MAX_FRAMES).for_each(|_| profiler.enter(Kind::Method, b"deeper"));
        assert_eq!(profiler.finish().frames.len(), MAX_FRAMES);
    }
}
