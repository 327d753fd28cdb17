//! How a new connection is set up. A reset does not bring all of it back, so a connection returns to its pool only if
//! it looks the same again.

use crate::Rows;

/// A reset keeps the database and the role. It loses the charsets, and what the account or `init_connect` has set.
pub(super) const QUESTION: &str = "SELECT @@character_set_client, @@character_set_results, @@collation_connection, \
    @@autocommit, @@init_connect, @@time_zone, @@sql_mode, DATABASE() \
    /*M!100101 , CURRENT_ROLE(), @@max_statement_time */ /*!80000 , CURRENT_ROLE() */";

#[derive(Clone, PartialEq, Eq)]
pub(super) struct Baseline(Vec<Option<Vec<u8>>>);

impl Baseline {
    pub fn of(answer: &Rows) -> Option<Self> {
        let cells = (0..answer.columns().len()).map(|column| answer.cell(0, column).map(Vec::from));
        (answer.len() == 1 && cells.len() >= 8).then(|| Self(cells.collect()))
    }

    pub fn charset(&self) -> &str {
        self.text(0)
    }

    pub fn autocommits(&self) -> bool {
        !matches!(self.text(3), "0" | "OFF")
    }

    /// The statement to run after a reset. There is none if `init_connect` does more than choose a charset: running it
    /// again would be wrong for the accounts that the server exempts, and for one that logs each connection.
    pub fn restoration(&self) -> Option<String> {
        let only_sets_charset = |statement: &str| {
            let starts = ["set names ", "set character set ", "set collation_connection"];
            statement.is_empty()
                || (starts.iter().any(|start| statement.starts_with(start)) && !statement.contains(','))
        };
        let init_connect = String::from_utf8_lossy(self.0[4].as_deref().unwrap_or_default()).to_lowercase();
        let is_possible = init_connect.split(';').map(str::trim).all(only_sets_charset);
        is_possible.then(|| format!("{}, autocommit={}", self.charset_restoration(), u8::from(self.autocommits())))
    }

    pub fn charset_restoration(&self) -> String {
        let results = match self.text(1) {
            "" => "NULL".to_owned(),
            name => format!("'{name}'"),
        };
        let (client, collation) = (self.charset(), self.text(2));
        format!(
            "SET character_set_client='{client}', character_set_results={results}, collation_connection='{collation}'"
        )
    }

    fn text(&self, column: usize) -> &str {
        self.0[column].as_deref().and_then(|cell| str::from_utf8(cell).ok()).unwrap_or_default()
    }
}
