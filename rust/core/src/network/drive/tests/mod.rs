//! What must hold of the driving rules, on random junctions.

mod capacity;
mod crossroads;
mod order;
mod safety;
