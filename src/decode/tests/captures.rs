use super::messages::every_message;
use super::*;

const JOIN: &str = "JOIN_REQUEST group 239.1.1.1 core 10.9.0.9 origin 10.1.0.1";

/// How a file's words are written.
type Order = fn(u32) -> [u8; 4];
const ORDERS: [Order; 2] = [u32::to_be_bytes, u32::to_le_bytes];

fn join() -> Vec<u8> {
    every_message()[0].frame()
}

fn halves(order: Order, first: u32, second: u32) -> [u8; 4] {
    order(if order(1)[0] == 1 { second << 16 | first } else { first << 16 | second })
}

fn block(order: Order, kind: u32, body: &[u8]) -> Vec<u8> {
    let padded = body.len().next_multiple_of(4);
    let length = order(padded as u32 + 12);
    [&order(kind)[..], &length, body, &[0; 3][..padded - body.len()], &length].concat()
}

/// Two interfaces: `eth0`, in nanoseconds, and a nameless one of raw IP, in 1024ths of a second.
fn section(order: Order) -> Vec<u8> {
    let (frame, pair) = (join(), |first, second| halves(order, first, second));
    let packet = |interface, ticks, bytes: &[u8]| {
        let words = [interface, 0, ticks, bytes.len() as u32, bytes.len() as u32].map(order);
        block(order, 6, &[words.as_flattened(), bytes].concat())
    };
    let named = [pair(1, 0), order(0), pair(2, 5), *b"eth0", [0x1b, 0, 0, 0], pair(9, 1), [9, 0, 0, 0]];
    [
        block(order, 0x0a0d_0d0a, &[order(0x1a2b_3c4d), pair(1, 0), [0xff; 4], [0xff; 4]].concat()),
        block(order, 1, &named.concat()),
        block(order, 1, &[pair(101, 0), order(0), pair(9, 1), [0x8a, 0, 0, 0]].concat()),
        block(order, 0x0bad, b"of no interest"),
        packet(0, 1_000_000_001, &frame),
        packet(1, 2560, &frame[14..]),
        block(order, 3, &[&order(frame.len() as u32)[..], &frame].concat()),
    ]
    .concat()
}

#[test]
fn pcap_is_read_in_both_byte_orders_and_both_resolutions() {
    for order in ORDERS {
        for (magic, fraction) in [(0xa1b2_c3d4, "000005000"), (0xa1b2_3c4d, "000000005")] {
            let length = join().len() as u32;
            let header = [magic, 0, 0, 0, 0, 1, 60, 5, length, length].map(order).concat();
            let (records, error) = read(&[header, join()].concat());
            assert!(error.is_none());
            assert_eq!(records[0].timestamp, Some(format!("1970-01-01T00:01:00.{fraction}Z")));
            assert_eq!(records[0].packet.summary, JOIN);
        }
    }
}

#[test]
fn each_section_of_pcapng_has_its_own_byte_order_and_interfaces() {
    let (records, error) = read(&ORDERS.map(section).concat());
    assert!(error.is_none() && records.iter().all(|record| record.packet.summary == JOIN));
    let seen: Vec<_> = records
        .iter()
        .map(|record| (record.interface.as_deref().unwrap(), record.timestamp.as_deref()))
        .collect();
    let expected = [
        ("eth0", Some("1970-01-01T00:00:01.000000001Z")),
        ("if1", Some("1970-01-01T00:00:02.500000000Z")),
        ("eth0", None),
    ];
    assert_eq!(seen, [expected, expected].concat());
}

#[test]
fn every_link_type_leads_to_the_same_message() {
    let (macs, ip) = (&join()[..12], &join()[14..]);
    let headers: [(u32, &[u8]); 8] = [
        (1, &[macs, &[0x88, 0xa8, 0, 5, 0x81, 0, 0, 6, 8, 0]].concat()),
        (113, &[0, 4, 0, 1, 0, 6, 2, 0, 0, 0, 0, 1, 0, 0, 8, 0]),
        (276, &[8, 0, 0, 0, 0, 0, 0, 3, 0, 1, 4, 6, 2, 0, 0, 0, 0, 1, 0, 0]),
        (0, &[2, 0, 0, 0]),
        (108, &[0, 0, 0, 2]),
        (12, &[]),
        (101, &[]),
        (228, &[]),
    ];
    for (link, header) in headers {
        let padding = [0xee; 6];
        let packet = &read(&pcap(link, usize::MAX, &[[header, ip, &padding].concat()])).0[0].packet;
        assert_eq!((&packet.summary[..], packet.problems.len()), (JOIN, 0), "link type {link}");
    }
    assert_eq!(read(&pcap(127, usize::MAX, &[join()])).0[0].packet.summary, "link type 127, 54 bytes");
}

#[test]
fn a_file_cut_anywhere_gives_the_packets_before_the_cut() {
    for (file, last_record) in
        [(pcap(1, usize::MAX, &[join(), join(), join()]), 70), (section(ORDERS[1]), 72)]
    {
        for length in 4..file.len() {
            let (records, error) = read(&file[..length]);
            assert!(matches!(error, None | Some(CaptureError::CutOff | CaptureError::HeaderCutOff)));
            if length > file.len() - last_record {
                assert_eq!((records.len(), error.is_some()), (2, true));
            }
        }
    }
}

#[test]
fn an_absurd_length_is_damage() {
    let in_pcap = [pcap(1, usize::MAX, &[join()]), vec![0xff; 16]].concat();
    let in_pcapng = [section(ORDERS[0]), vec![0xff; 16]].concat();
    for (file, count) in [(in_pcap, 1), (in_pcapng, 3)] {
        let (records, error) = read(&file);
        assert_eq!(records.len(), count);
        assert!(error.unwrap().to_string().ends_with("claims to be 4294967295 bytes long"));
    }
}

#[test]
fn no_change_to_one_byte_of_a_file_makes_packets_out_of_nothing() {
    let file = section(ORDERS[1]);
    for at in 0..file.len() {
        for byte in [0, 1, 0x7f, 0x80, 0xff] {
            let mut changed = file.clone();
            changed[at] = byte;
            assert!(read(&changed).0.len() <= 3);
        }
    }
}
