//! The semiring of a grammar: one that is built in, or a plugin.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use rulelint_fst::{Boolean, Builtin, Error, Property, Semiring};
use rulelint_host::{self as host, Fault, Session};

/// Two are equal if they compute the same.
#[derive(Clone, Debug)]
pub(crate) enum AnySemiring {
    Builtin(Builtin),
    Plugin(Session),
    /// For work that needs no weights, or whose plugin has failed. Any text is a weight, and none
    /// makes a difference.
    Unavailable,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Weight {
    Number(f64),
    Bytes(host::Weight),
}

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Key {
    Number(i64),
    Bytes(host::Weight),
}

impl Weight {
    /// Of a built-in semiring's weight.
    pub fn number(&self) -> f64 {
        match self {
            Self::Number(number) => *number,
            Self::Bytes(_) => f64::NAN,
        }
    }

    /// Of a plugin's weight.
    pub fn bytes(&self) -> Vec<u8> {
        match self {
            Self::Bytes(weight) => weight.bytes().into(),
            Self::Number(_) => Vec::new(),
        }
    }
}

impl Default for AnySemiring {
    fn default() -> Self {
        Self::Builtin(Builtin::default())
    }
}

impl PartialEq for AnySemiring {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Builtin(a), Self::Builtin(b)) => a == b,
            (Self::Plugin(a), Self::Plugin(b)) => {
                a.plugin().source() == b.plugin().source()
                    && a.has(Property::Ordered) == b.has(Property::Ordered)
            }
            _ => matches!((self, other), (Self::Unavailable, Self::Unavailable)),
        }
    }
}

impl Eq for AnySemiring {}

impl Hash for AnySemiring {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let plugin_size = self.session().map(|own| own.plugin().source().len());
        (self.builtin(), plugin_size).hash(state);
    }
}

impl AnySemiring {
    pub fn builtin(&self) -> Option<Builtin> {
        match self {
            Self::Builtin(builtin) => Some(*builtin),
            _ => None,
        }
    }

    pub fn session(&self) -> Option<&Session> {
        match self {
            Self::Plugin(session) => Some(session),
            _ => None,
        }
    }

    /// For another piece of work, with a [fault](Self::fault) of its own.
    pub fn fresh(&self) -> Self {
        self.session()
            .map_or_else(|| self.clone(), |session| Self::Plugin(session.fresh()))
    }

    /// Once there is one, no result that was computed with this semiring or its clones means anything.
    pub fn fault(&self) -> Option<&Fault> {
        self.session()?.fault()
    }

    pub fn refuel(&self, tasks: u64) {
        self.session().inspect(|session| session.refuel(tasks));
    }

    /// Where a weight is a number: the cost that it stands for.
    pub fn cost(&self, weight: &Weight) -> Option<f64> {
        match weight {
            Weight::Number(number) => Some(self.builtin()?.cost(*number)),
            Weight::Bytes(_) => None,
        }
    }

    /// The same, where the one of a plugin counts too, as no cost.
    pub fn comparable_cost(&self, weight: &Weight) -> Option<f64> {
        self.cost(weight).or(self.is_one(weight).then_some(0.0))
    }

    pub fn is_one(&self, weight: &Weight) -> bool {
        self.is_close(weight, &self.one())
    }

    /// What a plugin would need for an algorithm that has failed.
    pub fn lack(&self, error: &Error) -> Option<String> {
        lack(self.session()?, error)
    }

    /// Whether a test that has `written` accepts the weight `actual`. A weight with three decimals
    /// or more may be rounded; a shorter one is exact.
    pub fn is_written_as(&self, actual: &str, written: &str) -> bool {
        if written == actual {
            return true;
        }
        let Some((expected, weight)) = self.parse(written).zip(self.parse(actual)) else {
            return false;
        };

        let (_, decimals) = written.split_once('.').unwrap_or_default();
        let may_be_rounded =
            decimals.len() >= 3 && decimals.bytes().all(|byte| byte.is_ascii_digit());
        let [written, actual] = [written, actual].map(|text| text.parse().unwrap_or(f64::NAN));
        let tolerance = 0.5 * 0.1f64.powi(decimals.len() as i32) + 1e-9 * written.abs();
        self.is_close(&expected, &weight)
            || (may_be_rounded && (written - actual).abs() <= tolerance)
    }
}

