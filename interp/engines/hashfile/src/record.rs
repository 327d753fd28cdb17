//! A stored value: a 32-bit version, padding, a 64-bit time of expiry, and the text.

const VERSION: u32 = 1;

pub(crate) struct Record<'a> {
    pub value: &'a [u8],
    pub expires: i64,
}

impl<'a> Record<'a> {
    /// `None` when the record has expired or is of another version.
    pub fn live(stored: &'a [u8], now: i64) -> Option<Self> {
        let (version, rest) = stored.split_first_chunk()?;
        let (expires, value) = rest.get(4..)?.split_first_chunk()?;
        let expires = i64::from_ne_bytes(*expires);
        (u32::from_ne_bytes(*version) == VERSION && (expires == 0 || expires > now)).then_some(Self { value, expires })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        [&VERSION.to_ne_bytes()[..], &[0; 4], &self.expires.to_ne_bytes(), self.value].concat()
    }
}
