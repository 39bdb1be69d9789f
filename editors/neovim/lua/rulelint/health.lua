local M = {}

function M.check()
  vim.health.start("rulelint")
  if vim.fn.has("nvim-0.11") == 0 then
    return vim.health.error("The language server's set-up needs Neovim 0.11 or later.")
  end
  local cmd = vim.lsp.config.rulelint.cmd
  local chosen = type(cmd) == "table" and cmd[1]
  local program = chosen and vim.fn.exepath(chosen) or require("rulelint.program").find() or ""
  if program == "" then
    return vim.health.error(("`%s` was not found."):format(chosen or "rulelint"), {
      "Install it with `cargo install --locked --path .` in its source folder.",
      "Or give its path: vim.lsp.config('rulelint', { cmd = { '/path/to/rulelint', 'lsp' } })",
    })
  end
  local version = vim.system({ program, "--version" }, { text = true }):wait(5000)
  if version.code ~= 0 then
    return vim.health.error(("`%s --version` failed: %s"):format(program, version.stderr))
  end
  vim.health.ok(("%s, at %s"):format(vim.trim(version.stdout), program))
  if #vim.lsp.get_clients({ name = "rulelint" }) > 0 then
    vim.health.ok("The server is running.")
  else
    vim.health.warn("The server is not running.", "Call vim.lsp.enable('rulelint'), and open a grammar.")
  end
end

return M
