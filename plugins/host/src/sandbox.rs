//! Compiling a module, and calling one instance of it within the limits.

use std::sync::LazyLock;

use wasmtime::{
    Cache, CacheConfig, Config, Engine, Memory, ResourceLimiter, Result, Store, Trap, TypedFunc,
};

use crate::abi::*;
use crate::fault::{Cause, Fault};
use crate::limits::*;

/// A compiled plugin that imports nothing.
pub(crate) struct Module(wasmtime::Module);

impl Module {
    /// Compiles a binary module or its text.
    pub fn compile(source: &[u8], max_kb: usize) -> Result<Self, Fault> {
        static ENGINE: LazyLock<Result<Engine, Fault>> = LazyLock::new(start_engine);

        if source.len() > MODULE_BYTES {
            return Err(Fault::TooLarge);
        }
        let binary = wat::parse_bytes(source).map_err(invalid_text)?;
        let kb = code_size(&binary).div_ceil(1000);
        if kb > max_kb {
            return Err(Fault::TooMuchCode { kb, max_kb });
        }
        let engine = ENGINE.as_ref().map_err(Fault::clone)?;
        let module = wasmtime::Module::new(engine, &binary)
            .map_err(|error| Fault::Invalid(error.root_cause().to_string()))?;

        if let Some(import) = module.imports().next() {
            let name = format!("{}.{}", import.module(), import.name());
            return Err(Fault::Imports(name));
        }
        Ok(Self(module))
    }

    /// Whether the module has this function. The error says that its type is another.
    pub fn has(&self, export: Export) -> Result<bool, Fault> {
        let (name, signature) = EXPORTS[export as usize];
        self.has_function(name, signature)
    }

    /// Checks that no required export is missing, and that none has the wrong type.
    pub fn check_exports(&self) -> Result<(), Fault> {
        for (index, (name, signature)) in EXPORTS.into_iter().enumerate() {
            if !self.has_function(name, signature)? && index < Export::Properties as usize {
                return Err(Fault::Lacks(name));
            }
        }
        match self.0.get_export("memory") {
            Some(export) if export.memory().is_some() => Ok(()),
            _ => Err(Fault::Lacks("memory")),
        }
    }

    fn has_function(&self, name: &'static str, wanted: &'static str) -> Result<bool, Fault> {
        let Some(export) = self.0.get_export(name) else {
            return Ok(false);
        };
        let function = export.func().ok_or(Fault::WrongType(name, wanted))?;

        let params = Vec::from_iter(function.params().map(|param| param.to_string()));
        let results = Vec::from_iter(function.results().map(|result| result.to_string()));
        if format!("({}) -> {}", params.join(", "), results.join(", ")) != wanted {
            return Err(Fault::WrongType(name, wanted));
        }
        Ok(true)
    }
}

/// The bytes that take time to compile: all but data and custom sections, such as debug information.
fn code_size(binary: &[u8]) -> usize {
    use wasmparser::Payload::{self, CodeSectionEntry, CustomSection, DataSection};

    let size = |part: Payload| match part {
        CustomSection(_) | DataSection(_) => 0,
        CodeSectionEntry(_) => FUNCTION_BYTES,
        other => other.as_section().map_or(0, |(_, range)| range.len()),
    };
    // An invalid module is refused before any of it is compiled.
    let parts = wasmparser::Parser::new(0).parse_all(binary);
    parts.map_while(Result::ok).map(size).sum()
}

fn start_engine() -> Result<Engine, Fault> {
    // Without a cache on disk, a module is only compiled anew each time.
    let cache = dirs::cache_dir().and_then(|folder| {
        let mut cache = CacheConfig::new();
        cache.with_directory(folder.join("rulelint").join("plugins"));
        Cache::new(cache).ok()
    });

    let mut config = Config::new();
    config
        .cache(cache)
        .consume_fuel(true)
        .max_wasm_stack(STACK_BYTES)
        .wasm_backtrace_max_frames(None)
        .cranelift_nan_canonicalization(true)
        .relaxed_simd_deterministic(true)
        .wasm_multi_memory(false)
        .wasm_memory64(false)
        // The defaults take gigabytes of address space.
        .memory_reservation(MEMORY_BYTES as u64)
        .memory_reservation_for_growth(0)
        .memory_guard_size(1 << 16);
    Engine::new(&config).map_err(|error| Fault::NoEngine(error.to_string()))
}

