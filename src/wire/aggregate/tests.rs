use super::*;
use crate::wire::fill_checksum;

fn message(body: Body) -> Message {
    Message {
        body,
        range: Ipv4Addr::new(239, 255, 0, 0),
        edge: Ipv4Addr::new(10, 0, 7, 2),
        session: Session { edge: 0x0102_0304, core: 0x0506_0708 },
        sequence: 9,
    }
}

fn update() -> Update {
    let tree = TreeName { address: "239.255.0.6".parse().unwrap(), serial: 0x0a0b };
    let records = vec![
        Record { subject: Subject::Tree(tree), present: true },
        Record { subject: Subject::Group("239.1.2.3".parse().unwrap()), present: false },
    ];
    Update { complete: true, records }
}

#[test]
fn a_report_has_the_documented_layout() {
    let mut drawn = [
        [0x29, 4, 0, 0],
        [239, 255, 0, 0],
        [10, 0, 7, 2],
        [1, 2, 3, 4],
        [5, 6, 7, 8],
        [0, 0, 0, 9],
        [0x80, 0, 0, 2],
        [2, 1, 0x0a, 0x0b],
        [239, 255, 0, 6],
        [1, 0, 0, 0],
        [239, 1, 2, 3],
    ]
    .concat();
    fill_checksum(&mut drawn, 2);
    assert_eq!(message(Body::Report(update())).emit(), drawn);
}

#[test]
fn every_message_reads_back_and_none_does_when_cut_short() {
    for body in [Body::Report(update()), Body::Assign(update()), Body::Ack, Body::Reset] {
        let sent = message(body);
        let bytes = sent.emit();
        assert!(is_aggregate(&bytes));
        assert_eq!(Message::parse(&bytes), Ok(sent));
        for length in 4..bytes.len() {
            let mut cut = bytes[..length].to_vec();
            fill_checksum(&mut cut, 2);
            assert!(matches!(Message::parse(&cut), Err(Malformed::Truncated { .. })));
        }
    }
}

#[test]
fn an_unknown_kind_of_record_is_named() {
    let mut bytes = message(Body::Report(update())).emit();
    bytes[28] = 7;
    fill_checksum(&mut bytes, 2);
    assert_eq!(Message::parse(&bytes), Err(Malformed::Field { field: "record kind", value: 7 }));
}
