//! The flags with which the user lets a project do more.

use std::path::PathBuf;

use clap::Args;
use clap::builder::FalseyValueParser;
use rulelint_engine::Permissions;

#[derive(Args)]
#[command(next_help_heading = "What a project may do")]
pub struct Limits {
    /// Let grammars read, quote and change the files in this folder, though it is outside the project [env: RULELINT_ALLOW_PATH, separated like PATH]
    #[arg(long, global = true, value_name = "FOLDER")]
    allow_path: Vec<PathBuf>,
    /// The highest `budget` that a rulelint.toml may set
    #[arg(long, global = true, env = "RULELINT_MAX_BUDGET", value_name = "STEPS")]
    #[arg(default_value_t = Permissions::default().max_budget)]
    max_budget: u64,
    /// How much code a grammar's plugin may have
    #[arg(long, global = true, env = "RULELINT_MAX_PLUGIN_KB", value_name = "KB")]
    #[arg(default_value_t = Permissions::default().max_plugin_kb)]
    max_plugin_kb: usize,
    /// Load no plugin that a grammar names
    #[arg(long, global = true, env = "RULELINT_NO_PLUGINS", value_parser = FalseyValueParser::new())]
    no_plugins: bool,
}

impl Limits {
    pub fn permissions(self) -> Permissions {
        let listed = std::env::var_os("RULELINT_ALLOW_PATH").unwrap_or_default();
        let listed = std::env::split_paths(&listed).filter(|path| path != "");

        let mut permissions = Permissions::default();
        permissions.allowed = self.allow_path.into_iter().chain(listed).collect();
        permissions.max_budget = self.max_budget;
        permissions.max_plugin_kb = self.max_plugin_kb;
        permissions.runs_plugins = !self.no_plugins;
        permissions
    }
}
