//! Recognises the definitions in toulbar2's own `libcp.awk`, which the built-ins replace.

/// The fingerprints of its functions, as of toulbar2's commit 3fd36f6f. Any edit to a function's tokens changes its own.
const STOCK: &[u64] = &[
    0xea0c_d1c8_fc05_9c52, // hard
    0x456b_5c55_4b95_373a, // soft
    0x9aa4_6bf9_9293_e1e6, // obj
    0xc0d6_4635_87fd_7ff6, // abs
    0x57b5_3c0d_317b_9b0b, // min
    0xff36_22a4_5415_2e89, // max
    0x15c8_b466_df1d_acd9, // implies
    0xddc6_3b66_af33_48aa, // equiv
    0xa458_ae53_8b77_e815, // alldiff
    0x5903_4077_7012_cf5e, // celar
    0x8316_a497_e6c5_d832, // low
    0xa61c_eb04_ad18_6c61, // high
];

pub(super) fn is_stock(fingerprint: u64) -> bool {
    STOCK.contains(&fingerprint)
}
