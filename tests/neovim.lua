-- Drives `regsym lsp` through Neovim's own client. The folder holds `lock.sym`.

local function main()
  vim.cmd("edit main.sym")
  vim.api.nvim_buf_set_lines(0, 0, -1, false, {
    'import "lock.sym";',
    "/* 😀 e\u{301} */ verify symetric;",
    "prove clash ;",
    "verify reflect on lock expect fails;",
    'draw lock at 1 to "never.svg";',
  })
  vim.lsp.buf_attach_client(0, vim.lsp.start_client({ cmd = { os.getenv("REGSYM"), "lsp" } }))

  local function request(method, parameters)
    parameters.textDocument = { uri = vim.uri_from_bufnr(0) }
    local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/" .. method, parameters, 10000))
    return answer.result
  end
  local function at(line, character)
    return { position = { line = line, character = character } }
  end
  local function await(what, holds)
    assert(vim.wait(20000, holds, 20), "no " .. what)
  end

  await("diagnostic", function() return #vim.diagnostic.get(0) > 0 end)
  local misspelt = vim.diagnostic.get(0)[1]
  local line = vim.api.nvim_buf_get_lines(0, 1, 2, false)[1]
  assert(line:sub(misspelt.col + 1, misspelt.end_col) == "symetric", "the position beyond ASCII")

  local range = { start = at(1, 20).position, ["end"] = at(1, 20).position }
  local fix = request("codeAction", { range = range, context = { diagnostics = {} } })[1]
  vim.lsp.util.apply_workspace_edit(fix.edit, "utf-16")
  assert(vim.api.nvim_buf_get_lines(0, 1, 2, false)[1]:find("verify symmetric;"), "the quick fix")

  local whole = { start = at(0, 0).position, ["end"] = at(5, 0).position }
  await("verdicts", function() return #request("inlayHint", { range = whole }) == 4 end)
  assert(request("inlayHint", { range = whole })[1].label == "holds", "the verdict")
  assert(request("hover", at(2, 1)).contents.value:find("for every number"), "the outcome on hover")
  assert(request("hover", at(3, 19)).contents.value:find("Clients take turns"), "the documentation")

  local definition = request("definition", at(2, 8))
  assert(definition.uri:find("lock.sym") and definition.range.start.line == 14, "the definition")
  local completions = request("completion", at(2, 6))
  assert(#completions == 1 and completions[1].label == "clash", "the completion")
  assert(#request("semanticTokens/full", {}).data > 40, "the colours")

  vim.lsp.util.apply_text_edits(request("formatting", { options = {} }), vim.fn.bufnr(), "utf-16")
  assert(vim.api.nvim_buf_get_lines(0, 2, 3, false)[1] == "prove clash;", "the formatting")

  vim.api.nvim_buf_set_lines(0, 0, -1, false, {
    "protocol p { process r { busy: bool; }",
    "  init first(r). ; }",
  })
  await("symbols", function() return #request("documentSymbol", {}) == 1 end)
  assert(request("documentSymbol", {})[1].children[2].detail == "r.busy: bool", "the symbols")
  assert(request("completion", at(1, 16))[1].label == "busy", "completion in a broken item")
  io.stdout:write("all features work\n")
end

local succeeded, why = pcall(main)
io.stderr:write(succeeded and "" or tostring(why))
vim.cmd(succeeded and "qall!" or "cquit!")
