//! The numbers that trade effort against time, each with its reason. None can make an answer wrong.
//!
//! Work is counted in ticks. A tick is about one operation on a zone, and is the same on every machine.