/// The export or property for want of which an algorithm has failed.
pub fn lack(session: &Session, error: &Error) -> Option<String> {
    let need = match error {
        Error::Lacks(Property::Divisible) if session.has(Property::Divisible) => {
            "a quotient for which the plugin's `divide` returns -1"
        }
        Error::Lacks(Property::Divisible) => "the plugin to export `divide`",
        Error::Lacks(Property::Ordered) if session.has_order() => {
            "a `less` in the plugin under which zero is the worst weight, and sums and products keep the order"
        }
        Error::Lacks(Property::Ordered) => "the plugin to export `less`",
        Error::Lacks(Property::Commutative) => {
            "the property commutative, which the plugin does not claim"
        }
        Error::Divergent if !session.has_star() => {
            "the plugin to export `star`, for the sum over a cycle"
        }
        _ => return None,
    };
    Some(format!("this needs {need}"))
}

/// Does `$body` with the semiring that `$any` is, and its own form of the weights.
macro_rules! forward {
    ($any:ident, $($weight:ident),* => |$semiring:ident, $wrap:pat_param| $body:expr) => {
        match ($any, $($weight,)*) {
            (AnySemiring::Builtin($semiring), $(Weight::Number($weight),)*) => {
                let $wrap = Weight::Number;
                $body
            }
            (AnySemiring::Plugin($semiring), $(Weight::Bytes($weight),)*) => {
                let $wrap = Weight::Bytes;
                $body
            }
            (AnySemiring::Unavailable, $(Weight::Number($weight),)*) => {
                let ($semiring, $wrap) = (Boolean, Weight::Number);
                $body
            }
            #[allow(unreachable_patterns, reason = "only without weights")]
            _ => unreachable!("a weight belongs to another semiring"),
        }
    };
}

impl Semiring for AnySemiring {
    type Weight = Weight;
    type Key = Key;

    #[inline]
    fn zero(&self) -> Weight {
        forward!(self, => |own, wrap| wrap(own.zero()))
    }
    #[inline]
    fn one(&self) -> Weight {
        forward!(self, => |own, wrap| wrap(own.one()))
    }
    #[inline]
    fn plus(&self, a: &Weight, b: &Weight) -> Weight {
        forward!(self, a, b => |own, wrap| wrap(own.plus(a, b)))
    }
    #[inline]
    fn times(&self, a: &Weight, b: &Weight) -> Weight {
        forward!(self, a, b => |own, wrap| wrap(own.times(a, b)))
    }
    #[inline]
    fn divide(&self, a: &Weight, b: &Weight) -> Option<Weight> {
        forward!(self, a, b => |own, wrap| own.divide(a, b).map(wrap))
    }
    fn star(&self, a: &Weight) -> Option<Weight> {
        forward!(self, a => |own, wrap| own.star(a).map(wrap))
    }
    #[inline]
    fn rank(&self, a: &Weight, b: &Weight) -> Ordering {
        forward!(self, a, b => |own, _| own.rank(a, b))
    }
    #[inline]
    fn key(&self, a: &Weight) -> Key {
        match a {
            Weight::Number(number) => {
                Key::Number(self.builtin().unwrap_or(Builtin::Boolean).key(number))
            }
            Weight::Bytes(bytes) => Key::Bytes(bytes.clone()),
        }
    }
    fn is_close(&self, a: &Weight, b: &Weight) -> bool {
        forward!(self, a, b => |own, _| own.is_close(a, b))
    }
    fn has(&self, property: Property) -> bool {
        forward!(self, => |own, _| own.has(property))
    }
    fn parse(&self, text: &str) -> Option<Weight> {
        if let Self::Unavailable = self {
            Some(self.one())
        } else {
            forward!(self, => |own, wrap| own.parse(text).map(wrap))
        }
    }
    fn format(&self, a: &Weight) -> String {
        forward!(self, a => |own, _| own.format(a))
    }
    #[inline]
    fn common_divisor(&self, a: &Weight, b: &Weight) -> Weight {
        forward!(self, a, b => |own, wrap| wrap(own.common_divisor(a, b)))
    }
}
