//! Any bytes as a model.
#![no_main]

libfuzzer_sys::fuzz_target!(|model: &[u8]| cp2wcsp_fuzz::exercise(model, b""));
