//! The part of a process record that is read outside the scheduler, which is written in Scheme.
//!
//! Each constant is an index among the elements of the record. Element 0 is the record's type.

/// The process's number, as a fixnum. The first process has the number 0.
pub const NUMBER: usize = 1;
