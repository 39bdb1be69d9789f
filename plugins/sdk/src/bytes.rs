//! Weights as the byte strings that rulelint keeps.

use alloc::string::String;
use alloc::vec::Vec;

/// It is there for numbers, `bool`, `String`, and for options, vectors and pairs of these.
pub trait Bytes: Sized {
    fn write(&self, bytes: &mut Vec<u8>);
    /// Takes what [`Self::write`] wrote off the front of `bytes`.
    fn read(bytes: &mut &[u8]) -> Option<Self>;
}

macro_rules! numbers {
    ($($number:ty = $zero:literal),*) => {$(
        impl Bytes for $number {
            fn write(&self, bytes: &mut Vec<u8>) {
                // Adding zero turns -0.0 into 0.0, which has other bytes.
                bytes.extend((self + $zero).to_le_bytes());
            }

            fn read(bytes: &mut &[u8]) -> Option<Self> {
                let own = bytes.get(..core::mem::size_of::<Self>())?;
                *bytes = &bytes[own.len()..];
                own.try_into().ok().map(Self::from_le_bytes)
            }
        }
    )*};
}

numbers!(
    u8 = 0,
    u16 = 0,
    u32 = 0,
    u64 = 0,
    u128 = 0,
    i8 = 0,
    i16 = 0,
    i32 = 0,
    i64 = 0,
    i128 = 0,
    f32 = 0.0,
    f64 = 0.0
);

impl Bytes for bool {
    fn write(&self, bytes: &mut Vec<u8>) {
        bytes.push(u8::from(*self));
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Some(u8::read(bytes)? != 0)
    }
}

impl<T: Bytes> Bytes for Option<T> {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.is_some().write(bytes);
        self.iter().for_each(|value| value.write(bytes));
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Some(if bool::read(bytes)? {
            Some(T::read(bytes)?)
        } else {
            None
        })
    }
}

impl<T: Bytes> Bytes for Vec<T> {
    fn write(&self, bytes: &mut Vec<u8>) {
        (self.len() as u32).write(bytes);
        self.iter().for_each(|item| item.write(bytes));
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        (0..u32::read(bytes)?).map(|_| T::read(bytes)).collect()
    }
}

impl Bytes for String {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.as_bytes().to_vec().write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Self::from_utf8(Vec::read(bytes)?).ok()
    }
}

impl<A: Bytes, B: Bytes> Bytes for (A, B) {
    fn write(&self, bytes: &mut Vec<u8>) {
        self.0.write(bytes);
        self.1.write(bytes);
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        Some((A::read(bytes)?, B::read(bytes)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weight_is_read_back_and_zero_has_one_form() {
        type Weight = (Vec<Option<String>>, f64);
        let (weight, mut bytes): (Weight, _) =
            ((alloc::vec![None, Some("é".into())], -0.0), Vec::new());
        weight.write(&mut bytes);
        assert_eq!(Weight::read(&mut &bytes[..]), Some(weight));
        assert!(bytes.ends_with(&[0; 8]));
        assert_eq!(Weight::read(&mut &bytes[..bytes.len() - 1]), None);
    }
}
