//! Tests of the streams.

use std::io::{self, ErrorKind};
use std::sync::{Arc, mpsc};
use std::thread;

use super::*;

/// Gives one byte at a time, and is interrupted before each.
struct Trickle<'a>(&'a [u8], bool);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 = !self.1;
        if self.1 { Err(ErrorKind::Interrupted.into()) } else { self.0.read(&mut buffer[..1]) }
    }
}

/// A file that several writers share.
#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Vec<u8>>>);

impl Shared {
    fn text(&self) -> String {
        String::from_utf8(locked(&self.0).clone()).unwrap()
    }
}

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        locked(&self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Failing(ErrorKind);

impl Write for Failing {
    fn write(&mut self, _: &[u8]) -> io::Result<usize> {
        Err(self.0.into())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Runs the check on input that arrives at once, and on input that trickles.
fn with_input(mut input: &[u8], check: impl Fn(&Streams, &Stop)) {
    check(&Streams::new(&mut Trickle(input, false), &mut io::sink(), None, false), &Stop::default());
    check(&Streams::new(&mut input, &mut io::sink(), None, false), &Stop::default());
}

fn message<T: fmt::Debug>(result: Result<T, Fault>) -> String {
    result.unwrap_err().to_string()
}

#[test]
fn reals_are_written_exactly() {
    let check = |value: f64| {
        let mut text = Vec::new();
        decimal::push_real(&mut text, value);
        assert_eq!(String::from_utf8(text).unwrap(), format!("{value:.6}").to_lowercase(), "for {value:e}");
    };
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..50_000 {
        check(f64::from_bits(random.u64(..)));
        check((random.f64() - 0.5) * 2_f64.powi(random.i32(-80..135)));
        // Exact ties, and the neighbours of decimal ones.
        check(f64::from(random.i32(..)) / 128.0);
        let near_tie = (f64::from(random.u32(..3_000_000)) + 0.5) / 1e6;
        [near_tie.next_down(), near_tie, near_tie.next_up()].into_iter().for_each(check);
    }
    for edge in [0.0, 0.999_999_5, 1.0, 2_f64.powi(52), 2_f64.powi(128), f64::INFINITY, f64::NAN] {
        [edge.next_down(), edge, edge.next_up(), -edge].into_iter().for_each(check);
    }
}

#[test]
fn words_are_read_whole_and_leave_their_delimiter() {
    with_input("\u{FEFF}+12\r\n\u{FEFF} -9223372036854775808 007\t-.5e1 3\n".as_bytes(), |streams, stop| {
        assert_eq!(streams.read_integer(i64::MIN, stop), Ok(12));
        assert_eq!(streams.read_char(stop), Ok(b'\r'));
        assert_eq!(streams.read_integer(i64::MIN, stop), Ok(i64::MIN));
        assert_eq!(streams.read_integer(i64::MIN, stop), Ok(7));
        assert_eq!((streams.read_real(stop), streams.read_real(stop)), (Ok(-5.0), Ok(3.0)));
        assert_eq!(message(streams.read_real(stop)), "end of input: expected a real");
        assert_eq!((streams.read_byte(stop), streams.read_byte(stop)), (Ok(-1), Ok(-1)));
    });
}

#[test]
fn invalid_words_are_shown() {
    with_input("12x - 2147483648 9223372036854775808 −1 1,5".as_bytes(), |streams, stop| {
        let next = |least: i64| message(streams.read_integer(least, stop)).replace("invalid input: expected ", "");
        assert_eq!(next(i64::MIN), "an integer, found `12x`");
        assert_eq!(next(i64::MIN), "an integer, found `-`");
        assert_eq!(next(i32::MIN.into()), "an integer that fits in 32 bits, found `2147483648`");
        assert_eq!(next(i64::MIN), "an integer that fits in 64 bits, found `9223372036854775808`");
        assert_eq!(next(i64::MIN), r"an integer, found `\u{2212}1`");
        assert_eq!(message(streams.read_real(stop)), "invalid input: expected a real, found `1,5`");
    });
}

#[test]
fn a_word_may_nearly_fill_the_buffer() {
    let zeros = "0".repeat(input::BUFFER_BYTES - 2);
    with_input(format!("  {zeros}5 {zeros}05").as_bytes(), |streams, stop| {
        assert_eq!(streams.read_integer(i64::MIN, stop), Ok(5));
        assert!(message(streams.read_integer(i64::MIN, stop)).ends_with("found 65536 bytes without a break"));
    });
}

#[test]
fn a_line_holds_just_one_value() {
    with_input("\u{FEFF} -4\t\r\n\n1 2\nTrue\nfalse".as_bytes(), |streams, stop| {
        assert_eq!(streams.read_line_integer(stop), Ok(-4));
        assert!(message(streams.read_line_integer(stop)).ends_with("found an empty line"));
        assert!(message(streams.read_line_integer(stop)).ends_with("found `1 2`"));
        assert!(message(streams.read_line_boolean(stop)).ends_with("found `True`"));
        assert_eq!(streams.read_line_boolean(stop), Ok(false));
        assert!(message(streams.read_line_boolean(stop)).starts_with("end of input"));
    });
}

#[test]
fn the_trace_follows_the_finished_lines_of_output() {
    let (file, stop, mut input) = (Shared::default(), Stop::default(), io::empty());
    let (mut output, mut trace) = (file.clone(), file.clone());
    let streams = Streams::new(&mut input, &mut output, Some(&mut trace), false);
    streams.trace(format_args!("first"), &stop).unwrap();
    streams.write_bytes(b"one\ntw", &stop).unwrap();
    streams.trace(format_args!("second\n"), &stop).unwrap();
    streams.write_bytes(b"o\n", &stop).unwrap();
    streams.flush(&stop).unwrap();
    assert_eq!(file.text(), "first\none\nsecond\ntwo\n");
}

#[test]
fn a_terminal_gets_each_line_at_once() {
    let (file, stop, mut input) = (Shared::default(), Stop::default(), io::empty());
    let mut output = file.clone();
    let streams = Streams::new(&mut input, &mut output, None, true);
    streams.write_integer(-3, &stop).unwrap();
    assert_eq!(file.text(), "");
    streams.write_byte(b'\n', &stop).unwrap();
    assert_eq!(file.text(), "-3\n");
}

#[test]
fn failed_writes_become_faults() {
    let stop = Stop::default();
    stop.request();
    for (kind, fault) in [
        (ErrorKind::BrokenPipe, Fault::OutputClosed),
        (ErrorKind::StorageFull, Fault::OutputFailed("no storage space".to_owned())),
        (ErrorKind::Interrupted, Fault::Cancelled),
    ] {
        let (mut input, mut output) = (io::empty(), Failing(kind));
        let streams = Streams::new(&mut input, &mut output, None, false);
        streams.write_byte(b'x', &stop).unwrap();
        assert_eq!(streams.flush(&stop), Err(fault));
    }
}

#[test]
fn a_wait_for_input_shows_the_prompt_lets_others_write_and_can_be_cancelled() {
    /// Says that it waits, and is interrupted once it is told to go on.
    struct Waiting(mpsc::Sender<()>, mpsc::Receiver<()>);
    impl Read for Waiting {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            self.0.send(()).unwrap();
            self.1.recv().unwrap();
            Err(ErrorKind::Interrupted.into())
        }
    }
    let ((waits, is_waiting), (go_on, goes_on)) = (mpsc::channel(), mpsc::channel());
    let (file, stop) = (Shared::default(), Stop::default());
    let (mut input, mut output) = (Waiting(waits, goes_on), file.clone());
    let streams = Streams::new(&mut input, &mut output, None, false);
    streams.write_bytes(b"? ", &stop).unwrap();
    thread::scope(|scope| {
        let reader = scope.spawn(|| streams.read_char(&stop));
        is_waiting.recv().unwrap();
        assert_eq!(file.text(), "? ");
        streams.write_bytes(b"meanwhile", &stop).unwrap();
        stop.request();
        go_on.send(()).unwrap();
        assert_eq!(reader.join().unwrap(), Err(Fault::Cancelled));
    });
    assert_eq!(file.text(), "? meanwhile");
}
