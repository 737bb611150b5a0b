//! Recognises gzip, xz and bzip2 by their content, and unpacks them.

use std::io::{self, Read};

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const XZ_MAGIC: &[u8] = b"\xfd7zXZ\0";

/// An xz file with no content has this many bytes. The decoder takes some shorter ones for empty too.
const SHORTEST_XZ: usize = 32;

/// Gives back `bytes` as they are if they are not compressed.
pub(super) fn decompress(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    let (format, result) = if bytes.starts_with(GZIP_MAGIC) {
        ("gzip", gunzip(&bytes))
    } else if starts_like(&bytes, XZ_MAGIC) && bytes.len() < SHORTEST_XZ {
        ("xz", Err(io::ErrorKind::UnexpectedEof.into()))
    } else if bytes.starts_with(XZ_MAGIC) {
        ("xz", read_all(lzma_rust2::XzReader::new(&bytes[..], true)))
    } else if is_bzip2(&bytes) {
        ("bzip2", read_all(bzip2::bufread::MultiBzDecoder::new(&bytes[..])))
    } else {
        return Ok(bytes);
    };
    result.map_err(|cause| io::Error::new(cause.kind(), format!("damaged {format} data ({cause})")))
}

/// Whether `bytes` start with `magic`, or are the start of it.
fn starts_like(bytes: &[u8], magic: &[u8]) -> bool {
    !bytes.is_empty() && bytes.iter().zip(magic).all(|(byte, wanted)| byte == wanted)
}

/// `BZh9` alone could be a problem's name, so the mark of the first block, or of the end, must follow.
fn is_bzip2(bytes: &[u8]) -> bool {
    let [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..] = bytes else { return false };
    rest.is_empty() || starts_like(rest, b"1AY&SY") || starts_like(rest, b"\x17rE8P\x90")
}

/// As `gzip` does, this reads any number of members, and ignores the zeros with which tapes and `dd` pad a file.
fn gunzip(mut rest: &[u8]) -> io::Result<Vec<u8>> {
    let mut plain = Vec::new();
    while rest.iter().any(|&byte| byte != 0) {
        flate2::bufread::GzDecoder::new(&mut rest).read_to_end(&mut plain)?;
    }
    Ok(plain)
}

fn read_all(mut reader: impl Read) -> io::Result<Vec<u8>> {
    let mut plain = Vec::new();
    reader.read_to_end(&mut plain)?;
    Ok(plain)
}
