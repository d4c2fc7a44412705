//! The client against the server, over a real socket.

use std::time::{Duration, Instant};

use mio::{Events, Poll, Token};

use super::*;
use crate::router::report::CounterRow;
use crate::router::trace::{Entry, Record};

fn record(records: u64) -> Record {
    Record { time: 1.5, entry: Entry::Lost { records } }
}

#[test]
fn a_client_gets_a_large_report_and_the_records_of_its_detail_from_the_release_on() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("r1.sock");
    assert!(matches!(release(&path), Err(ControlError::NotRunning(_))));
    let row = |count| CounterRow { name: "name".into(), count, why: "why".into(), section: None };
    let report = Report::Counters((0..20_000).map(row).collect());

    let (mut poll, mut events) = (Poll::new().unwrap(), Events::with_capacity(8));
    let mut server = Server::bind(&path, poll.registry(), Token(0)).unwrap();
    let client = std::thread::spawn(move || {
        let report = ask(&path, Table::Counters).unwrap();
        let records = subscribe(&path, Detail::Events).unwrap();
        release(&path).unwrap();
        (report, records.collect::<Vec<_>>())
    });
    let deadline = Instant::now() + Duration::from_secs(60);
    while !server.is_released() {
        assert!(Instant::now() < deadline && !client.is_finished());
        poll.poll(&mut events, Some(Duration::from_millis(10))).unwrap();
        events.iter().for_each(|event| server.handle(event));
        if let Some(ticket) = server.next_ticket() {
            server.answer(ticket, |_| report.clone().into());
        }
        server.flush(|_| unreachable!());
    }
    for (number, detail) in (0..).zip([Detail::Changes, Detail::Frames, Detail::Events]) {
        server.publish(detail, || record(number));
    }
    server.flush(|_| unreachable!());
    drop(server);
    assert_eq!(client.join().unwrap(), (report, vec![record(0), record(2)]));
}
