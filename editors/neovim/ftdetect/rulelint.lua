-- udev, polkit and firewalls have `.rules` files too. Returning nothing leaves those to Neovim.
local function rules(path, buffer)
  for _, owner in ipairs({ "udev", "rules%.d", "polkit%-1", "ufw", "snort", "suricata" }) do
    if path:find("/" .. owner .. "/") then
      return nil
    end
  end
  local lines = buffer and vim.api.nvim_buf_is_loaded(buffer) and vim.api.nvim_buf_get_lines(buffer, 0, 50, false) or {}
  for _, line in ipairs(lines) do
    if line:find("^#") or line:find('^%u+[={].*"') or line:find("^rules_version") then
      return nil
    end
  end
  return "rulelint"
end

-- Epitran names its files by language and script, as in `pre/fra-Latn.txt`.
local patterns = { [".*%.rules"] = { rules, { priority = 1 } } }
for _, folder in ipairs({ "pre", "post", "rules" }) do
  patterns[".*/" .. folder .. "/%l%l%l%-%u%l%l%l[^/]*%.txt"] = { "epitran", { priority = 1 } }
end

-- CLDR's transforms stay XML for everything else.
patterns[".*/transforms/[^/]*%.xml"] = function(_, buffer)
  local lines = buffer and vim.api.nvim_buf_is_loaded(buffer) and vim.api.nvim_buf_get_lines(buffer, 0, 200, false) or {}
  return table.concat(lines, "\n"):find("<tRule", 1, true) and "xml.icu" or nil
end

vim.filetype.add({
  pattern = patterns,
  extension = { foma = "foma", xfst = "foma", xfscript = "foma", lexc = "lexc", icu = "icu", translit = "icu" },
})
