//! The XFrame guest: x86 machine code and the frame helpers.

#![no_std]
