//! Compiling a module, and calling one instance of it within the limits.

use std::sync::OnceLock;

use wasmtime::{
    Cache, CacheConfig, Config, Engine, ExternType, Memory, Module, ResourceLimiter, Store, Trap,
    TypedFunc,
};

use crate::Fault;
use crate::fault::Cause;
use crate::limits::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Export {
    Abi,
    Alloc,
    Zero,
    One,
    Plus,
    Times,
    Parse,
    Format,
    Properties,
    Divide,
    Star,
    Less,
    Close,
}

const NUMBER: &str = "() -> i32";
const CONSTANT: &str = "() -> i64";
const UNARY: &str = "(i32, i32) -> i64";
const BINARY: &str = "(i32, i32, i32, i32) -> i64";
const TEST: &str = "(i32, i32, i32, i32) -> i32";

/// In the order of [`Export`], each with its name and type.
const EXPORTS: [(&str, &str); 13] = [
    ("rulelint_abi", NUMBER),
    ("alloc", "(i32) -> i32"),
    ("zero", CONSTANT),
    ("one", CONSTANT),
    ("plus", BINARY),
    ("times", BINARY),
    ("parse", UNARY),
    ("format", UNARY),
    ("properties", NUMBER),
    ("divide", BINARY),
    ("star", UNARY),
    ("less", TEST),
    ("close", TEST),
];

impl Export {
    pub fn name(self) -> &'static str {
        EXPORTS[self as usize].0
    }
}

/// Started when the first plugin is loaded.
fn engine() -> Result<&'static Engine, Fault> {
    static ENGINE: OnceLock<Result<Engine, String>> = OnceLock::new();
    let start = || {
        let mut config = Config::new();
        config
            .consume_fuel(true)
            .max_wasm_stack(STACK_BYTES)
            .wasm_backtrace_max_frames(None);
        config
            .cranelift_nan_canonicalization(true)
            .relaxed_simd_deterministic(true);
        config.wasm_multi_memory(false).wasm_memory64(false);
        // The default takes gigabytes of address space.
        config
            .memory_reservation(MEMORY_BYTES as u64)
            .memory_reservation_for_growth(0)
            .memory_guard_size(1 << 16);
        // Without a cache on disk, a module is only compiled anew each time.
        config.cache(dirs::cache_dir().and_then(|folder| {
            let mut cache = CacheConfig::new();
            cache.with_directory(folder.join("rulelint").join("plugins"));
            Cache::new(cache).ok()
        }));
        Engine::new(&config).map_err(|error| error.to_string())
    };
    ENGINE
        .get_or_init(start)
        .as_ref()
        .map_err(|cause| Fault::NoEngine(cause.clone()))
}

/// A binary module or its text.
pub(crate) fn compile(source: &[u8]) -> Result<Module, Fault> {
    if source.len() > MODULE_BYTES {
        return Err(Fault::TooLarge);
    }
    let binary = wat::parse_bytes(source).map_err(|error| {
        // The message goes on with an excerpt, after a line that ends in the place.
        let message = error.to_string();
        let line = message.lines().nth(1).unwrap_or("").rsplit(':').nth(1);
        let place = line.map_or(String::new(), |line| format!(", on line {line}"));
        Fault::Invalid(format!("{}{place}", message.lines().next().unwrap_or("")))
    })?;
    let module = Module::new(engine()?, &binary)
        .map_err(|error| Fault::Invalid(error.root_cause().to_string()))?;
    match module.imports().next() {
        Some(import) => Err(Fault::Imports(format!(
            "{}.{}",
            import.module(),
            import.name()
        ))),
        None => Ok(module.clone()),
    }
}

/// Whether the module has this function. The error says that its type is another.
pub(crate) fn has(module: &Module, export: Export) -> Result<bool, Fault> {
    check_type(module, EXPORTS[export as usize])
}

fn check_type(
    module: &Module,
    (name, wanted): (&'static str, &'static str),
) -> Result<bool, Fault> {
    let list = |types: &mut dyn Iterator<Item = wasmtime::ValType>| {
        Vec::from_iter(types.map(|it| it.to_string())).join(", ")
    };
    match module.get_export(name) {
        None => Ok(false),
        Some(ExternType::Func(it))
            if format!(
                "({}) -> {}",
                list(&mut it.params()),
                list(&mut it.results())
            ) == wanted =>
        {
            Ok(true)
        }
        Some(_) => Err(Fault::WrongType(name, wanted)),
    }
}

pub(crate) fn check_exports(module: &Module) -> Result<(), Fault> {
    for (place, export) in EXPORTS.into_iter().enumerate() {
        if !check_type(module, export)? && place < Export::Properties as usize {
            return Err(Fault::Lacks(export.0));
        }
    }
    module
        .get_export("memory")
        .filter(|it| it.memory().is_some())
        .map(drop)
        .ok_or(Fault::Lacks("memory"))
}

struct Limiter;

impl ResourceLimiter for Limiter {
    fn memory_growing(
        &mut self,
        _: usize,
        wanted: usize,
        _: Option<usize>,
    ) -> wasmtime::Result<bool> {
        if wanted > MEMORY_BYTES {
            Err(Cause::Memory.into())
        } else {
            Ok(true)
        }
    }

