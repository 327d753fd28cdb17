//! The `parser3` program, as shells and web servers run it.
