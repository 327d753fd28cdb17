//! Base64, with the options that strings and files share.

use ::base64::Engine;
use ::base64::engine::general_purpose::{STANDARD, STANDARD_NO_PAD, URL_SAFE, URL_SAFE_NO_PAD};
use parser3_runtime::{Error, Options, Result, Runtime, Terms, terms};

/// The bytes in a line of 76 digits.
const LINE_BYTES: usize = 57;

const NO_DIGIT: u8 = 64;

/// The value of each byte, in the usual alphabet and in the one for URLs.
static DIGITS: [[u8; 256]; 2] = [digits(b'+', b'/'), digits(b'-', b'_')];

const fn digits(last_but_one: u8, last: u8) -> [u8; 256] {
    let (mut table, mut byte) = ([NO_DIGIT; 256], 0);
    while byte <= b'z' {
        table[byte as usize] = match byte {
            b'A'..=b'Z' => byte - b'A',
            b'a'..=b'z' => byte - b'a' + 26,
            b'0'..=b'9' => byte - b'0' + 52,
            _ => NO_DIGIT,
        };
        byte += 1;
    }
    (table[last_but_one as usize], table[last as usize]) = (62, 63);
    table
}

pub(crate) const ALPHABET: Terms = terms! {
    "$.pad(false)" => "The Base64 text has no `=` at its end.",
    "$.url-safe(true)" => "The Base64 text has `-` and `_` in place of `+` and `/`.",
};

pub(crate) const ENCODING: Terms = terms! {
    "$.wrap(false)" => "When encoding, writes one line instead of lines of 76 characters.",
};

pub(crate) const DECODING: Terms = terms! {
    "$.strict(true)" => "When decoding, makes an error of any character that is not Base64, instead of skipping it.",
};

#[derive(Clone, Copy)]
pub(crate) struct Base64 {
    pad: bool,
    wrap: bool,
    url_safe: bool,
    strict: bool,
}

impl Base64 {
    pub const MIME: Self = Self { pad: true, wrap: true, url_safe: false, strict: false };

    pub fn for_encoding(rt: &mut Runtime, options: &mut Options) -> Result<Self> {
        Ok(Self { wrap: options.bool(rt, "wrap")?.unwrap_or(true), ..Self::shared(rt, options)? })
    }

    pub fn for_decoding(rt: &mut Runtime, options: &mut Options) -> Result<Self> {
        Ok(Self { strict: options.bool(rt, "strict")?.unwrap_or(false), ..Self::shared(rt, options)? })
    }

    fn shared(rt: &mut Runtime, options: &mut Options) -> Result<Self> {
        let (pad, url_safe) = (options.bool(rt, "pad")?, options.bool(rt, "url-safe")?);
        Ok(Self { pad: pad.unwrap_or(true), url_safe: url_safe.unwrap_or(false), ..Self::MIME })
    }

    pub fn encode(self, bytes: &[u8]) -> Vec<u8> {
        let engine = match (self.url_safe, self.pad) {
            (false, true) => STANDARD,
            (false, false) => STANDARD_NO_PAD,
            (true, true) => URL_SAFE,
            (true, false) => URL_SAFE_NO_PAD,
        };
        if !self.wrap {
            return engine.encode(bytes).into_bytes();
        }
        let mut text = String::with_capacity(bytes.len() / LINE_BYTES * 77 + 76);
        for line in bytes.chunks(LINE_BYTES) {
            engine.encode_string(line, &mut text);
            text.extend((line.len() == LINE_BYTES).then_some('\n'));
        }
        text.into_bytes()
    }

    /// Unless it is strict, it skips whatever is not a digit. Padding may be followed by more text.
    pub fn decode(self, text: &[u8]) -> Result<Vec<u8>> {
        let fault = |complaint: String| Err(Error::new("base64.format", complaint));
        let mut bytes = Vec::with_capacity(text.len() / 4 * 3);
        // The bits that wait for a whole byte, and the place within a group of four digits.
        let (mut bits, mut place) = (0u32, 0);
        let digits = &DIGITS[usize::from(self.url_safe)];
        let mut rest = text;
        loop {
            while let (0, Some((group, after))) = (place, rest.split_first_chunk::<4>())
                && let group = group.map(|byte| digits[usize::from(byte)])
                && group.iter().fold(0, |any, digit| any | digit) < NO_DIGIT
            {
                bytes.extend_from_slice(
                    &group.iter().fold(0, |bits, &digit| bits << 6 | u32::from(digit)).to_be_bytes()[1..],
                );
                rest = after;
            }
            let at = text.len() - rest.len();
            let Some(&byte) = rest.split_off_first() else { break };
            match (digits[usize::from(byte)], byte) {
                (digit @ ..NO_DIGIT, _) => {
                    (bits, place) = (bits << 6 | u32::from(digit), (place + 1) % 4);
                    bytes.extend((place != 1).then(|| (bits >> ((4 - place) % 4 * 2)) as u8));
                }
                (_, b'=') => match (place, rest.first()) {
                    (2, Some(b'=')) => (place, rest) = (0, &rest[1..]),
                    (2, None) if self.strict => return fault("Unexpected end of chars".into()),
                    (0..=2, _) if self.strict => return fault(format!("Unexpected '=' on position {at} is detected")),
                    (3, _) => place = 0,
                    _ => {}
                },
                _ if self.strict && !byte.is_ascii_whitespace() => {
                    return fault(format!("Invalid base64 char on position {at} is detected"));
                }
                _ => {}
            }
        }
        if self.strict && (place == 1 || place > 1 && self.pad) {
            fault("Unexpected end of chars".into())
        } else {
            Ok(bytes)
        }
    }
}
