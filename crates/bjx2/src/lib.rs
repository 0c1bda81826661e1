//! The BJX2 guest: opcode table, assembler and front end.

#![no_std]
