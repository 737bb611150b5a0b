//! Files as people and their systems save them.

use std::io::Write;

use crate::support::{Folder, PAIR, PAIR_WCSP, convert};

const MODEL: &str = "# café\nm 20\nx 1 2 3\ny 0 3\nx y 1\n1 3 4\n3 0 3\nsoft(2, twice(x) > y)\n";
const LIBRARY: &str = "# déjà vu\nfunction twice(a) {\n    return a + \\\n        a\n}\n";
const WCSP: &str = "m 2 3 2 20\n3 2\n2 0 1 1 2\n0 1 4\n2 0 3\n2 0 1 0 1\n0 1 2\n";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn xz(text: &str) -> Vec<u8> {
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), lzma_rust2::XzOptions::with_preset(1)).unwrap();
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(text: &str) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::default());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

fn variants(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let latin_1: Vec<_> = text.chars().map(|character| character as u8).collect();
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let (start, end) = text.split_at(text.len() / 2);
    vec![
        ("clean", text.into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no-break spaces", text.replace(' ', "\u{a0}").into()),
        ("trailing blanks", text.replace('\n', " \t\n").into()),
        ("no last newline", text.trim_end().into()),
        ("byte-order mark", marked.clone().into()),
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("Windows-1252", [&latin_1[..], b"# \x93quoted\x94 \x80\n"].concat()),
        (
            "Latin-1 no-break spaces",
            latin_1.iter().map(|&byte| if byte == b' ' { 0xa0 } else { byte }).collect(),
        ),
        ("Latin-1", latin_1),
        ("Ctrl-Z", format!("{text}\x1a").into()),
        ("Ctrl-Z on the last line", format!("{}\x1a", text.trim_end()).into()),
        ("gzip", gzip(text)),
        ("two gzip members", [gzip(start), gzip(end)].concat()),
        ("gzip padded with zeros", [gzip(text), vec![0; 700]].concat()),
        ("xz", xz(&marked)),
        ("two bzip2 streams", [bzip2(start), bzip2(end)].concat()),
    ]
}

#[test]
fn models_and_libraries_give_the_same_result_however_they_are_saved() {
    for ((name, model), (_, library)) in variants(MODEL).into_iter().zip(variants(LIBRARY)) {
        let run =
            Folder::new().with("model", model).with("library", library).cp2wcsp(&["-l", "library", "model"]);
        assert_eq!((&run.stdout[..], &run.stderr[..]), (WCSP, ""), "{name}");
    }
}

#[test]
fn errors_are_at_the_same_line_and_column() {
    for (name, model) in variants("m\n\nx 1 2\nhard(x > é)\n") {
        assert!(convert(model, &[]).stderr.starts_with("<stdin>:4:10: error"), "{name}");
    }
}

#[test]
fn whole_numbers_may_have_a_plus_or_a_point() {
    let folder = Folder::new().with("libcp.awk", LIBRARY);
    let spelled =
        "m +20.0\nx +1 2.0 3.\ny -0.0 +3.00\nx y 1.0\n+1 3.0 +4\n3 0 3.0\nsoft(2.0, twice(x) > y)\n";
    assert_eq!(folder.with("m.cp", spelled).cp2wcsp(&["m.cp"]).output(), WCSP);
}

#[test]
fn names_and_paths_need_not_be_ascii() {
    let folder = Folder::new().with("modèle 模型.txt", PAIR.replace("pair", "Größe#1"));
    folder.cp2wcsp(&["modèle 模型.txt", "-o", "résultat"]).output();
    assert_eq!(folder.read("résultat"), PAIR_WCSP.replace("pair", "Größe#1"));
}

#[test]
fn binary_and_damaged_files_are_refused() {
    convert(b"\x7fELF\x02\x01\x01\0\0\0\0\xff\xfe", &[]).refused(&["<stdin>:1:8", "binary file"]);
    convert(b"PK\x03\x04\x14", &[]).refused(&["binary file"]);
    convert("", &[]).refused(&["<stdin>:1:1", "empty"]);
    for (format, whole, shortest) in [("gzip", gzip(PAIR), 2), ("xz", xz(PAIR), 1), ("bzip2", bzip2(PAIR), 4)]
    {
        for length in shortest..whole.len() {
            convert(&whole[..length], &[]).refused(&["<stdin>", "damaged", format]);
        }
    }
    convert([gzip(PAIR), b"\0\0junk".to_vec()].concat(), &[]).refused(&["damaged gzip"]);
    assert_eq!(convert("BZh9\n", &[]).output(), "BZh9 0 0 0 1\n");
}
