-- Which program the plugin starts: nvim --clean --headless -l tests/program.lua

vim.opt.runtimepath:prepend(vim.fs.dirname(vim.fs.dirname(vim.fs.abspath(arg[0]))))

local function same(found, expected)
  assert(found == expected, ("found %s, not %s"):format(found, expected))
end

local function on_windows(files, env)
  local function can_run(file)
    return vim.list_contains(files, file)
  end
  return require("rulelint.program").find({ is_windows = true, env = env, can_run = can_run })
end

-- PATH leads to the current folder, whose `rulelint` leaves a mark if it is run.
local folder = vim.fn.tempname()
vim.fn.mkdir(folder, "p")
vim.fn.chdir(folder)
vim.fn.writefile({ "#!/bin/sh", ": >ran" }, "rulelint")
vim.fn.setfperm("rulelint", "rwx------")
local real, notices = vim.fn.exepath("rulelint"), {}
vim.notify = function(message)
  table.insert(notices, message)
end
vim.o.swapfile = false
vim.lsp.enable("rulelint")

local function open(name)
  vim.cmd.edit(name)
  vim.bo.filetype = "rulelint"
end

local function health()
  vim.cmd("silent checkhealth rulelint")
  vim.wait(60000, function()
    return vim.bo.filetype == "checkhealth"
  end)
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, false), "\n")
end

vim.env.PATH = ".:"
open("first.rules")
assert(vim.wait(10000, function()
  return table.concat(notices):find("The rulelint program was not found", 1, true) ~= nil
end))
assert(health():find("`rulelint` was not found", 1, true))

vim.env.PATH = ".::" .. vim.fs.dirname(real)
open("second.rules")
assert(vim.wait(60000, function()
  return #vim.lsp.get_clients({ bufnr = 0 }) == 1
end))
assert(health():find("at " .. real, 1, true))

vim.env.PATH = "."
vim.lsp.config("rulelint", { cmd = { real, "lsp" } })
assert(health():find("at " .. real, 1, true))
same(vim.uv.fs_stat("ran"), nil)
io.stdout:write("ok: no program from the current folder\n")

for entry, file in pairs({
  ["C:\\bin\\"] = "C:\\bin\\rulelint.exe",
  ["C:/bin"] = "C:\\bin\\rulelint.exe",
  ['"C:\\Program Files"'] = "C:\\Program Files\\rulelint.exe",
  ["\\\\host\\share"] = "\\\\host\\share\\rulelint.cmd",
}) do
  same(on_windows({ file }, { PATH = "C:\\Windows;" .. entry }), file)
end

local all = { "C:\\bin\\rulelint", "C:\\bin\\rulelint.js", "C:\\bin\\rulelint.cmd", "C:\\bin\\rulelint.exe" }
same(on_windows(all, { PATH = "C:\\bin", PATHEXT = ".JS;.EXE;.CMD" }), "C:\\bin\\rulelint.exe")
same(on_windows(all, { PATH = "C:\\bin", PATHEXT = ".CMD;.EXE" }), "C:\\bin\\rulelint.cmd")
same(on_windows(all, { PATH = "C:\\bin", PATHEXT = "" }), "C:\\bin\\rulelint.exe")

local near = { "rulelint.exe", ".\\rulelint.exe", "bin\\rulelint.exe", "\\bin\\rulelint.exe", "C:bin\\rulelint.exe" }
same(on_windows(near, { PATH = ";.;bin;\\bin;C:bin" }), nil)
io.stdout:write("ok: the search on Windows\n")
