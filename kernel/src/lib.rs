//! Everything that touches the machine.

#![no_std]
