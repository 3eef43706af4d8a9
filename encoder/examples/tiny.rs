//! Writes the tests' tiny model, for benchmarks that must not wait for inference.
//!
//!     cargo run --release --example tiny -- FOLDER

use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = std::env::args_os().nth(1).ok_or("name the folder to write the model into")?;
    Ok(polysense_encoder::tiny::write(Path::new(&folder))?)
}
