//! The `int`, `double` and `bool` classes.

use parser3_runtime::{Arg, Change, Methods, NativeClass, Result, Runtime, Text, Value, methods};

pub static INT: NativeClass = NativeClass {
    methods: &[CONVERSIONS, ARITHMETIC, crate::sql::INT],
    ..NativeClass::new("int", include_str!("int.md"))
};

pub static DOUBLE: NativeClass = NativeClass {
    methods: &[CONVERSIONS, ARITHMETIC, crate::sql::DOUBLE],
    ..NativeClass::new("double", include_str!("double.md"))
};

pub static BOOL: NativeClass =
    NativeClass { methods: &[CONVERSIONS], ..NativeClass::new("bool", include_str!("bool.md")) };

#[methods]
const CONVERSIONS: Methods = {
    /// The whole part. The default is accepted so that strings and numbers can be treated alike, and is never used.
    ///
    /// ```parser
    /// $n(-2.7)^n.int[]
    /// ```
    /// ```output
    /// -2
    /// ```
    #[form("(default?)")]
    fn int(rt: &mut Runtime, this: &Value, _default: Option<Arg>) -> Result<i64> {
        this.to_wide_int(rt)
    }

    /// The value as a `double`.
    ///
    /// ```parser
    /// $n(true)^n.double[]
    /// ```
    /// ```output
    /// 1
    /// ```
    #[form("(default?)")]
    fn double(rt: &mut Runtime, this: &Value, _default: Option<Arg>) -> Result<f64> {
        this.to_double(rt)
    }

    /// Whether the value is other than zero.
    ///
    /// ```parser
    /// $n(0)^if(^n.bool[]){some}{none}
    /// ```
    /// ```output
    /// none
    /// ```
    #[form("(default?)")]
    fn bool(rt: &mut Runtime, this: &Value, _default: Option<Arg>) -> Result<bool> {
        this.to_bool(rt)
    }
};

#[methods]
const ARITHMETIC: Methods = {
    /// Adds a number to the variable, 1 by default.
    ///
    /// ```parser
    /// $n(5)^n.inc[]^n.inc(10)$n
    /// ```
    /// ```output
    /// 16
    /// ```
    fn inc(rt: &mut Runtime, this: &Value, #[or("param must be double")] by: Option<f64>) -> Result<()> {
        rt.change_number(this, Change::Add, by.unwrap_or(1.0)).map(drop)
    }

    /// Subtracts a number from the variable, 1 by default.
    ///
    /// ```parser
    /// $n(5)^n.dec[]^n.dec(2)$n
    /// ```
    /// ```output
    /// 2
    /// ```
    fn dec(rt: &mut Runtime, this: &Value, #[or("param must be double")] by: Option<f64>) -> Result<()> {
        rt.change_number(this, Change::Subtract, by.unwrap_or(1.0)).map(drop)
    }

    /// Returns the value, and then adds 1 to the variable.
    ///
    /// ```parser
    /// $n(5)^n.++[] $n
    /// ```
    /// ```output
    /// 5 6
    /// ```
    #[name("++")]
    fn post_increment(rt: &mut Runtime, this: &Value) -> Result<Value> {
        rt.change_number(this, Change::Add, 1.0)
    }

    /// Returns the value, and then subtracts 1 from the variable.
    ///
    /// ```parser
    /// $n(5)^n.--[] $n
    /// ```
    /// ```output
    /// 5 4
    /// ```
    #[name("--")]
    fn post_decrement(rt: &mut Runtime, this: &Value) -> Result<Value> {
        rt.change_number(this, Change::Subtract, 1.0)
    }

    /// Multiplies the variable.
    ///
    /// ```parser
    /// $n(5)^n.mul(3)$n
    /// ```
    /// ```output
    /// 15
    /// ```
    fn mul(rt: &mut Runtime, this: &Value, #[or("param must be double")] by: f64) -> Result<()> {
        rt.change_number(this, Change::Multiply, by).map(drop)
    }

    /// Divides the variable.
    ///
    /// ```parser
    /// $n(6)^n.div(3)$n
    /// ```
    /// ```output
    /// 2
    /// ```
    fn div(rt: &mut Runtime, this: &Value, #[or("param must be double")] by: f64) -> Result<()> {
        rt.change_number(this, Change::Divide, by).map(drop)
    }

    /// Leaves the remainder of a division in the variable.
    ///
    /// ```parser
    /// $n(7)^n.mod(4)$n
    /// ```
    /// ```output
    /// 3
    /// ```
    fn r#mod(rt: &mut Runtime, this: &Value, #[or("param must be double")] by: f64) -> Result<()> {
        rt.change_number(this, Change::Remainder, by).map(drop)
    }

    /// The number in a `printf` format: flags, a width, a precision, and one of `d i u o x X f e E g G`.
    ///
    /// ```parser
    /// $n(3.14159)^n.format[%.2f] ^n.format[%03d]
    /// ```
    /// ```output
    /// 3.14 003
    /// ```
    fn format(rt: &mut Runtime, this: &Value, format: Arg) -> Result<Text> {
        formatted(rt, this, format)
    }
};

pub fn formatted(rt: &mut Runtime, number: &Value, format: Arg) -> Result<Text> {
    let format = format.evaluate(rt)?.into_text()?;
    let number = number.to_double(rt)?;
    rt.format_number(number, format.trim_ascii())
}
