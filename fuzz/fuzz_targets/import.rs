//! Any bytes as a network, as published data, or as a solver's answer.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| cp2wcsp_fuzz::exercise_import(input));
