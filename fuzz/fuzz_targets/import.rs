//! Any bytes as a network, or as published data.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| cp2wcsp_fuzz::exercise_import(input));
