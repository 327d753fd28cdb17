-- Starts Parser's language server in Neovim 0.7 or later. Copy this file to ~/.config/nvim/plugin/.

---@type table<string, integer> The client of each site, by its folder.
local clients = {}

---The outermost folder above a file that has an auto.p.
---@param file string
---@return string|nil
local function site_of(file)
  local found = vim.fn.findfile("auto.p", vim.fn.escape(vim.fn.fnamemodify(file, ":p:h"), " ,;") .. ";", -1)
  return #found > 0 and vim.fn.fnamemodify(found[#found], ":p:h") or nil
end

---@param buffer integer
local function attach(buffer)
  local file = vim.api.nvim_buf_get_name(buffer)
  local root = site_of(file) or file:match("^(.*)/[^/]*%.p$")
  if not root then
    return
  end
  if file:match("%.p$") then
    vim.bo[buffer].filetype = "html"
  end
  if not (clients[root] and vim.lsp.get_client_by_id(clients[root])) then
    clients[root] = vim.lsp.start_client({ name = "parser3", cmd = { "parser3", "--lsp" }, root_dir = root })
  end
  vim.lsp.buf_attach_client(buffer, clients[root])
  vim.bo[buffer].omnifunc = "v:lua.vim.lsp.omnifunc"
  vim.bo[buffer].tagfunc = "v:lua.vim.lsp.tagfunc"
end

vim.api.nvim_create_autocmd({ "BufReadPost", "BufNewFile" }, {
  pattern = { "*.p", "*.html" },
  callback = function(event)
    attach(event.buf)
  end,
})
