vim.api.nvim_create_user_command("RulelintTrace", function(command)
  require("rulelint").trace(command.args ~= "" and command.args or nil)
end, { nargs = "?", desc = "Show a word's derivation, rule by rule" })
