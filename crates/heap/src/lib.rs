//! The precise, moving, generational collector.

#![no_std]
