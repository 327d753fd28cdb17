//! The types of files by their extensions, for the built-in server. They are those of the shipped configuration file.

const CONFIGURATION: &str = include_str!("../../../../apache-conf/auto.p");

/// Each extension with its type.
pub fn all() -> impl Iterator<Item = (&'static str, &'static str)> {
    let table = CONFIGURATION.split_once("\tmime-type\n").and_then(|(_, rest)| rest.split_once('}'));
    table.into_iter().flat_map(|(rows, _)| rows.lines()).filter_map(|row| row.split_once('\t'))
}
