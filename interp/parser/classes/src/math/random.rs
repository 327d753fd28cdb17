//! Random numbers and identifiers. All come from the system's generator, since sites use them as secrets.

use std::cell::Cell;
use std::time::SystemTime;

use parser3_runtime::{Error, Methods, Options, Result, Runtime, Terms, Text, Value, message, methods, terms};

use crate::entropy::random_bytes;
use crate::hex::hex;

const CASE: Terms = terms! {
    "$.lower(true)" => "Uses lower-case letters.",
};

const HYPHENS: Terms = terms! {
    "$.solid(true)" => "Leaves out the hyphens.",
};

#[methods]
pub const METHODS: Methods = {
    /// A random whole number from 0 to `top - 1`. Like the identifiers below, it comes from the system's secure
    /// generator.
    ///
    /// ```parser
    /// ^if(^math:random(6) < 6){a face of a die}
    /// ```
    /// ```output
    /// a face of a die
    /// ```
    fn random(#[or("range must be expression")] top: f64) -> Result<u32> {
        if !(1.0..=i32::MAX.into()).contains(&top) {
            return Err(Error::runtime(message!("top(", Value::from(top).to_text()?, ") must be [1..2147483647]")));
        }
        Ok(((u128::from(u64::from_ne_bytes(random_bytes()?)) * top as u128) >> 64) as u32)
    }

    /// A random UUID, of version 4.
    ///
    /// ```parser
    /// $id[^math:uuid[]]
    /// ^id.length[] $id[^math:uuid[$.solid(true)]]^id.length[]
    /// ```
    /// ```output
    /// 36 32
    /// ```
    #[options(CASE, HYPHENS)]
    fn uuid(rt: &mut Runtime, options: Option<Options>) -> Result<Text> {
        format_uuid(rt, random_bytes()?, 4, options.unwrap_or_default())
    }

    /// A UUID of version 7. It starts with the time, so later ones sort after earlier ones.
    ///
    /// ```parser
    /// $first[^math:uuid7[$.lower(true)]]
    /// ^if($first lt ^math:uuid7[$.lower(true)]){ordered}
    /// ```
    /// ```output
    /// ordered
    /// ```
    #[options(CASE, HYPHENS)]
    fn uuid7(rt: &mut Runtime, options: Option<Options>) -> Result<Text> {
        thread_local!(static LAST: Cell<u64> = const { Cell::new(0) });
        // Milliseconds, and twelve bits that count within one.
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
        let time = (now << 12).max(LAST.get() + 1);
        LAST.set(time);
        let mut bytes: [u8; 16] = random_bytes()?;
        bytes[..8].copy_from_slice(&((time >> 12) << 16 | time & 0xFFF).to_be_bytes());
        format_uuid(rt, bytes, 7, options.unwrap_or_default())
    }

    /// 64 random bits in hexadecimal.
    ///
    /// ```parser
    /// $id[^math:uid64[$.lower(true)]]^id.length[]
    /// ```
    /// ```output
    /// 16
    /// ```
    #[options(CASE)]
    fn uid64(rt: &mut Runtime, options: Option<Options>) -> Result<Text> {
        in_case(rt, hex(&random_bytes::<8>()?), options.unwrap_or_default())
    }
};

fn format_uuid(rt: &mut Runtime, mut bytes: [u8; 16], version: u8, mut options: Options) -> Result<Text> {
    bytes[6] = version << 4 | bytes[6] & 0x0F;
    bytes[8] = 0x80 | bytes[8] & 0x3F;
    let separator = if options.bool(rt, "solid")? == Some(true) { "" } else { "-" };
    in_case(rt, [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex(&bytes[group])).join(separator), options)
}

fn in_case(rt: &mut Runtime, lower: String, mut options: Options) -> Result<Text> {
    let stays_lower = options.bool(rt, "lower")? == Some(true);
    options.finish()?;
    Ok(Text::clean(if stays_lower { lower } else { lower.to_ascii_uppercase() }))
}
