//! A loaded plugin, with its one instance and what it remembers of earlier calls.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};
use wasmtime::Module;

use crate::fault::Cause;
use crate::limits::{LIVE_BYTES, MEMO_BYTES};
use crate::sandbox::{self, Export, Instance, Reply};
use crate::{Fault, Weight};

/// The fuel that a call is charged beside its instructions.
const CALL_OVERHEAD: u64 = 50;

/// Text is kept as a weight too.
#[derive(Clone)]
pub(crate) enum Answer {
    Number(i32),
    Bytes(Weight),
    Nothing,
}

pub struct Plugin {
    source: Box<[u8]>,
    pub(crate) zero: Weight,
    pub(crate) one: Weight,
    /// The bits of its `properties`.
    pub(crate) claims: i32,
    optional: Vec<Export>,
    worker: Mutex<Worker>,
}

struct Worker {
    module: Module,
    /// Nothing after a failure.
    instance: Option<Instance>,
    weights: FxHashSet<Weight>,
    memo: FxHashMap<(Export, Weight, Weight), Answer>,
    /// An upper bound of what these two take.
    remembered: usize,
    live: Arc<AtomicUsize>,
    /// Of the calls since it was last asked for.
    fuel_used: u64,
}

impl Worker {
    fn call(&mut self, export: Export, arguments: [&[u8]; 2]) -> Result<Answer, Cause> {
        // An instance that has been used may only have run out of memory that it never frees.
        let is_used = self.instance.is_some();
        self.attempt(export, arguments).or_else(|cause| {
            if is_used {
                self.attempt(export, arguments)
            } else {
                Err(cause)
            }
        })
    }

    fn attempt(&mut self, export: Export, arguments: [&[u8]; 2]) -> Result<Answer, Cause> {
        let mut instance = self
            .instance
            .take()
            .map_or_else(|| Instance::new(&self.module), Ok)?;
        let answer = match instance.call(export, arguments) {
            Ok(Reply::Number(number)) => Ok(Answer::Number(number)),
            Ok(Reply::Bytes(bytes)) => Ok(Answer::Bytes(self.intern(bytes))),
            Ok(Reply::Nothing) => Ok(Answer::Nothing),
            Err(cause) => Err(cause),
        };
        self.fuel_used +=
            instance.fuel_used() + CALL_OVERHEAD + (arguments[0].len() + arguments[1].len()) as u64;
        self.instance = answer.is_ok().then_some(instance);
        answer
    }

    fn intern(&mut self, bytes: &[u8]) -> Weight {
        let weight = Weight::new(bytes, &self.live);
        self.weights.get(&weight).cloned().unwrap_or_else(|| {
            self.make_room(weight.room());
            self.weights.insert(weight.clone());
            weight
        })
    }

    fn make_room(&mut self, bytes: usize) {
        if self.remembered + bytes > MEMO_BYTES {
            (self.weights, self.memo, self.remembered) = Default::default();
        }
        self.remembered += bytes;
    }

    /// The call with its arguments, for a message.
    fn place(&mut self, export: Export, arguments: &[&Weight]) -> String {
        let shown = arguments.iter().map(|weight| {
            let text = match export {
                Export::Parse => Ok(Answer::Bytes((*weight).clone())),
                Export::Format => Err(Cause::NoValue),
                _ => self.call(Export::Format, [weight.bytes(), &[]]),
            };
            let Ok(Answer::Bytes(text)) = text else {
                return None;
            };
            Some(format!(
                "<{}>",
                crate::session::printable(&String::from_utf8_lossy(text.bytes()))
            ))
        });
        let shown: Vec<String> = shown.collect::<Option<_>>().unwrap_or_default();
        let is_short = !shown.is_empty() && shown.iter().all(|text| text.len() < 100);
        format!(
            "in `{}`{}",
            export.name(),
            if is_short {
                format!(" of {}", shown.join(" and "))
            } else {
                String::new()
            }
        )
    }
}

