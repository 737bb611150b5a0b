//! A model with ranges, data and `for` gives the bytes of the same model written out.

use std::num::NonZeroUsize;

use super::cases;
use super::oracle::spellings::both_spellings;
use crate::base::isa::Isa;
use crate::base::tuning::{PruningPolicy, Tuning};
use crate::{Model, Options, Source};

fn convert(text: &str, tuning: Tuning, jobs: usize) -> String {
    let options = Options { jobs: NonZeroUsize::new(jobs), ..Options::default() };
    let mut wcsp = Vec::new();
    let model = Model::read_tuned([Source::new("m.cp", text).unwrap()], options, tuning);
    model.and_then(|model| model.convert(&mut wcsp)).unwrap_or_else(|error| panic!("{error}\n{text}"));
    String::from_utf8(wcsp).unwrap()
}

#[test]
fn short_and_written_out() {
    for mut rng in cases(2000) {
        let [short, long] = both_spellings(&mut rng);
        let expected = convert(&long, Tuning::default(), 1);
        for isa in Isa::available() {
            let max_lanes = [1, 3, 16, 4096][rng.usize(..4)];
            let tuning = Tuning {
                isa,
                max_lanes,
                reader_bytes: 1,
                pruning: PruningPolicy::Always,
                ..Tuning::default()
            };
            assert_eq!(convert(&short, tuning, rng.usize(1..4)), expected, "{short}\n{long}");
        }
    }
}
