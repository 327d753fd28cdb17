//! Strings as numbers.

use parser3_runtime::{Arg, Error, Methods, Result, Runtime, Text, Value, methods};

/// The default is worked out only if it is needed.
fn or_default<T>(text: &Text, converted: Result<T>, default: Option<impl FnOnce() -> Result<T>>) -> Result<T> {
    match (converted, default) {
        (Ok(number), _) if !text.is_empty() => Ok(number),
        (_, Some(default)) => default(),
        (Ok(_), None) => Err(Error::runtime("unable to convert empty string without default specified")),
        (failure, None) => failure,
    }
}

#[methods]
pub const METHODS: Methods = {
    /// The text as a whole number. If it is empty or is not a number, the result is the default. Without a default,
    /// that is an error.
    ///
    /// ```parser
    /// $s[ 12 ]^s.int[] ^nothing.int(1)
    /// ```
    /// ```output
    /// 12 1
    /// ```
    #[form("(default?)")]
    fn int(rt: &mut Runtime, this: &Text, default: Option<Arg>) -> Result<i64> {
        let converted = Value::Text(this.clone()).to_wide_int(rt);
        or_default(this, converted, default.map(|default| move || default.wide_int(rt, "default must be int")))
    }

    /// The text as a number. The default works as in `int`.
    ///
    /// ```parser
    /// $good[2.5]$bad[two]
    /// ^good.double[] ^bad.double(0)
    /// ```
    /// ```output
    /// 2.5 0
    /// ```
    #[form("(default?)")]
    fn double(rt: &mut Runtime, this: &Text, default: Option<Arg>) -> Result<f64> {
        let converted = Value::Text(this.clone()).to_scalar(rt).and_then(|number| number.to_double(rt));
        or_default(this, converted, default.map(|default| move || default.double(rt, "default must be double")))
    }

    /// The text as a boolean. It may be `true` or `false` in any case, or a whole number. The default works as in
    /// `int`.
    ///
    /// ```parser
    /// $flag[TRUE]
    /// ^if(^flag.bool[]){on} ^if(^nothing.bool(false)){on}{off}
    /// ```
    /// ```output
    /// on off
    /// ```
    #[form("(default?)")]
    fn bool(rt: &mut Runtime, this: &Text, default: Option<Arg>) -> Result<bool> {
        let converted = match this {
            word if word.eq_ignore_ascii_case(b"true") => Ok(true),
            word if word.eq_ignore_ascii_case(b"false") => Ok(false),
            number => Value::Text(number.clone()).to_wide_int(rt).map(|number| number != 0),
        };
        or_default(this, converted, default.map(|default| move || default.bool(rt, "default must be bool")))
    }

    /// The text as a number, in a `printf` format.
    ///
    /// ```parser
    /// $price[7.5]^price.format[%.2f]
    /// ```
    /// ```output
    /// 7.50
    /// ```
    fn format(rt: &mut Runtime, this: &Value, format: Arg) -> Result<Text> {
        crate::number::formatted(rt, this, format)
    }
};