impl Plugin {
    /// `source` is a binary module, or its text.
    pub fn load(source: &[u8]) -> Result<Arc<Self>, Fault> {
        let module = sandbox::compile(source)?;
        let instance =
            Some(Instance::new(&module).map_err(|cause| cause.at("while it was started"))?);
        let (weights, memo, live) = Default::default();
        let mut worker = Worker {
            module: module.clone(),
            instance,
            weights,
            memo,
            remembered: 0,
            live,
            fuel_used: 0,
        };
        let mut ask = |export: Export| {
            worker
                .call(export, [&[], &[]])
                .map_err(|cause| cause.at(worker.place(export, &[])))
        };
        // Another version may have other exports, so this is asked first.
        if sandbox::has(&module, Export::Abi)?
            && let Answer::Number(version @ (..=0 | 2..)) = ask(Export::Abi)?
        {
            return Err(Fault::OtherAbi(version));
        }
        sandbox::check_exports(&module)?;
        let [zero, one] = [Export::Zero, Export::One].map(|export| match ask(export)? {
            Answer::Bytes(weight) => Ok(weight),
            _ => Err(Cause::NoValue.at(format!("in `{}`", export.name()))),
        });
        let claims = if let Answer::Number(bits) = ask(Export::Properties)? {
            bits
        } else {
            0
        };
        let optional = [Export::Divide, Export::Star, Export::Less, Export::Close];
        let optional = optional
            .into_iter()
            .filter(|&export| sandbox::has(&module, export) == Ok(true))
            .collect();
        Ok(Arc::new(Self {
            source: source.into(),
            zero: zero?,
            one: one?,
            claims,
            optional,
            worker: Mutex::new(worker),
        }))
    }

    /// What it was loaded from.
    pub fn source(&self) -> &[u8] {
        &self.source
    }

    /// The names of the optional functions that it has.
    pub fn optional_exports(&self) -> Vec<&'static str> {
        self.optional.iter().map(|export| export.name()).collect()
    }

    pub(crate) fn has(&self, export: Export) -> bool {
        self.optional.contains(&export)
    }

    /// The weight that has these bytes.
    pub fn weight(&self, bytes: &[u8]) -> Weight {
        self.worker
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .intern(bytes)
    }

    /// With the fuel that it took, which is none where the answer was remembered.
    pub(crate) fn call(
        &self,
        export: Export,
        arguments: &[&Weight],
    ) -> (Result<Answer, Fault>, u64) {
        let worker = &mut *self.worker.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (
            export,
            arguments[0].clone(),
            arguments[arguments.len() - 1].clone(),
        );
        if let Some(answer) = worker.memo.get(&key) {
            return (Ok(answer.clone()), 0);
        }
        let answer = worker.call(
            export,
            [key.1.bytes(), arguments.get(1).map_or(&[], |it| it.bytes())],
        );
        let answer = answer.and_then(|answer| match (export, &answer) {
            (Export::Plus | Export::Times | Export::Format, Answer::Nothing) => Err(Cause::NoValue),
            (Export::Format, Answer::Bytes(text)) if str::from_utf8(text.bytes()).is_err() => {
                Err(Cause::NotText)
            }
            _ => Ok(answer),
        });
        let answer = match answer {
            Err(cause) => Err(cause.at(worker.place(export, arguments))),
            Ok(_) if worker.live.load(Ordering::Relaxed) > LIVE_BYTES => Err(Fault::TooManyWeights),
            Ok(answer) => {
                let result = if let Answer::Bytes(weight) = &answer {
                    weight.room()
                } else {
                    0
                };
                worker.make_room(key.1.room() + key.2.room() + result);
                worker.memo.insert(key, answer.clone());
                Ok(answer)
            }
        };
        (answer, std::mem::take(&mut worker.fuel_used))
    }
}

impl std::fmt::Debug for Plugin {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "a plugin of {} bytes", self.source.len())
    }
}
