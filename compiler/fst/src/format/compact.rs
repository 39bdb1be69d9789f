//! The read-only representation: the bytes of an aligned OpenFst `const` file, used where they lie.
//! If they are mapped into memory, only the states that are visited are ever read from the disk.

use zerocopy::{FromBytes, Immutable, KnownLayout};

use super::FormatError;
use super::openfst::{Header, Layout};
use crate::{Budget, Error, StateId, StateView, Transducer, Transition, Transitions};

#[derive(FromBytes, Immutable, KnownLayout)]
#[repr(C)]
struct Record {
    final_weight: f32,
    first: u32,
    count: u32,
    _epsilon_counts: [u32; 2],
}

/// A state is checked when it is asked for, so opening takes no time.
pub struct Compact<'a> {
    pub header: Header,
    records: &'a [Record],
    transitions: &'a [Transition<f32>],
}

impl<'a> Compact<'a> {
    /// Nothing where the file is of another kind, or its bytes are not aligned.
    pub fn new(bytes: &'a [u8]) -> Result<Option<Self>, FormatError> {
        let header = Header::read(bytes)?;
        let (first_state, first_transition) = header.offsets();
        let is_aligned = (bytes.as_ptr().addr() as u64)
            .wrapping_add(first_state)
            .is_multiple_of(4);
        let is_native = cfg!(target_endian = "little") && !header.arc_type.is_double();
        if header.layout != Layout::Const || header.start.is_none() || !is_aligned || !is_native {
            return Ok(None);
        }
        let records =
            array(bytes, first_state, header.states.unwrap_or(0)).ok_or(FormatError::Truncated)?;
        let transitions =
            array(bytes, first_transition, header.transitions).ok_or(FormatError::Truncated)?;
        Ok(Some(Self {
            header,
            records,
            transitions,
        }))
    }
}

fn array<T: FromBytes + Immutable>(bytes: &[u8], offset: u64, count: u64) -> Option<&[T]> {
    let rest = bytes.get(usize::try_from(offset).ok()?..)?;
    Some(
        <[T]>::ref_from_prefix_with_elems(rest, count.try_into().ok()?)
            .ok()?
            .0,
    )
}

impl Transducer for Compact<'_> {
    type Weight = f32;

    fn start(&self) -> StateId {
        StateId(
            self.header
                .start
                .and_then(|start| start.try_into().ok())
                .unwrap_or(u32::MAX),
        )
    }

    fn state(&self, id: StateId, _: &mut Budget) -> Result<StateView<'_, f32>, Error> {
        let &Record {
            final_weight,
            first,
            count,
            ..
        } = self.records.get(id.index()).ok_or(Error::Corrupt)?;
        let transitions = self
            .transitions
            .get(first as usize..first as usize + count as usize);
        let is_cost = |weight: f32| weight > f32::NEG_INFINITY;
        let sound = transitions
            .filter(|all| is_cost(final_weight) && all.iter().all(|arc| is_cost(arc.weight)));
        let transitions = Transitions::Stored(sound.ok_or(Error::Corrupt)?);
        Ok(StateView {
            transitions,
            final_weight: Some(final_weight).filter(|weight| weight.is_finite()),
        })
    }
}
