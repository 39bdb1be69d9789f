-- Finds and starts the program. Neovim's own search would take one from the current folder: on Windows
-- by default, and elsewhere if PATH has a relative entry.
local M = {}

---@class rulelint.Machine
---@field is_windows boolean
---@field env table<string, string?>
---@field can_run fun(file: string): boolean

---@return rulelint.Machine
local function this_machine()
  return {
    is_windows = vim.fn.has("win32") == 1,
    env = vim.env,
    can_run = function(file)
      local stat = vim.uv.fs_stat(file)
      return stat ~= nil and stat.type == "file" and vim.uv.fs_access(file, "X") == true
    end,
  }
end

---@param machine rulelint.Machine
---@return string[]
local function names(machine)
  if not machine.is_windows then
    return { "rulelint" }
  end
  local all = {}
  for ending in ((machine.env.PATHEXT or ".com;.exe;.bat;.cmd"):lower() .. ";.exe"):gmatch("[^;]+") do
    -- PATHEXT also lists scripts, such as `.vbs`, that can't be started as a process.
    if vim.list_contains({ ".com", ".exe", ".bat", ".cmd" }, ending) then
      table.insert(all, "rulelint" .. ending)
    end
  end
  return all
end

--- The absolute entries of PATH, each with a separator at its end.
---@param machine rulelint.Machine
---@return string[]
local function folders(machine)
  local all = {}
  for entry in (machine.env.PATH or ""):gmatch(machine.is_windows and "[^;]+" or "[^:]+") do
    if machine.is_windows then
      local folder = entry:gsub('"', ""):gsub("/", "\\")
      -- `\bin` and `C:bin` still depend on the current folder.
      if folder:find("^%a:\\") or folder:find("^\\\\") then
        table.insert(all, folder:gsub("\\+$", "") .. "\\")
      end
    elseif entry:find("^/") then
      table.insert(all, entry:gsub("/+$", "") .. "/")
    end
  end
  return all
end

--- The absolute path of the `rulelint` on PATH.
---@param machine rulelint.Machine?
---@return string?
function M.find(machine)
  machine = machine or this_machine()
  for _, folder in ipairs(folders(machine)) do
    for _, name in ipairs(names(machine)) do
      if machine.can_run(folder .. name) then
        return folder .. name
      end
    end
  end
end

---@param dispatchers vim.lsp.rpc.Dispatchers
---@param config vim.lsp.ClientConfig? The first releases of Neovim 0.11 don't pass it.
---@return vim.lsp.rpc.PublicClient
function M.start(dispatchers, config)
  config = config or vim.lsp.config.rulelint
  local program = M.find() or error("The rulelint program was not found; see :checkhealth rulelint", 0)
  -- A batch file would look for the programs that it runs in the current folder first.
  local env = vim.tbl_extend("keep", config.cmd_env or {}, { NoDefaultCurrentDirectoryInExePath = "1" })
  return vim.lsp.rpc.start({ program, "lsp" }, dispatchers, { cwd = config.cmd_cwd, env = env, detached = config.detached })
end

return M
