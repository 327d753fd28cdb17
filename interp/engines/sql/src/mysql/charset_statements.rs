//! The `SET NAMES` that many sites send at the start of every request.
//!
//! It stays in force while the connection is in its pool. If the next request starts with the same statements, they
//! need not be sent. If it does anything else, they are undone first.

/// A page has one or two. It may also make them up without end.
const MAX_STATEMENTS: usize = 8;

#[derive(Default)]
pub(super) struct CharsetStatements {
    /// What the server has run since its baseline.
    in_force: Vec<Vec<u8>>,
    /// How many of those this request has asked for.
    wanted: usize,
}

impl CharsetStatements {
    /// Whether the server has already run this as the next statement.
    pub fn claim(&mut self, statement: &[u8]) -> bool {
        let is_next = self.in_force.get(self.wanted).is_some_and(|next| next == statement);
        self.wanted += usize::from(is_next);
        is_next
    }

    /// If the server has run more than this request asked for, gives what must be run on the baseline instead.
    pub fn drop_unwanted(&mut self) -> Option<&[Vec<u8>]> {
        let has_unwanted = self.in_force.len() > self.wanted;
        self.in_force.truncate(self.wanted);
        has_unwanted.then_some(&self.in_force)
    }

    /// They all set constants, so only the last run of each counts.
    pub fn note_run(&mut self, statement: &[u8]) {
        if self.in_force.len() <= MAX_STATEMENTS {
            self.in_force.retain(|earlier| earlier != statement);
            self.in_force.push(statement.to_vec());
        }
        self.wanted = self.in_force.len();
    }

    /// False if there are too many to keep track of.
    pub fn end_request(&mut self) -> bool {
        self.wanted = 0;
        self.in_force.len() <= MAX_STATEMENTS
    }
}
