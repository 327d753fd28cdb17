//! What a request has done on a connection, and so whether another connection could stand in for it.

use crate::effect::{Effect, Wording};

#[derive(Default)]
pub(crate) struct History {
    /// The greatest so far.
    pub effect: Option<Effect>,
    /// The page may have begun a transaction with statements of its own.
    pub in_transaction: bool,
    /// Any write may begin a transaction.
    is_manual: bool,
    /// The statement before ran on a connection that is gone.
    lacks_last_statement: bool,
    /// So did the last write.
    lacks_new_id: bool,
}

impl History {
    /// Whether later statements may rely on the earlier ones.
    pub fn matters(&self) -> bool {
        self.effect > Some(Effect::Reads)
    }

    /// Whether the statement asks about something that an earlier connection took with it.
    pub fn cannot_answer(&self, statement: Wording<'_>) -> bool {
        (self.lacks_last_statement && statement.asks_about_last_statement())
            || (self.lacks_new_id && statement.asks_for_new_id())
    }

    pub fn note_sending(&mut self, statement: Wording<'_>, effect: Effect, is_manual: bool) {
        self.effect = self.effect.max(Some(if is_manual { Effect::LeavesState } else { effect }));
        self.lacks_last_statement = false;
        if effect == Effect::LeavesState {
            self.is_manual |= statement.may_stop_autocommit();
            self.in_transaction |= statement.may_begin_transaction();
        }
        if effect > Effect::Reads {
            self.in_transaction |= self.is_manual || is_manual;
            self.lacks_new_id &= statement.is_setting();
        }
    }

    pub fn note_success(&mut self, statement: Wording<'_>) {
        self.in_transaction = self.in_transaction && !statement.commits() && !statement.rolls_back();
    }

    pub fn note_new_connection(&mut self) {
        if self.effect.is_some() {
            *self = Self { lacks_last_statement: true, lacks_new_id: true, ..Self::default() };
        }
    }
}
