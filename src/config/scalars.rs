//! Single values, as people type them.

use std::fmt::Display;
use std::net::Ipv4Addr;
use std::ops::RangeInclusive;
use std::time::Duration;

use ipnet::Ipv4Net;

use super::yaml::{Fault, Node, did_you_mean, in_words, same_word};
use crate::base::is_unicast;

/// Linux's IFNAMSIZ, less the closing zero.
const MAX_DEVICE_NAME: usize = 15;
/// Short enough for the path of a socket.
pub const MAX_NAME: usize = 40;

impl Node {
    pub fn flag(&self) -> Result<bool, Fault> {
        match self.as_text().map(str::to_ascii_lowercase).as_deref() {
            Some("true" | "yes" | "on" | "y" | "1") => Ok(true),
            Some("false" | "no" | "off" | "n" | "0") => Ok(false),
            _ => Err(self.is_not("`true` or `false`")),
        }
    }

    /// A whole number in a range. Its digits may be grouped by `_`.
    pub fn number<T: TryFrom<u64> + PartialOrd + Display>(
        &self,
        range: RangeInclusive<T>,
    ) -> Result<T, Fault> {
        let digits = self.as_text().map(|text| text.strip_suffix(".0").unwrap_or(text).replace('_', ""));
        let number = digits.and_then(|digits| T::try_from(digits.parse().ok()?).ok());
        number.filter(|number| range.contains(number)).ok_or_else(|| {
            self.is_not(format_args!("a whole number from {} to {}", range.start(), range.end()))
        })
    }

    /// The choice whose word this is.
    pub fn keyword<T: Clone, W: AsRef<str>>(&self, choices: &[(W, T)]) -> Result<T, Fault> {
        let typed = self.as_text().unwrap_or_default();
        let found = choices.iter().find(|(word, _)| same_word(word.as_ref(), typed));
        found.map(|(_, choice)| choice.clone()).ok_or_else(|| {
            let words = || choices.iter().map(|(word, _)| word.as_ref());
            let all = in_words(words().map(|word| format!("`{word}`")), "or");
            match did_you_mean(typed, words()) {
                Some(cure) => self.fault(format!("{self} is not {all}; {cure}")),
                None => self.is_not(all),
            }
        })
    }

    /// The variant of an enum that is displayed as this word.
    pub fn variant<T: strum::VariantArray + Display + Clone>(&self) -> Result<T, Fault> {
        self.keyword(
            &T::VARIANTS.iter().map(|variant| (variant.to_string(), variant.clone())).collect::<Vec<_>>(),
        )
    }

    /// A span of time such as `20ms` or `1.5s`. A bare number counts seconds.
    pub fn duration(&self, range: RangeInclusive<Duration>) -> Result<Duration, Fault> {
        const WANTED: &str = "a span of time such as 500ms, 1.5s or 2min";
        let text = self.text(WANTED)?.to_lowercase();
        let span = match text.parse() {
            Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
            // humantime wants a digit before the point.
            Err(_) if text.starts_with('.') => humantime::parse_duration(&format!("0{text}")).ok(),
            Err(_) => humantime::parse_duration(&text).ok(),
        };
        let span = span.ok_or_else(|| self.is_not(WANTED))?;
        let [least, most] = [*range.start(), *range.end()].map(humantime::format_duration);
        range
            .contains(&span)
            .then_some(span)
            .ok_or_else(|| self.is_not(format_args!("a time from {least} to {most}")))
    }

    /// An address that a host or a router could have.
    pub fn unicast_address(&self) -> Result<Ipv4Addr, Fault> {
        let text = self.as_text().unwrap_or_default();
        match (text.parse(), text.parse::<Ipv4Net>()) {
            (Ok(address), _) if is_unicast(address) => Ok(address),
            (Ok(_), _) => {
                Err(self.is_not("a unicast address; give one that a router could have, such as 10.0.0.1"))
            }
            (_, Ok(net)) => {
                Err(self.fault(format!("{self} takes no prefix length here; write {}", net.addr())))
            }
            _ => Err(self.is_no_address("an IPv4 address such as 10.0.0.1")),
        }
    }

