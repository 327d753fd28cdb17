//! Random work on the runtime's own data structures, checked against plain vectors. The seeds are fixed.

mod map;
mod text;
