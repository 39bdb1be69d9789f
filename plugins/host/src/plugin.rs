//! A loaded plugin, with its one instance and what it remembers of earlier calls.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::abi::{Export, Reply};
use crate::fault::{Cause, Fault};
use crate::limits::{LIVE_BYTES, MEMO_BYTES};
use crate::sandbox::{Instance, Module};
use crate::weight::Weight;

/// The fuel that a call is charged beside its instructions.
const CALL_OVERHEAD: u64 = 50;
/// A message leaves out the arguments of a call if one takes this many bytes.
const LONG_ARGUMENT: usize = 100;

/// A reply whose bytes are kept as a weight, even if they are text.
pub(crate) type Answer = Reply<Weight>;

pub struct Plugin {
    source: Box<[u8]>,
    pub(crate) zero: Weight,
    pub(crate) one: Weight,
    /// The bits of its `properties`.
    pub(crate) claims: i32,
    optional: Vec<Export>,
    worker: Mutex<Worker>,
}

impl Plugin {
    /// Compiles and starts a binary module, or its text.
    pub fn load(source: &[u8]) -> Result<Arc<Self>, Fault> {
        Self::load_within(source, usize::MAX)
    }

    /// The same, unless it has more than `max_kb` of code. Compiling can't be interrupted.
    pub fn load_within(source: &[u8], max_kb: usize) -> Result<Arc<Self>, Fault> {
        let mut worker = Worker::start(Module::compile(source, max_kb)?)?;

        // Another version may have other exports, so this is asked first.
        if worker.module.has(Export::Abi)?
            && let Reply::Number(version @ (..=0 | 2..)) = worker.constant(Export::Abi)?
        {
            return Err(Fault::OtherAbi(version));
        }
        worker.module.check_exports()?;

        let [zero, one] = [Export::Zero, Export::One].map(|export| {
            let weight = worker.constant(export)?.bytes();
            weight.ok_or_else(|| Cause::NoValue.at(worker.place(export, &[])))
        });
        let claims = match worker.constant(Export::Properties)? {
            Reply::Number(bits) => bits,
            _ => 0,
        };
        let mut optional = vec![Export::Divide, Export::Star, Export::Less, Export::Close];
        optional.retain(|&export| worker.module.has(export) == Ok(true));

        Ok(Arc::new(Self {
            source: source.into(),
            zero: zero?,
            one: one?,
            claims,
            optional,
            worker: Mutex::new(worker),
        }))
    }

    /// The bytes that it was loaded from.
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
        self.worker().intern(bytes)
    }

    /// Calls a function with one or two weights. Returns its answer and the fuel that it took,
    /// which is none where the answer was remembered.
    pub(crate) fn call(&self, export: Export, weights: &[&Weight]) -> (Result<Answer, Fault>, u64) {
        let mut worker = self.worker();
        let last = weights[weights.len() - 1];
        let key = (export, weights[0].clone(), last.clone());
        if let Some(answer) = worker.memo.get(&key) {
            return (Ok(answer.clone()), 0);
        }

        let answer = worker.checked_call(export, weights);
        if let Ok(answer) = &answer {
            let result = answer.clone().bytes().map_or(0, |weight| weight.room());
            worker.make_room(weights[0].room() + last.room() + result);
            worker.memo.insert(key, answer.clone());
        }
        (answer, std::mem::take(&mut worker.fuel_used))
    }

    fn worker(&self) -> MutexGuard<'_, Worker> {
        self.worker.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl std::fmt::Debug for Plugin {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "a plugin of {} bytes", self.source.len())
    }
}

/// The part of a plugin that a call changes.
struct Worker {
    module: Module,
    /// An instance that fails is thrown away, and the next call starts a new one.
    instance: Option<Instance>,
    weights: FxHashSet<Weight>,
    /// The answers by their function and its first and last argument.
    memo: FxHashMap<(Export, Weight, Weight), Answer>,
    /// An upper bound of the bytes in `weights` and `memo`.
    remembered: usize,
    /// The bytes of all weights that are in use, here or elsewhere.
    live: Arc<AtomicUsize>,
    /// The fuel that no session has been charged yet.
    fuel_used: u64,
}

