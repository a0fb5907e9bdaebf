//! Loads any bytes as IML.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &[u8]| lucajit_fuzz::checks::load(lucajit::Language::Iml, text));
