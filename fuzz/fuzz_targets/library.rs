//! Any bytes as a library, with a model that calls its functions.
#![no_main]

libfuzzer_sys::fuzz_target!(|library: &[u8]| {
    let text = String::from_utf8_lossy(library);
    let names = text.split("function ").skip(1).filter_map(|rest| Some(rest.split_once('(')?.0)).take(4);
    let calls: String = names.map(|name| format!("int({name}(x))\nint({name}(x, y))\n")).collect();
    cp2wcsp_fuzz::exercise(format!("m 9\nx -1 0 1 2\ny 0 1 2 3 7 10 64 999\n{calls}").as_bytes(), library);
});
