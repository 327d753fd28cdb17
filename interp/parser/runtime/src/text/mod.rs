//! Strings: bytes in the site's charset, with runs of taint.

mod buffer;
mod builder;
mod characters;
mod escape;
mod markup;
mod packed;
mod taint;

use std::fmt;
use std::ops::{Deref, Range};
use std::rc::Rc;

use buffer::{Buffer, Flat};
pub use builder::TextBuilder;
pub use escape::{Escaping, SqlQuoting};
use parser3_host::limits::MAX_VALUE_SIZE;
pub use taint::Taint;

use crate::{Error, Result};

/// No memory limit is lower.
const SMALL: usize = 1 << 20;

/// A rope is long before it takes any memory, so its length is held to the memory limit too.
#[cold]
fn check_large_size(size: usize) -> Result<()> {
    match size {
        _ if size > MAX_VALUE_SIZE => Err(Error::value_too_large()),
        _ if size > parser3_memory::limit() => Err(parser3_memory::OverLimit.into()),
        _ => Ok(()),
    }
}

/// What fits in the handle itself.
const INLINE: usize = packed::CAPACITY;

/// An immutable string. Cloning and slicing copy no more than the handle.
///
/// Equality and order look at the bytes alone.
#[derive(Clone)]
pub struct Text(pub(crate) Repr);

/// [`crate::Value`] shares this tag. Were it one byte, every move of a value would copy the seven after it in two
/// overlapping halves, which stalls the processor.
#[derive(Clone)]
#[repr(u32)]
pub(crate) enum Repr {
    /// With no `taint` of its own, the text has the buffer's runs.
    Shared { taint: Option<Taint>, buffer: Rc<Buffer>, start: u32, len: u32 },
    /// The bytes past `len` are zero.
    Inline { taint: Taint, len: u16, bytes: [u8; INLINE] },
}

impl Text {
    pub const EMPTY: Self = Self(Repr::Inline { taint: Taint::Clean, len: 0, bytes: [0; INLINE] });

    #[inline]
    pub fn new(bytes: &[u8], taint: Taint) -> Self {
        if bytes.len() <= INLINE { Self::inline(bytes, taint) } else { Self::from_vec(bytes.to_vec(), taint) }
    }

    #[inline(always)]
    fn inline(text: &[u8], taint: Taint) -> Self {
        Self(Repr::Inline { taint, len: text.len() as u16, bytes: packed::pack(text).to_le_bytes() })
    }

    #[inline]
    pub(crate) fn of_number(number: u32) -> Self {
        let (digits, len) = packed::digits(number);
        Self(Repr::Inline { taint: Taint::Clean, len: len.into(), bytes: digits.to_le_bytes() })
    }

    /// Short text as one number, however it is stored.
    #[inline(always)]
    pub(crate) fn packed(&self) -> Option<u128> {
        match &self.0 {
            Repr::Inline { bytes, .. } => Some(u128::from_le_bytes(*bytes)),
            Repr::Shared { len, .. } => (*len as usize <= INLINE).then(|| packed::pack(self)),
        }
    }

    /// Whoever makes text that may be huge calls [`Text::check_size`] first.
    pub fn from_vec(bytes: Vec<u8>, taint: Taint) -> Self {
        if bytes.len() <= INLINE {
            return Self::inline(&bytes, taint);
        }
        Self::shared(Buffer::flat(Flat { bytes, runs: Vec::new() }), Some(taint))
    }

    fn shared(buffer: Buffer, taint: Option<Taint>) -> Self {
        let len = u32::try_from(buffer.len()).unwrap_or(u32::MAX);
        Self(Repr::Shared { taint, start: 0, len, buffer: Rc::new(buffer) })
    }

    #[inline]
    pub fn clean(bytes: impl AsRef<[u8]>) -> Self {
        Self::new(bytes.as_ref(), Taint::Clean)
    }

    #[inline]
    pub fn tainted(bytes: impl AsRef<[u8]>) -> Self {
        Self::new(bytes.as_ref(), Taint::Tainted)
    }

    /// Text as it stands in source code.
    pub(crate) fn literal(bytes: &[u8]) -> Self {
        let is_symbol = matches!(bytes, b"_default" | b"fields" | b"self" | b"caller" | b"result");
        Self::new(bytes, if is_symbol { Taint::Symbol } else { Taint::Clean })
    }

    /// Fails if a value of this many bytes would be too large.
    #[inline]
    pub fn check_size(size: usize) -> Result<()> {
        if size <= SMALL { Ok(()) } else { check_large_size(size) }
    }

    #[inline]
    pub fn len(&self) -> usize {
        match &self.0 {
            Repr::Inline { len, .. } => usize::from(*len),
            Repr::Shared { len, .. } => *len as usize,
        }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Empty, or white space only.
    pub fn is_blank(&self) -> bool {
        self.iter().all(|byte| matches!(byte, b' ' | b'\t' | b'\n' | b'\r'))
    }

    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        match &self.0 {
            Repr::Inline { len, bytes, .. } => &bytes[..usize::from(*len)],
            Repr::Shared { start, len, buffer, .. } => &buffer.content().bytes[*start as usize..][..*len as usize],
        }
    }

