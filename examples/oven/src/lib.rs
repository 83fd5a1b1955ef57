//! The oven's controller, which needs neither `std` nor any crate.

#![no_std]

include!(concat!(env!("OUT_DIR"), "/oven.rs"));
