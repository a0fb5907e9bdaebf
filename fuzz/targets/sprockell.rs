//! Loads any bytes as Sprockell.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| lucajit_fuzz::checks::load(lucajit::Language::Sprockell, text));
