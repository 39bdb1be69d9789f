local M = {}

--- Turns on the samples' outputs and the code lenses, unless the user has said no.
---@param buffer integer
function M.annotate(buffer)
  if vim.g.rulelint_inlay_hints ~= false then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
  if vim.g.rulelint_code_lenses == false then
    return
  end
  -- From 0.12 on, Neovim keeps the lenses up to date by itself.
  if vim.lsp.codelens.enable then
    vim.lsp.codelens.enable(true, { bufnr = buffer })
  else
    local function refresh()
      vim.lsp.codelens.refresh({ bufnr = buffer })
    end
    local group = vim.api.nvim_create_augroup("rulelint." .. buffer, {})
    vim.api.nvim_create_autocmd({ "BufEnter", "InsertLeave", "TextChanged" }, { group = group, buffer = buffer, callback = refresh })
    refresh()
  end
end

--- The quoted word under the cursor, or else the bare one.
---@return string
local function word_under_cursor()
  local column = vim.api.nvim_win_get_cursor(0)[2] + 1
  for first, word, behind in vim.api.nvim_get_current_line():gmatch('()"([^"]*)"()') do
    if first <= column and column < behind then
      return word
    end
  end
  return vim.fn.expand("<cword>")
end

--- JSON's null is nil in Neovim 0.11, and `vim.NIL`, which counts as true, in 0.12.
---@generic T
---@param value T|vim.NIL|nil
---@return T?
local function optional(value)
  return value ~= vim.NIL and value or nil
end

---@param text string
---@param weight string|vim.NIL|nil
---@return string
local function weighted(text, weight)
  return optional(weight) and ("%s <%s>"):format(text, weight) or text
end

---@param word string
---@param trace table The answer to `rulelint/trace`.
---@return vim.quickfix.entry[]
local function entries(word, trace)
  local all = {}
  for _, derivation in ipairs(trace.derivations) do
    table.insert(all, { text = weighted(('"%s" → "%s"'):format(word, derivation.output), derivation.weight) })
    for _, step in ipairs(optional(derivation.steps) or {}) do
      for index, rule in ipairs(step.rules) do
        local change = index == 1 and weighted(step.before .. " → " .. step.after, step.weight) .. "   " or ""
        local place = optional(rule.location)
        table.insert(all, {
          filename = place and vim.uri_to_fname(place.uri),
          lnum = place and place.range.start.line + 1,
          text = change .. rule.text,
        })
      end
    end
  end
  for _, note in ipairs({
    { #trace.derivations == 0, ('"%s" has no output.'):format(word) },
    { not trace.complete, "There are more outputs." },
    { trace.hasErrors, "The grammar has errors, and is run without the rules that have them." },
  }) do
    if note[1] then
      table.insert(all, { text = note[2] })
    end
  end
  return all
end

--- Shows a word's derivation in the location list, so that each step leads to its rule.
---@param word string?
function M.trace(word)
  local client, window = vim.lsp.get_clients({ bufnr = 0, name = "rulelint" })[1], vim.api.nvim_get_current_win()
  if not client then
    return vim.notify("rulelint is not attached to this buffer; see :checkhealth rulelint", vim.log.levels.ERROR)
  end
  word = word or word_under_cursor()
  local params = { textDocument = vim.lsp.util.make_text_document_params(0), word = word }
  client:request("rulelint/trace", params, function(failure, trace)
    if failure then
      vim.notify(('"%s": %s'):format(word, failure.message), vim.log.levels.ERROR)
    elseif vim.api.nvim_win_is_valid(window) then
      local items = entries(word, trace)
      vim.fn.setloclist(window, {}, " ", { title = "Derivation of " .. word, items = items })
      vim.fn.win_execute(window, "lopen " .. math.min(#items, 12))
    end
  end, 0)
end

return M
