-- Drives the plugin and the server as a user would. From the repository's root:
--   WTG=target/debug/wtg nvim --headless --clean --cmd 'set rtp+=editors/vim' -c 'luafile editors/vim/test.lua'
-- Every wait is bounded, and Neovim is always told to quit.

local PATIENCE_MS = 15000
local ERROR, HINT = vim.diagnostic.severity.ERROR, vim.diagnostic.severity.HINT

local MODEL = {
  "clock x;",
  "min value rate 2 { -> goal when 1 <= x <= 2; }",
  "target goal;",
  "init value;",
  "query value;",
}

local function equal(actual, expected)
  if not vim.deep_equal(actual, expected) then
    error(("expected %s, got %s"):format(vim.inspect(expected), vim.inspect(actual)), 2)
  end
end

local function contains(text, part)
  if not text:find(part, 1, true) then
    error(("expected %q in %q"):format(part, text), 2)
  end
end

local function await(what, condition)
  assert(vim.wait(PATIENCE_MS, condition, 10), "timed out waiting for " .. what)
end

local function lines()
  return vim.api.nvim_buf_get_lines(0, 0, -1, true)
end

local function becomes(expected)
  vim.wait(PATIENCE_MS, function() return vim.deep_equal(lines(), expected) end, 10)
  equal(lines(), expected)
end

local function with(changes)
  return vim.tbl_extend("force", MODEL, changes)
end

local function open(text)
  local path = vim.fn.tempname() .. ".wtg"
  vim.fn.writefile(text, path)
  vim.cmd("silent edit " .. vim.fn.fnameescape(path))
  await("the buffer to attach", function() return vim.b.attached end)
end

--- In bytes, from 0.
local function column(line, text)
  return assert(vim.fn.getline(line):find(text, 1, true)) - 1
end

local function go(line, text)
  vim.api.nvim_win_set_cursor(0, { line, column(line, text) })
end

local function group(line, text)
  return vim.fn.synIDattr(vim.fn.synID(line, column(line, text) + 1, 0), "name")
end

local function diagnostics(severity)
  return vim.diagnostic.get(0, { severity = severity })
end

local tests = {}
local function test(name, body)
  table.insert(tests, { name = name, body = body })
end

test("file type and highlighting", function()
  open(with({ [3] = "target goal, play; /* min */ const rate₁ = 2×inf;", [4] = "query strategy min from on;" }))
  equal({ vim.bo.filetype, vim.bo.shiftwidth, vim.bo.commentstring }, { "wtg", 4, "// %s" })
  equal({ group(2, "rate"), group(2, "value"), group(5, "value") }, { "wtgReserved", "wtgLocation", "wtgContextual" })
  equal({ group(3, "play"), group(3, "min"), group(3, "inf") }, { "wtgLocation", "wtgComment", "wtgConstant" })
  equal({ group(3, "rate₁"), group(4, "from"), group(4, "on") }, { "wtgName", "wtgQuery", "wtgLocation" })
end)

test("indentation", function()
  open({ "process P {", "min a { // }", "-> a;", "}", "  init a;", "  }" })
  vim.cmd("silent normal! gg=G")
  equal(lines(), { "process P {", "    min a { // }", "        -> a;", "    }", "    init a;", "}" })
end)

test("an error after non-ASCII text is in its place, and clears", function()
  open(with({ [2] = "min value { /* é😀 */ -> gaol when x <= 2; }" }))
  await("an error", function() return #diagnostics(ERROR) > 0 end)
  local found, start = diagnostics(ERROR), column(2, "gaol")
  equal({ #found, found[1].lnum, found[1].col, found[1].end_col }, { 1, 1, start, start + 4 })
  contains(found[1].message, "gaol")
  vim.api.nvim_buf_set_text(0, 1, start, 1, start + 4, { "goal" })
  await("the error to clear", function() return #diagnostics(ERROR) == 0 end)
end)

test("hover shows a location's robust value function", function()
  open(MODEL)
  local at = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 3, character = 6 } }
  local _, response = next(assert(vim.lsp.buf_request_sync(0, "textDocument/hover", at, PATIENCE_MS)))
  contains(response.result.contents.value, "function value")
  contains(response.result.contents.value, "2 - 2*x + 4*p")
end)

test("a query's answer arrives, and follows an edit", function()
  local function answer()
    if vim.fn.has("nvim-0.10") == 1 then
      local hint = vim.lsp.inlay_hint.get({ bufnr = 0 })[1]
      return hint and hint.inlay_hint.position.line == 4 and hint.inlay_hint.label or ""
    end
    local hint = diagnostics(HINT)[1]
    return hint and hint.lnum == 4 and hint.message or ""
  end
  open(MODEL)
  await("the answer", function() return answer():find("2 + 4p", 1, true) end)
  vim.fn.setline(2, (MODEL[2]:gsub("rate 2", "rate 3")))
  await("the new answer", function() return answer():find("3 + 6p", 1, true) end)
end)

test("rename changes every use, and not the keyword", function()
  open(MODEL)
  go(4, "value")
  vim.lsp.buf.rename("départ")
  becomes(with({ [2] = "min départ rate 2 { -> goal when 1 <= x <= 2; }", [4] = "init départ;" }))
end)

local UNTIDY = with({ [2] = "min value rate 2{", [3] = "→goal when 1≤x≤2;}target goal;", [6] = "", [7] = "" })

test("the server formats", function()
  open(UNTIDY)
  local format = vim.lsp.buf.format or vim.lsp.buf.formatting
  format()
  becomes(MODEL)
end)

test(":WtgFormat formats, and leaves a model with errors alone", function()
  open(UNTIDY)
  vim.cmd("WtgFormat")
  equal(lines(), MODEL)
  open({ "min   a {" })
  contains(vim.fn.execute("WtgFormat"), "error")
  equal(lines(), { "min   a {" })
end)

test("definition", function()
  open(MODEL)
  go(2, "goal")
  vim.lsp.buf.definition()
  await("the jump", function() return vim.fn.line(".") ~= 2 end)
  equal(vim.api.nvim_win_get_cursor(0), { 3, column(3, "goal") })
end)

test("a quick fix corrects a misspelt name", function()
  open(with({ [2] = (MODEL[2]:gsub("goal", "gaol")) }))
  await("an error", function() return #diagnostics(ERROR) > 0 end)
  vim.ui.select = function(items, _, choose) choose(items[1], 1) end
  go(2, "gaol")
  vim.lsp.buf.code_action()
  becomes(MODEL)
end)

local function run()
  vim.o.swapfile = false
  vim.g.wtg_path = vim.env.WTG or "wtg"
  assert(vim.fn.executable(vim.g.wtg_path) == 1, vim.g.wtg_path .. " was not found: set WTG")
  require("wtg").setup({ on_attach = function(_, buffer) vim.b[buffer].attached = true end })
  local failed = 0
  for _, own in ipairs(tests) do
    local ok, problem = pcall(own.body)
    failed = failed + (ok and 0 or 1)
    io.stdout:write(ok and ("ok    %s\n"):format(own.name) or ("FAIL  %s: %s\n"):format(own.name, problem))
  end
  io.stdout:write(("%d passed, %d failed\n"):format(#tests - failed, failed))
  return failed == 0
end

local ran, result = pcall(run)
if not ran then
  io.stderr:write(tostring(result), "\n")
end
vim.cmd(ran and result and "qall!" or "cquit")
