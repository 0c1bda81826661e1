//! The framed protocol between the kernel and the host.

#![no_std]
