//! The instruction set, chosen at run time.

#![allow(missing_docs, reason = "only the tests see this")]

use fearless_simd::Level;
#[cfg(target_arch = "x86_64")]
use fearless_simd::Simd;

/// Proof that the processor has an instruction set.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    /// What the build targets anyway, such as SSE2 or NEON.
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
}

impl Isa {
    /// The sets that this processor has, best first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let wide = [Level::new().as_avx512().map(Self::Avx512), Level::new().as_avx2().map(Self::Avx2)];
        #[cfg(not(target_arch = "x86_64"))]
        let wide: [Option<Self>; 0] = [];
        wide.into_iter().flatten().chain([Self::Portable])
    }

    /// The best that the processor has, and that the variable `CP2WCSP_ISA` allows.
    pub fn best() -> Self {
        let cap = std::env::var("CP2WCSP_ISA").unwrap_or_default().to_ascii_lowercase();
        let is_allowed = |isa: &Self| match cap.as_str() {
            "portable" => false,
            "avx2" => isa.name() != "avx512",
            _ => true,
        };
        Self::available().find(is_allowed).unwrap_or(Self::Portable)
    }

    /// For code that is written on `fearless_simd`'s vectors.
    pub fn level(self) -> Level {
        match self {
            Self::Portable => Level::baseline(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(token) => token.level(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(token) => token.level(),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
        }
    }

    /// Runs `work`, compiled for this set. It and all that it calls must be `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self {
            Self::Portable => work(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(token) => token.vectorize(work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(token) => token.vectorize(work),
        }
    }
}
