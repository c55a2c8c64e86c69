//! Python's records as the core's, attribute by attribute.

use greenwave_core::network::State;
use pyo3::prelude::*;

use crate::call::exception;

/// Declares the attributes that Python gives for a record of the core, and how each is converted.
macro_rules! record {
    ($fields:ident => $core:ident { $($name:ident: $kind:ty $(=> $value:expr)?),* $(,)? }) => {
        #[derive(FromPyObject)]
        pub struct $fields {
            $($name: $kind),*
        }

        impl From<$fields> for $core {
            fn from($fields { $($name),* }: $fields) -> Self {
                Self { $($name $(: $value)?),* }
            }
        }
    };
}
pub(super) use record;

pub fn all<T, U: From<T>>(records: Vec<T>) -> Vec<U> {
    records.into_iter().map(U::from).collect()
}

/// A link's state, which Python gives by its number.
#[derive(FromPyObject)]
pub struct StateNumber(#[pyo3(from_py_with = state)] State);

fn state(number: &Bound<'_, PyAny>) -> PyResult<State> {
    State::numbered(number.extract()?).map_err(exception)
}

impl From<StateNumber> for State {
    fn from(number: StateNumber) -> Self {
        number.0
    }
}