fn invalid_text(error: wat::Error) -> Fault {
    // The second line of the message ends in `:line:column`, and an excerpt follows.
    let message = error.to_string();
    let mut lines = message.lines();
    let cause = lines.next().unwrap_or("");
    Fault::Invalid(
        match lines.next().and_then(|place| place.rsplit(':').nth(1)) {
            Some(line) => format!("{cause}, on line {line}"),
            None => cause.into(),
        },
    )
}

struct Limiter;

impl ResourceLimiter for Limiter {
    fn memory_growing(&mut self, _: usize, wanted: usize, _: Option<usize>) -> Result<bool> {
        if wanted > MEMORY_BYTES {
            Err(Cause::Memory.into())
        } else {
            Ok(true)
        }
    }

    fn table_growing(&mut self, _: usize, wanted: usize, _: Option<usize>) -> Result<bool> {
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
            _ => {
                let message = error.root_cause().to_string();
                Self::Trap(message.trim_start_matches("wasm trap: ").into())
            }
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

pub(crate) struct Instance {
    store: Store<Limiter>,
    memory: Option<Memory>,
    functions: [Option<Function>; EXPORTS.len()],
}

impl Instance {
    pub fn new(Module(module): &Module) -> Result<Self, Cause> {
        let mut store = Store::new(module.engine(), Limiter);
        store.limiter(|limiter| limiter);
        store.set_fuel(CALL_FUEL)?;
        let instance = wasmtime::Instance::new(&mut store, module, &[])?;

        let functions = EXPORTS.map(|(name, signature)| {
            let function = instance.get_func(&mut store, name)?;
            match signature {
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

    /// The fuel that the last call took.
    pub fn fuel_used(&self) -> u64 {
        CALL_FUEL - self.store.get_fuel().unwrap_or(0)
    }

    /// Calls a function with as many of the arguments as it takes. A missing one gives nothing.
    pub fn call(&mut self, export: Export, [a, b]: [&[u8]; 2]) -> Result<Reply<&[u8]>, Cause> {
        use Function::*;

        self.store.set_fuel(CALL_FUEL)?;
        let start = match self.functions[export as usize] {
            Some(Unary(_) | Binary(_) | Test(_)) => self.lay(a, b)?,
            _ => 0,
        };
        let first = (start, a.len() as u32);
        let both = (
            start,
            a.len() as u32,
            start + a.len() as u32,
            b.len() as u32,
        );

        let store = &mut self.store;
        let packed = match &self.functions[export as usize] {
            Some(Number(function)) => return Ok(Reply::Number(function.call(store, ())?)),
            Some(Test(function)) => return Ok(Reply::Number(function.call(store, both)?)),
            Some(Constant(function)) => function.call(store, ())?,
            Some(Unary(function)) => function.call(store, first)?,
            Some(Binary(function)) => function.call(store, both)?,
            Some(Alloc(_)) | None => -1,
        };
        match packed {
            -1 => Ok(Reply::Nothing),
            _ => self.read((packed >> 32) as u32, packed as u32),
        }
    }

    /// Lays two arguments one after the other in the plugin's memory, and returns their start.
    fn lay(&mut self, a: &[u8], b: &[u8]) -> Result<u32, Cause> {
        let Some(Function::Alloc(alloc)) = &self.functions[Export::Alloc as usize] else {
            return Err(Cause::NoValue);
        };
        let memory = self.memory.ok_or(Cause::NoValue)?;
        let length = (a.len() + b.len()) as u32;
        let start = alloc.call(&mut self.store, length)?;

        let rest = memory.data_mut(&mut self.store).get_mut(start as usize..);
        let room = rest.and_then(|rest| rest.get_mut(..length as usize));
        let room = room.ok_or(Cause::Allocation { start, length })?;
        room[..a.len()].copy_from_slice(a);
        room[a.len()..].copy_from_slice(b);
        Ok(start)
    }

    fn read(&self, start: u32, length: u32) -> Result<Reply<&[u8]>, Cause> {
        let memory = self.memory.map(|memory| memory.data(&self.store));
        match memory.and_then(|memory| memory.get(start as usize..)?.get(..length as usize)) {
            None => Err(Cause::Pointer { start, length }),
            Some(bytes) if bytes.len() > WEIGHT_BYTES => Err(Cause::WeightSize),
            Some(bytes) => Ok(Reply::Bytes(bytes)),
        }
    }
}
