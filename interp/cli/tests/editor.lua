-- Carries out the steps of steps.json in Neovim, and writes what each gives to answers.json.

local function cursor_at(marked)
  local before, after = marked:match("^(.*)|(.*)$")
  for number, line in ipairs(vim.api.nvim_buf_get_lines(0, 0, -1, true)) do
    local start = line:find(before .. after, 1, true)
    if start then
      return vim.api.nvim_win_set_cursor(0, { number, start - 1 + #before })
    end
  end
  error("no line has " .. marked)
end

local is_published = false
local publish = vim.lsp.handlers["textDocument/publishDiagnostics"]
vim.lsp.handlers["textDocument/publishDiagnostics"] = function(fault, result, ...)
  publish(fault, result, ...)
  local is_latest = result.version == vim.lsp.util.buf_versions[vim.api.nvim_get_current_buf()]
  is_published = is_published or is_latest and result.uri == vim.uri_from_bufnr(0)
end

-- As Neovim has placed them: the text under each, and its message.
local function diagnostics_after(action)
  is_published = false
  action()
  assert(vim.wait(30000, function() return is_published end, 5), "no diagnostics came")
  return vim.tbl_map(function(one)
    return { vim.fn.getline(one.lnum + 1):sub(one.col + 1, one.end_col), one.message }
  end, vim.diagnostic.get(0))
end

local function ask(method, marked)
  cursor_at(marked)
  local params = vim.lsp.util.make_position_params(0, "utf-16")
  params.context, params.query = { includeDeclaration = false, triggerKind = 1 }, marked:gsub("|", "")
  local _, answer = next(assert(vim.lsp.buf_request_sync(0, method, params, 30000)))
  assert(not answer.error, vim.inspect(answer.error))
  if method:match("definition") or method:match("references") then
    return vim.tbl_map(function(item)
      local word = item.text:sub(item.col):match("^[%w_\128-\255]*")
      return ("%s:%d %s"):format(vim.fn.fnamemodify(item.filename, ":."), item.lnum, word)
    end, vim.lsp.util.locations_to_items(answer.result, "utf-16"))
  end
  return answer.result or vim.NIL
end

local function take(step)
  if step.open then
    return diagnostics_after(function() vim.cmd("edit " .. vim.fn.fnameescape(step.open)) end)
  elseif step.append then
    return diagnostics_after(function() vim.api.nvim_buf_set_lines(0, -1, -1, true, vim.split(step.append, "\n")) end)
  end
  return ask(step.ask, step.at)
end

vim.o.virtualedit, vim.o.hidden = "onemore", true
local _, answers = pcall(vim.tbl_map, take, vim.fn.json_decode(vim.fn.readfile("steps.json")))
vim.fn.writefile({ vim.fn.json_encode(answers) }, "answers.json")
vim.cmd("qall!")
