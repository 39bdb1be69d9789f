-- Drives the plugin in a real Neovim, with `rulelint` on PATH: nvim --clean --headless -l tests/run.lua

local plugin = vim.fs.dirname(vim.fs.dirname(vim.fs.abspath(arg[0])))
local folder = vim.fn.tempname()
vim.opt.runtimepath:prepend(plugin)
vim.cmd("filetype plugin on | syntax on | runtime! plugin/rulelint.lua ftdetect/rulelint.lua")
vim.o.swapfile = false
vim.lsp.enable("rulelint")

-- Neovim prints a deprecation only from the release before the removal, but calls this from the start.
vim.deprecate = function(name)
  vim.api.nvim_echo({ { debug.traceback(name .. " is deprecated") } }, true, {})
end

local function open(name, lines)
  vim.fn.mkdir(vim.fs.dirname(folder .. "/" .. name), "p")
  vim.fn.writefile(lines, folder .. "/" .. name)
  vim.cmd.edit(folder .. "/" .. name)
  return vim.bo.filetype
end

local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n")
end

local function is_shown(part)
  return vim.iter(vim.api.nvim_list_wins()):any(function(window)
    return text(vim.api.nvim_win_get_buf(window)):find(part, 1, true) ~= nil
  end)
end

local function marks()
  -- Neovim 0.12 places the lenses as it draws.
  vim.cmd.redraw()
  return vim.inspect(vim.api.nvim_buf_get_extmarks(0, -1, 0, -1, { details = true }))
end

local function eventually(what, holds)
  local is_seen = vim.wait(60000, holds, 20)
  local output = vim.fn.execute("messages") .. marks()
  for _, window in ipairs(vim.api.nvim_list_wins()) do
    output = output .. "\n" .. text(vim.api.nvim_win_get_buf(window))
  end
  for _, fault in ipairs({ "vim.NIL", "deprecated", "stack traceback" }) do
    assert(not output:find(fault, 1, true), ("saw %s in:\n%s"):format(fault, output))
  end
  assert(is_seen, "never saw " .. what)
  io.stdout:write("ok: " .. what .. "\n")
end

assert(open("notes.txt", { "a -> b" }) == "text")
assert(open("99-disk.rules", { 'KERNEL=="sda", MODE="0660"' }) ~= "rulelint")
assert(open("pre/ita-Latn.txt", { "n -> m / _", "ng -> x / _" }) == "epitran")
eventually("a dead rule in Epitran's dialect", function()
  return #vim.diagnostic.get(0) == 1
end)

assert(open("nouns.lexc", { "LEXICON Root", "city # ;" }) == "lexc")
assert(open("nouns.foma", { "read lexc nouns.lexc", "define L;", "regex L .o. y -> i .o. z -> s;" }) == "foma")
assert(vim.fn.synIDattr(vim.fn.synID(2, 1, 1), "name") == "fomaKeyword")
eventually("a rule that the lexicon gives nothing to do", function()
  local found = vim.diagnostic.get(0)
  return #found == 1 and found[1].code == "dead-rule" and found[1].col == 23
end)
vim.api.nvim_win_set_cursor(0, { 3, 14 })
vim.lsp.buf.hover()
eventually("the preview of a script's rule", function()
  return is_shown("| `cit[y]` | `cit[i]` | `citi` |")
end)
vim.api.nvim_win_set_cursor(0, { 2, 7 })
vim.lsp.buf.rename("Nouns")
eventually("the definition renamed", function()
  return text(0):find("define Nouns;\nregex Nouns .o.", 1, true) ~= nil
end)
vim.cmd.write({ mods = { silent = true } })

local transform = { '<transform source="a" target="b" direction="forward"><tRule>', "[ab] → x;", "a → y;", "</tRule></transform>" }
assert(open("transforms/a-b.xml", transform) == "xml.icu")
eventually("a shadowed rule in CLDR's XML", function()
  local found = vim.diagnostic.get(0)
  return #found == 1 and found[1].code == "shadowed-rule" and found[1].lnum == 2
end)

assert(open("g.rules", { "let V = [a o];", "𝔞 -> a; n -> m;", "ng -> ŋ / $V _;", 'sample "tango";' }) == "rulelint")
assert(vim.fn.synIDattr(vim.fn.synID(1, 1, 1), "name") == "rulelintKeyword")
eventually("the dead rule marked", function()
  local found = vim.diagnostic.get(0)
  return #found == 1 and found[1].code == "dead-rule" and found[1].lnum == 2 and marks():find("DiagnosticUnnecessary") ~= nil
end)
eventually("the sample's output and the lenses", function()
  local hint = vim.lsp.inlay_hint.get({ bufnr = 0 })[1]
  return hint and hint.inlay_hint.label == '→ "tamgo"' and marks():find("changes 1 of 1 sample") ~= nil
end)

vim.api.nvim_win_set_cursor(0, { 2, 13 })
vim.lsp.buf.hover()
eventually("the hover preview", function()
  return is_shown("| `tango` | `ta[n]go` | `ta[m]go` | `tamgo` |")
end)

vim.api.nvim_win_set_cursor(0, { 3, 0 })
vim.lsp.buf.code_action({
  apply = true,
  filter = function(action)
    return action.isPreferred
  end,
})
eventually("the mark go after the quick fix", function()
  return #vim.diagnostic.get(0) == 0 and text(0):find("𝔞 -> a; ng -> ŋ / $V _;\nn -> m;", 1, true) ~= nil
end)

vim.api.nvim_win_set_cursor(0, { 4, 9 })
vim.cmd.RulelintTrace()
eventually("the derivation", function()
  return is_shown('"tango" → "taŋo"') and is_shown("ta[ng]o → ta[ŋ]o")
end)

vim.cmd.lclose()
open("weighted.rules", { "semiring tropical;", "a -> b <2>;", 'sample "a" "c";' })
eventually("the lens of a weighted rule", function()
  return marks():find("changes 1 of 2 samples") ~= nil
end)
vim.api.nvim_buf_set_lines(0, 2, 3, false, { 'sample "a" "ca";' })
vim.api.nvim_exec_autocmds("TextChanged", { buffer = 0 })
eventually("the lens follow an edit", function()
  return marks():find("changes 2 of 2 samples") ~= nil
end)
vim.cmd.write({ mods = { silent = true } })
vim.cmd.RulelintTrace("a")
eventually("a derivation with weights", function()
  return is_shown('"a" → "b" <2>')
end)

vim.cmd.checkhealth("rulelint")
eventually("a healthy server", function()
  return is_shown("The server is running.") and not is_shown("ERROR")
end)

vim.fn.mkdir(folder .. "/help/doc", "p")
vim.fn.filecopy(plugin .. "/doc/rulelint.txt", folder .. "/help/doc/rulelint.txt")
vim.cmd.helptags(folder .. "/help/doc")
vim.opt.runtimepath:append(folder .. "/help")
vim.cmd.help(":RulelintTrace")
assert(vim.api.nvim_get_current_line():find("*:RulelintTrace*", 1, true))
