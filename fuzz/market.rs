#![no_main]

#[path = "../tests/fuzzed/market.rs"]
mod market;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    market::check(bytes);
});
