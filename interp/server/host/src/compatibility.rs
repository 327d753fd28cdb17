//! Which release of the original Parser a site was written for.

use std::str::FromStr;

/// The release whose behaviour a page gets where 3.4 and 3.5 differ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Compatibility {
    /// That of 3.4.6.
    V3_4,
    #[default]
    V3_5,
}

impl Compatibility {
    /// The environment variable that chooses it for a CGI program or a script.
    pub const VARIABLE: &str = "CGI_PARSER_COMPATIBILITY";
}

impl FromStr for Compatibility {
    /// What was expected.
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "3.4" => Ok(Self::V3_4),
            "3.5" => Ok(Self::V3_5),
            _ => Err("3.4 or 3.5"),
        }
    }
}
