-- Starts `wtg lsp` for wtg buffers, on Neovim 0.7 and later.
local M = {}

-- One server serves all buffers: a model is one file, so there is no project root.
local client_id

local function attach(buffer, config)
  if vim.fn.executable(config.cmd[1]) == 0 then
    local advice = " was not found: install wtg on your PATH, or set vim.g.wtg_path"
    vim.notify_once(config.cmd[1] .. advice, vim.log.levels.WARN)
  elseif vim.lsp.start then
    vim.api.nvim_buf_call(buffer, function()
      vim.lsp.start(config, { reuse_client = function(client) return client.name == config.name end })
    end)
  else
    if not client_id or vim.lsp.client_is_stopped(client_id) then
      client_id = vim.lsp.start_client(config)
    end
    if client_id then
      vim.lsp.buf_attach_client(buffer, client_id)
    end
  end
end

--- Options, all optional: `timeout` (seconds), `memory` (MiB), `on_attach`, `capabilities`.
function M.setup(options)
  options = options or {}
  local function start(buffer)
    attach(buffer, {
      name = "wtg",
      cmd = { vim.g.wtg_path or "wtg", "lsp" },
      init_options = vim.tbl_extend("force", vim.empty_dict(), { timeout = options.timeout, memory = options.memory }),
      capabilities = options.capabilities,
      on_attach = function(client, attached)
        -- Answers come as inlay hints if Neovim has them, and it hides those by default.
        if vim.fn.has("nvim-0.10") == 1 then
          vim.lsp.inlay_hint.enable(true, { bufnr = attached })
        end
        if options.on_attach then
          options.on_attach(client, attached)
        end
      end,
    })
  end

  vim.api.nvim_create_autocmd("FileType", {
    group = vim.api.nvim_create_augroup("wtg_lsp", { clear = true }),
    pattern = "wtg",
    callback = function(event) start(event.buf) end,
  })
  -- A plugin manager may call this after the first model is open.
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_is_loaded(buffer) and vim.bo[buffer].filetype == "wtg" then
      start(buffer)
    end
  end
end

return M
