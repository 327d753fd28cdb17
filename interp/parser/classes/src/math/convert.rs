//! Numbers of any length, from one base to another.

use std::time::Duration;

use num_bigint::BigUint;
use parser3_host::files::normalize_line_ends;
use parser3_runtime::{
    Arg, Error, Methods, Options, Result, Runtime, Taint, Terms, Text, Value, message, methods, terms,
};

use crate::file::{File, Mode};

/// Unless both bases are powers of two, the work grows as the square of the length.
const MAX_DIGITS: usize = 1 << 20;
const SECONDS_PER_WORD_PAIR: f64 = 0.5e-9;

const CONVERTING: Terms = terms! {
    "$.format[file]" => "Returns a file. The default is a `string`, in which every line break becomes `^#0A`.",
};

#[methods]
pub const METHODS: Methods = {
    /// Rewrites a number of any length, given as text or as a file, in another base.
    ///
    /// ```parser
    /// ^math:convert[255](10;16) ^math:convert[A](256;10) ^math:convert[5](10)[-+]
    /// $file[^math:convert[4142](16;256)[$.format[file]]]$file.text
    /// ```
    /// ```output
    /// FF 65 +-+
    /// AB
    /// ```
    #[form("[number](from;to)[options?]", "A base is a number from 2 to 16, or 256 for bytes.")]
    #[form("[number](from)[digits;options?]", "Either base may instead be the text of its digits.")]
    #[options(CONVERTING)]
    fn convert(
        rt: &mut Runtime,
        #[or("parameter must be string or file")] number: &Value,
        from: Arg,
        to: Arg,
        options: Option<Options>,
    ) -> Result<Value> {
        let number = number.text().map_or_else(|| File::of(rt, number)?.content().cloned(), Ok)?;
        let (from, to) = (Base::read(rt, from, "from")?, Base::read(rt, to, "to")?);
        let mut options = options.unwrap_or_default();
        let format = options.text("format")?.unwrap_or("string".into());
        options.finish()?;
        if format != *"string" && format != *"file" {
            return Err(Error::runtime("must be 'string' or 'file'").source(format));
        }

        let (is_negative, digits) = from.parse(&number)?;
        let quadratic_steps = [&from, &to].iter().filter(|base| !base.radix().is_power_of_two()).count() as u32;
        if digits.len() > MAX_DIGITS && quadratic_steps > 0 {
            return Err(Error::runtime(format!("the number has more than {MAX_DIGITS} digits")));
        }
        let words = digits.len() as f64 * f64::from(from.radix()).log2() / 64.0;
        rt.reserve_time(Duration::from_secs_f64(words * words * SECONDS_PER_WORD_PAIR) * quadratic_steps)?;
        rt.reserve(digits.len() * 8)?;
        let value = BigUint::from_radix_be(&digits, from.radix()).filter(|_| !digits.is_empty());
        let digits = value.map(|value| value.to_radix_be(to.radix())).unwrap_or_default();
        let sign = is_negative.then_some(b'-');
        let mut result: Vec<_> =
            sign.into_iter().chain(digits.into_iter().map(|digit| to.digits[usize::from(digit)])).collect();

        if format == *"file" {
            Ok(if result.is_empty() { File::blank() } else { File::new(rt, Mode::Binary, None, result)? }.into())
        } else if result.contains(&0) {
            Err(Error::runtime("Invalid \\x00 character found while converting to string. Convert to file instead."))
        } else {
            normalize_line_ends(&mut result);
            Ok(Text::from_vec(result, Taint::Tainted).into())
        }
    }
};

struct Base {
    digits: Vec<u8>,
    /// From 2 to 16: a number may have a sign, small letters and white space around it.
    is_usual: bool,
}

impl Base {
    fn read(rt: &mut Runtime, arg: Arg, name: &str) -> Result<Self> {
        let refuse = |complaint: String| Err(Error::runtime(complaint));
        match arg.as_string() {
            Some(digits) if digits.len() < 2 => refuse(format!("alphabet '{name}' must contain at least 2 characters")),
            Some(digits) if digits.len() > 256 => {
                refuse(format!("alphabet '{name}' must contain at most 256 characters"))
            }
            Some(digits) => Ok(Self { digits: digits.to_vec(), is_usual: false }),
            None => match arg.int(rt, &format!("base '{name}' must be integer or string"))? {
                256 => Ok(Self { digits: (0..=u8::MAX).collect(), is_usual: false }),
                radix @ 2..=16 => Ok(Self { digits: b"0123456789ABCDEF"[..radix as usize].into(), is_usual: true }),
                _ => refuse(format!("base '{name}' must be an integer from 2 to 16 or 256")),
            },
        }
    }

    fn radix(&self) -> u32 {
        self.digits.len() as u32
    }

    /// Whether the number is negative, and the values of its digits.
    fn parse(&self, number: &[u8]) -> Result<(bool, Vec<u8>)> {
        let invalid = |byte: u8, what| Error::new("number.format", message!("'", [byte], "' is an invalid ", what));
        let (sign, number) = match if self.is_usual { number.trim_ascii() } else { number } {
            [sign @ (b'+' | b'-')] if self.is_usual => return Err(invalid(*sign, "number")),
            [sign @ (b'+' | b'-'), rest @ ..] if self.is_usual => (*sign, rest),
            number => (b'+', number),
        };
        let mut values = [None; 256];
        for (value, &digit) in (0..=u8::MAX).zip(&self.digits) {
            values[usize::from(digit)] = Some(value);
            if self.is_usual {
                values[usize::from(digit.to_ascii_lowercase())] = Some(value);
            }
        }
        let culprit = |at: usize| if self.is_usual { number[at..].trim_ascii_start()[0] } else { number[at] };
        let digits = number
            .iter()
            .enumerate()
            .map(|(at, &digit)| values[usize::from(digit)].ok_or_else(|| invalid(culprit(at), "digit")));
        Ok((sign == b'-', digits.collect::<Result<_>>()?))
    }
}