    /// An address and a prefix length. `usual_length` is what to suggest if that is missing.
    pub fn address_with_length(&self, usual_length: u8) -> Result<Ipv4Net, Fault> {
        let text = self.as_text().unwrap_or_default();
        let (address, length) = text
            .split_once('/')
            .or(text.split_once(' '))
            .map_or((text, None), |(a, l)| (a.trim(), Some(l.trim())));
        let address: Ipv4Addr = address
            .parse()
            .map_err(|_| self.is_no_address("an IPv4 address and a prefix length, such as 10.0.0.0/24"))?;
        let Some(length) = length else {
            return Err(
                self.fault(format!("{self} has no prefix length; add one, as in {address}/{usual_length}"))
            );
        };
        let by_length = || Ipv4Net::new(address, length.parse().ok()?).ok();
        let by_mask = || Ipv4Net::with_netmask(address, length.parse().ok()?).ok();
        by_length().or_else(by_mask).ok_or_else(|| {
            self.fault(format!(
                "{self} has no prefix length from 0 to 32; write it as in {address}/{usual_length}"
            ))
        })
    }

    /// A range of addresses, with no bits set beyond its length.
    pub fn prefix(&self) -> Result<Ipv4Net, Fault> {
        let trailing_zeros =
            self.as_text().unwrap_or_default().rsplit('.').take_while(|&part| part == "0").count();
        let net = self.address_with_length(32 - 8 * trailing_zeros.min(4) as u8)?;
        (net == net.trunc()).then_some(net).ok_or_else(|| {
            let (range, single) = (net.trunc(), net.addr());
            self.fault(format!(
                "{self} has bits set beyond its prefix; write {range}, or {single}/32 for one address"
            ))
        })
    }

    fn is_no_address(&self, wanted: &str) -> Fault {
        let is_padded = |part: &str| part.len() > 1 && part.starts_with('0');
        match self.as_text() {
            Some(text) if text.contains("::") => self.is_not(format_args!("{wanted}; CBT is for IPv4 only")),
            Some(text) if text.split(['.', '/']).take(4).any(is_padded) => self
                .is_not(format_args!("{wanted}; leave out leading zeros, which some programs read as octal")),
            _ => self.is_not(wanted),
        }
    }

    /// A name that is safe in a path, on a command line and in a compose file. Besides letters and digits,
    /// it may hold `marks` after its first character.
    pub fn name(&self, marks: &[char], longest: usize) -> Result<&str, Fault> {
        let name = self.text("a name")?;
        let is_allowed = |character: char| character.is_ascii_alphanumeric() || marks.contains(&character);
        if name.contains([',', '，', ';']) {
            Err(self.is_not("one name; put a list in brackets, as in [a, b]"))
        } else if name.contains(' ') {
            Err(self.is_not("one name; join its words with `-`, or put a list in brackets, as in [a, b]"))
        } else if !name.starts_with(|first: char| first.is_ascii_alphanumeric())
            || !name.chars().all(is_allowed)
        {
            let marks = in_words(marks.iter().map(|mark| format!("`{mark}`")), "and");
            Err(self.is_not(format_args!(
                "a usable name; start with a letter or a digit, and use only a to z, A to Z, digits, {marks}"
            )))
        } else if name.len() > longest {
            Err(self.fault(format!("the name {self} is too long; use at most {longest} characters")))
        } else {
            Ok(name)
        }
    }

    /// A name that Linux will give to a new network device.
    pub fn device_name(&self, marks: &[char]) -> Result<&str, Fault> {
        match self.name(marks, MAX_DEVICE_NAME)? {
            "lo" | "all" | "default" => {
                Err(self.fault(format!("Linux reserves the device name {self}; choose another")))
            }
            name => Ok(name),
        }
    }
}
