//! Loads any bytes as Luca.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| lucajit_fuzz::checks::load(lucajit::Language::Luca, text));
