---@type vim.lsp.Config
return {
  cmd = require("rulelint.program").start,
  filetypes = { "rulelint", "epitran", "foma", "lexc", "icu", "xml.icu" },
  root_markers = { "rulelint.toml", ".git" },
  -- Pushed diagnostics also cover imports that are not open, and bring syntax errors first.
  init_options = { diagnostics = "push" },
  ---@param buffer integer
  on_attach = function(_, buffer)
    require("rulelint").annotate(buffer)
  end,
}
