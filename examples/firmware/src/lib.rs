//! Three controllers, which need neither `std` nor any crate.

#![no_std]

pub mod packer {
    include!(concat!(env!("OUT_DIR"), "/packer_controller.rs"));
}

pub mod gate {
    include!(concat!(env!("OUT_DIR"), "/train-gate_controller.rs"));
}

pub mod tank {
    include!(concat!(env!("OUT_DIR"), "/tank_controller.rs"));
}