    /// The taint of the whole text, if it is known to have just one.
    #[inline]
    pub fn uniform_taint(&self) -> Option<Taint> {
        match &self.0 {
            Repr::Inline { taint, .. } => Some(*taint),
            Repr::Shared { taint, .. } => *taint,
        }
    }

    /// Whether this is `symbol`, written out whole in source code.
    #[inline]
    pub fn is_symbol(&self, symbol: &str) -> bool {
        matches!(self.0, Repr::Inline { taint: Taint::Symbol, .. }) && *self == *symbol
    }

    /// The same bytes, all with one taint.
    #[inline]
    pub fn with_taint(mut self, new: Taint) -> Self {
        match &mut self.0 {
            Repr::Inline { taint, .. } => *taint = new,
            Repr::Shared { taint, .. } => *taint = Some(new),
        }
        self
    }

    /// Gives `taint` to the parts whose escaping is still undecided.
    pub fn untainted(self, taint: Taint) -> Self {
        let decided = |own| match own {
            Taint::Tainted => taint,
            Taint::Clean | Taint::Symbol if taint.is_optimized() => Taint::OptimizedClean,
            _ => own,
        };
        match self.uniform_taint() {
            Some(own) => self.with_taint(decided(own)),
            None => {
                let mut builder = TextBuilder::with_capacity(self.len());
                for (own, bytes) in self.pieces() {
                    builder.push_bytes(bytes, decided(own));
                }
                builder.into_flat_text()
            }
        }
    }

    /// A range of bytes, which keep their taint.
    #[inline]
    pub fn slice(&self, range: Range<usize>) -> Self {
        let bytes = &self.as_bytes()[range.clone()];
        match &self.0 {
            Repr::Inline { taint, .. } => Self::inline(bytes, taint.of_part()),
            Repr::Shared { taint, start, buffer, .. } => {
                let start = *start as usize + range.start;
                match taint.or_else(|| buffer.content().taint_of(start..start + bytes.len())) {
                    Some(taint) if bytes.len() <= INLINE => Self::inline(bytes, taint),
                    taint => Self(Repr::Shared {
                        taint,
                        start: start as u32,
                        len: bytes.len() as u32,
                        buffer: buffer.clone(),
                    }),
                }
            }
        }
    }

    /// The runs of equal taint, in order. None is empty.
    #[inline]
    pub fn pieces(&self) -> impl Iterator<Item = (Taint, &[u8])> {
        match &self.0 {
            Repr::Shared { taint: None, start, len, buffer } => {
                buffer.content().pieces(*start as usize..*start as usize + *len as usize)
            }
            _ => buffer::Pieces::uniform(self.as_bytes(), self.uniform_taint().unwrap_or(Taint::Clean).of_part()),
        }
    }

    /// A copy with its bytes changed in place, so that each keeps its taint.
    pub fn edited(&self, edit: impl FnOnce(&mut [u8])) -> Self {
        if let Repr::Inline { taint, len, mut bytes } = self.0 {
            edit(&mut bytes[..usize::from(len)]);
            return Self(Repr::Inline { taint: taint.of_part(), len, bytes });
        }
        let mut builder = TextBuilder::with_capacity(self.len());
        builder.copy(self);
        edit(builder.bytes_mut());
        builder.into_flat_text()
    }

    #[inline(never)]
    fn has_bytes_of(&self, other: &Self) -> bool {
        self.len() == other.len() && self.as_bytes() == other.as_bytes()
    }

    /// For messages and for names that must be UTF-8.
    pub fn to_string_lossy(&self) -> std::borrow::Cow<'_, str> {
        String::from_utf8_lossy(self)
    }
}

impl Default for Text {
    fn default() -> Self {
        Self::EMPTY
    }
}

impl Deref for Text {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        self.as_bytes()
    }
}

impl AsRef<[u8]> for Text {
    fn as_ref(&self) -> &[u8] {
        self
    }
}

impl PartialEq for Text {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Repr::Inline { len, bytes, .. }, Repr::Inline { len: other_len, bytes: other_bytes, .. }) => {
                // Short text is written in halves, so it is compared in halves.
                let (own, other) = (u128::from_le_bytes(*bytes), u128::from_le_bytes(*other_bytes));
                own as u64 == other as u64 && len == other_len && (*len <= 8 || own >> 64 == other >> 64)
            }
            _ => self.has_bytes_of(other),
        }
    }
}

impl Eq for Text {}

impl PartialEq<str> for Text {
    #[inline]
    fn eq(&self, other: &str) -> bool {
        self.len() == other.len() && self.as_bytes() == other.as_bytes()
    }
}

/// Words of the interpreter itself are clean.
impl From<&str> for Text {
    fn from(text: &str) -> Self {
        Self::clean(text)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_string_lossy().fmt(formatter)
    }
}
