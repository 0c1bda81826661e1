//! Cards that dosfstools and mtools made or must accept, and cards that are full, damaged or cut off.

mod damage;
mod files;
mod image;
mod model;
mod names;
mod power;
mod tree;