impl Worker {
    fn start(module: Module) -> Result<Self, Fault> {
        let instance = Instance::new(&module).map_err(|cause| cause.at("while it was started"))?;
        Ok(Self {
            module,
            instance: Some(instance),
            weights: FxHashSet::default(),
            memo: FxHashMap::default(),
            remembered: 0,
            live: Arc::default(),
            fuel_used: 0,
        })
    }

    /// Calls a function that has no arguments.
    fn constant(&mut self, export: Export) -> Result<Answer, Fault> {
        let answer = self.call(export, [&[], &[]]);
        answer.map_err(|cause| cause.at(self.place(export, &[])))
    }

    /// Calls a function with one or two weights, and refuses an answer that it must not give.
    fn checked_call(&mut self, export: Export, weights: &[&Weight]) -> Result<Answer, Fault> {
        let second = weights.get(1).map_or(&[][..], |weight| weight.bytes());
        let is_text = |text: &Weight| str::from_utf8(text.bytes()).is_ok();

        let cause = match (export, self.call(export, [weights[0].bytes(), second])) {
            (_, Err(cause)) => cause,
            (Export::Plus | Export::Times | Export::Format, Ok(Reply::Nothing)) => Cause::NoValue,
            (Export::Format, Ok(Reply::Bytes(text))) if !is_text(&text) => Cause::NotText,
            (_, Ok(answer)) if self.live.load(Ordering::Relaxed) <= LIVE_BYTES => {
                return Ok(answer);
            }
            _ => return Err(Fault::TooManyWeights),
        };
        Err(cause.at(self.place(export, weights)))
    }

    fn call(&mut self, export: Export, arguments: [&[u8]; 2]) -> Result<Answer, Cause> {
        // An instance that has been used may only have run out of memory that it never frees.
        let is_used = self.instance.is_some();
        match self.attempt(export, arguments) {
            Err(_) if is_used => self.attempt(export, arguments),
            answer => answer,
        }
    }

    fn attempt(&mut self, export: Export, [a, b]: [&[u8]; 2]) -> Result<Answer, Cause> {
        let mut instance = match self.instance.take() {
            Some(instance) => instance,
            None => Instance::new(&self.module)?,
        };
        let answer = instance.call(export, [a, b]).map(|reply| match reply {
            Reply::Number(number) => Reply::Number(number),
            Reply::Bytes(bytes) => Reply::Bytes(self.intern(bytes)),
            Reply::Nothing => Reply::Nothing,
        });

        self.fuel_used += instance.fuel_used() + CALL_OVERHEAD + (a.len() + b.len()) as u64;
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

    /// Names a call for a message, as in "in `plus` of <1> and <2>".
    fn place(&mut self, export: Export, weights: &[&Weight]) -> String {
        let show = |&weight: &&Weight| {
            let text = match export {
                Export::Parse => weight.clone(),
                Export::Format => return None,
                _ => self
                    .call(Export::Format, [weight.bytes(), &[]])
                    .ok()?
                    .bytes()?,
            };
            Some(format!("<{}>", printable(&text)))
        };
        let shown: Option<Vec<String>> = weights.iter().map(show).collect();
        let shown = shown.unwrap_or_default();

        if shown.is_empty() || shown.iter().any(|text| text.len() >= LONG_ARGUMENT) {
            return format!("in `{}`", export.name());
        }
        format!("in `{}` of {}", export.name(), shown.join(" and "))
    }
}

/// A plugin's text with its control characters escaped, since it goes into tables and terminals.
pub(crate) fn printable(text: &Weight) -> String {
    let mut printable = String::with_capacity(text.bytes().len());
    for character in String::from_utf8_lossy(text.bytes()).chars() {
        match character.is_control() {
            true => printable.extend(character.escape_unicode()),
            false => printable.push(character),
        }
    }
    printable
}