    fn table_growing(
        &mut self,
        _: usize,
        wanted: usize,
        _: Option<usize>,
    ) -> wasmtime::Result<bool> {
        if wanted > TABLE_ELEMENTS {
            Err(Cause::Table.into())
        } else {
            Ok(true)
        }
    }

    fn tables(&self) -> usize {
        4
    }
}

impl From<wasmtime::Error> for Cause {
    fn from(error: wasmtime::Error) -> Self {
        match (error.downcast_ref::<Self>(), error.downcast_ref::<Trap>()) {
            (Some(cause), _) => cause.clone(),
            (_, Some(Trap::OutOfFuel)) => Self::Fuel,
            (_, Some(Trap::StackOverflow)) => Self::Stack,
            _ => Self::Trap(
                error
                    .root_cause()
                    .to_string()
                    .trim_start_matches("wasm trap: ")
                    .into(),
            ),
        }
    }
}

enum Function {
    Number(TypedFunc<(), i32>),
    Alloc(TypedFunc<u32, u32>),
    Constant(TypedFunc<(), i64>),
    Unary(TypedFunc<(u32, u32), i64>),
    Binary(TypedFunc<(u32, u32, u32, u32), i64>),
    Test(TypedFunc<(u32, u32, u32, u32), i32>),
}

pub(crate) enum Reply<'a> {
    Number(i32),
    Bytes(&'a [u8]),
    Nothing,
}

pub(crate) struct Instance {
    store: Store<Limiter>,
    memory: Option<Memory>,
    functions: [Option<Function>; EXPORTS.len()],
}

impl Instance {
    pub fn new(module: &Module) -> Result<Self, Cause> {
        let mut store = Store::new(module.engine(), Limiter);
        store.limiter(|limiter| limiter);
        store.set_fuel(CALL_FUEL)?;
        let instance = wasmtime::Instance::new(&mut store, module, &[])?;
        let functions = EXPORTS.map(|(name, kind)| {
            let function = instance.get_func(&mut store, name)?;
            match kind {
                NUMBER => function.typed(&store).map(Function::Number),
                CONSTANT => function.typed(&store).map(Function::Constant),
                UNARY => function.typed(&store).map(Function::Unary),
                BINARY => function.typed(&store).map(Function::Binary),
                TEST => function.typed(&store).map(Function::Test),
                _ => function.typed(&store).map(Function::Alloc),
            }
            .ok()
        });
        Ok(Self {
            memory: instance.get_memory(&mut store, "memory"),
            store,
            functions,
        })
    }

    /// That of the last call.
    pub fn fuel_used(&self) -> u64 {
        CALL_FUEL - self.store.get_fuel().unwrap_or(0)
    }

    /// Lays the arguments one after the other, and returns where the first starts.
    fn lay(&mut self, [a, b]: [&[u8]; 2]) -> Result<u32, Cause> {
        let (Some(Function::Alloc(alloc)), Some(memory)) =
            (&self.functions[Export::Alloc as usize], self.memory)
        else {
            return Err(Cause::NoValue);
        };
        let length = a.len() + b.len();
        let start = alloc.call(&mut self.store, length as u32)?;
        let room = memory
            .data_mut(&mut self.store)
            .get_mut(start as usize..)
            .and_then(|rest| rest.get_mut(..length));
        let (first, second) = room
            .ok_or(Cause::Allocation(start, length as u32))?
            .split_at_mut(a.len());
        first.copy_from_slice(a);
        second.copy_from_slice(b);
        Ok(start)
    }

    /// An export that is not there gives nothing.
    pub fn call(&mut self, export: Export, arguments: [&[u8]; 2]) -> Result<Reply<'_>, Cause> {
        self.store.set_fuel(CALL_FUEL)?;
        let has_arguments = matches!(
            self.functions[export as usize],
            Some(Function::Unary(_) | Function::Binary(_) | Function::Test(_))
        );
        let (a, [a_length, b_length]) = (
            if has_arguments {
                self.lay(arguments)?
            } else {
                0
            },
            arguments.map(|it| it.len() as u32),
        );
        let (store, both) = (&mut self.store, (a, a_length, a + a_length, b_length));
        let packed = match &self.functions[export as usize] {
            Some(Function::Number(function)) => {
                return Ok(Reply::Number(function.call(store, ())?));
            }
            Some(Function::Test(function)) => {
                return Ok(Reply::Number(function.call(store, both)?));
            }
            Some(Function::Constant(function)) => function.call(store, ())?,
            Some(Function::Unary(function)) => function.call(store, (a, a_length))?,
            Some(Function::Binary(function)) => function.call(store, both)?,
            Some(Function::Alloc(_)) | None => -1,
        };
        if packed == -1 {
            return Ok(Reply::Nothing);
        }
        let (start, length) = ((packed >> 32) as u32, packed as u32);
        let bytes = self.memory.and_then(|memory| {
            memory
                .data(&self.store)
                .get(start as usize..)?
                .get(..length as usize)
        });
        match bytes.ok_or(Cause::Pointer(start, length))? {
            bytes if bytes.len() > WEIGHT_BYTES => Err(Cause::WeightSize),
            bytes => Ok(Reply::Bytes(bytes)),
        }
    }
}
