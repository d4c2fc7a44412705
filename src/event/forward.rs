//! Why the data path drops a datagram.

super::drop::drop_reasons! {}
