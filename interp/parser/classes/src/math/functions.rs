//! Functions of numbers.

use parser3_runtime::{Arg, Error, FromArg, Methods, Result, Runtime, methods};

use super::PI;

/// The argument of a function: always an expression.
struct Number(f64);

impl FromArg<'_> for Number {
    #[inline]
    fn from_arg(rt: &mut Runtime, arg: Arg, _: &str) -> Result<Self> {
        arg.double(rt, "parameter must be expression").map(Self)
    }
}

#[methods]
pub const METHODS: Methods = {
    /// The nearest whole number. A half goes away from zero.
    ///
    /// ```parser
    /// ^math:round(2.5) ^math:round(-2.5)
    /// ```
    /// ```output
    /// 3 -3
    /// ```
    fn round(Number(x): Number) -> Result<f64> {
        finite(x.round())
    }

    /// The nearest whole number that is not greater.
    ///
    /// ```parser
    /// ^math:floor(-2.1)
    /// ```
    /// ```output
    /// -3
    /// ```
    fn floor(Number(x): Number) -> Result<f64> {
        finite(x.floor())
    }

    /// The nearest whole number that is not less.
    ///
    /// ```parser
    /// ^math:ceiling(2.1)
    /// ```
    /// ```output
    /// 3
    /// ```
    fn ceiling(Number(x): Number) -> Result<f64> {
        finite(x.ceil())
    }

    /// The whole part.
    ///
    /// ```parser
    /// ^math:trunc(-2.75)
    /// ```
    /// ```output
    /// -2
    /// ```
    fn trunc(Number(x): Number) -> Result<f64> {
        finite(x.trunc())
    }

    /// The fraction, with the number's sign.
    ///
    /// ```parser
    /// ^math:frac(-2.75)
    /// ```
    /// ```output
    /// -0.75
    /// ```
    fn frac(Number(x): Number) -> Result<f64> {
        finite(x.fract())
    }

    /// The number without its sign.
    ///
    /// ```parser
    /// ^math:abs(-7)
    /// ```
    /// ```output
    /// 7
    /// ```
    fn abs(Number(x): Number) -> Result<f64> {
        finite(x.abs())
    }

    /// 1, 0 or -1.
    ///
    /// ```parser
    /// ^math:sign(-7) ^math:sign(0)
    /// ```
    /// ```output
    /// -1 0
    /// ```
    fn sign(Number(x): Number) -> Result<f64> {
        finite(if x == 0.0 { 0.0 } else { x.signum() })
    }

    /// *e* to a power.
    ///
    /// ```parser
    /// ^math:exp(0)
    /// ```
    /// ```output
    /// 1
    /// ```
    fn exp(Number(x): Number) -> Result<f64> {
        finite(x.exp())
    }

    /// The natural logarithm.
    ///
    /// ```parser
    /// ^math:log(1)
    /// ```
    /// ```output
    /// 0
    /// ```
    fn log(Number(x): Number) -> Result<f64> {
        finite(x.ln())
    }

    /// The logarithm to the base 10.
    ///
    /// ```parser
    /// ^math:log10(1000)
    /// ```
    /// ```output
    /// 3
    /// ```
    fn log10(Number(x): Number) -> Result<f64> {
        finite(x.log10())
    }

    /// The sine of an angle in radians.
    ///
    /// ```parser
    /// ^math:sin($math:PI / 2)
    /// ```
    /// ```output
    /// 1
    /// ```
    fn sin(Number(x): Number) -> Result<f64> {
        finite(x.sin())
    }

    /// The angle in radians that has this sine.
    ///
    /// ```parser
    /// ^eval(^math:asin(1))[%.4f]
    /// ```
    /// ```output
    /// 1.5708
    /// ```
    fn asin(Number(x): Number) -> Result<f64> {
        finite(x.asin())
    }

    /// The cosine of an angle in radians.
    ///
    /// ```parser
    /// ^math:cos($math:PI)
    /// ```
    /// ```output
    /// -1
    /// ```
    fn cos(Number(x): Number) -> Result<f64> {
        finite(x.cos())
    }

    /// The angle in radians that has this cosine.
    ///
    /// ```parser
    /// ^eval(^math:acos(0))[%.4f]
    /// ```
    /// ```output
    /// 1.5708
    /// ```
    fn acos(Number(x): Number) -> Result<f64> {
        finite(x.acos())
    }

    /// The tangent of an angle in radians.
    ///
    /// ```parser
    /// ^math:round(^math:tan($math:PI / 4))
    /// ```
    /// ```output
    /// 1
    /// ```
    fn tan(Number(x): Number) -> Result<f64> {
        finite(x.tan())
    }

    /// The angle in radians that has this tangent.
    ///
    /// ```parser
    /// ^math:degrees(^math:atan(1))
    /// ```
    /// ```output
    /// 45
    /// ```
    fn atan(Number(x): Number) -> Result<f64> {
        finite(x.atan())
    }

    /// The angle in radians from the X axis to the point (`x`, `y`).
    ///
    /// ```parser
    /// ^math:degrees(^math:atan2(1;-1))
    /// ```
    /// ```output
    /// 135
    /// ```
    fn atan2(Number(y): Number, Number(x): Number) -> Result<f64> {
        finite(y.atan2(x))
    }

    /// Radians as degrees.
    ///
    /// ```parser
    /// ^math:degrees($math:PI)
    /// ```
    /// ```output
    /// 180
    /// ```
    fn degrees(Number(x): Number) -> Result<f64> {
        finite(x / PI * 180.0)
    }

    /// Degrees as radians.
    ///
    /// ```parser
    /// ^math:radians(180)
    /// ```
    /// ```output
    /// 3.14159265358979
    /// ```
    fn radians(Number(x): Number) -> Result<f64> {
        finite(x / 180.0 * PI)
    }

    /// The square root.
    ///
    /// ```parser
    /// ^math:sqrt(81)
    /// ```
    /// ```output
    /// 9
    /// ```
    fn sqrt(Number(x): Number) -> Result<f64> {
        finite(x.sqrt())
    }

    /// `base` to the `power`.
    ///
    /// ```parser
    /// ^math:pow(2;10)
    /// ```
    /// ```output
    /// 1024
    /// ```
    fn pow(Number(base): Number, Number(power): Number) -> Result<f64> {
        finite(base.powf(power))
    }

    /// Whether at most `distance` steps between neighbouring doubles, 3 by default, lead from one number to the other.
    ///
    /// ```parser
    /// ^if(^math:eq(0.1 + 0.2;0.3)){equal}
    /// ```
    /// ```output
    /// equal
    /// ```
    fn eq(Number(a): Number, Number(b): Number, #[or("max distance must be integer")] distance: Option<i32>) -> bool {
        let place = |x: f64| i128::from(x.abs().to_bits()) * if x < 0.0 { -1 } else { 1 };
        (place(a) - place(b)).abs() <= i128::from(distance.unwrap_or(3).max(0))
    }
};

#[inline]
pub(crate) fn finite(number: f64) -> Result<f64> {
    let complaint = || if number.is_nan() { "invalid number (double)" } else { "out of range (double)" };
    // Adding zero turns -0 into 0.
    if number.is_finite() { Ok(number + 0.0) } else { Err(Error::new("number.format", complaint())) }
}
