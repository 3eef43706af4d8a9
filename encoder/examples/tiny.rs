//! Writes the tests' tiny model, for benchmarks that must not wait for inference.
//!
//!     cargo run --release --example tiny -- FOLDER [encoder]

use std::path::Path;

use polysense_encoder::tiny;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = std::env::args_os().nth(1).ok_or("name the folder to write the model into")?;
    match std::env::args_os().nth(2) {
        None => Ok(tiny::write(Path::new(&folder))?),
        Some(kind) if kind == "encoder" => Ok(tiny::write_encoder(Path::new(&folder), 0)?),
        Some(_) => Err("usage: tiny FOLDER [encoder]".into()),
    }
}
