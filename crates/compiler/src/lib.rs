//! Expanded Scheme to role-typed IR.

#![no_std]
