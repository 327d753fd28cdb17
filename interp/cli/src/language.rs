//! Picks the language of a page.

use parser3_host::exchange::Exchange;

/// The extensions of the pages that the built-in server runs rather than sends.
pub const PAGE_EXTENSIONS: [&str; 1] = ["html"];

/// Runs the request's page. If it fails while debugging is on, this gives the error as a terminal should show it.
pub fn serve(exchange: &mut dyn Exchange) -> Option<Vec<u8>> {
    parser3_classes::serve(exchange).diagnosis
}
