//! The Scheme reader, expander and optimiser.

#![no_std]
