//! Grades two submissions inside this process: `cargo run --example embed`.

use std::error::Error;
use std::time::Duration;

use lucajit::{Program, RunErrorKind};

const SUBMISSIONS: [(&str, &str); 2] = [
    ("square.luc", "PROGRAM Square; VAR n : INTEGER; BEGIN READ n; WRITE n * n; END."),
    ("stuck.luc", "PROGRAM Stuck; VAR n : INTEGER; BEGIN READ n; WHILE n > 0 DO ENDDO; END."),
];

fn main() -> Result<(), Box<dyn Error>> {
    for (name, text) in SUBMISSIONS {
        let program = Program::load(name, text)?;
        let mut output = Vec::new();
        let result = program
            .run()
            .input("12".as_bytes())
            .output(&mut output)
            .max_memory(50_000_000)
            .max_output(1_000)
            .timeout(Duration::from_millis(500))
            .execute();
        match result {
            Ok(()) if output == b"144" => println!("{name}: right"),
            Ok(()) => println!("{name}: wrote {}", String::from_utf8_lossy(&output)),
            Err(error) if error.kind() == RunErrorKind::TimedOut => println!("{name}: too slow"),
            Err(error) => println!("{error}"),
        }
    }
    Ok(())
}
