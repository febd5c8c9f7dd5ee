-- One sitting in Neovim, in a folder with a.md and gecmine.toml. It writes what it saw to seen.json.
local seen = { published = {}, messages = {} }

local function marks()
  local found = {}
  for _, mark in ipairs(vim.diagnostic.get(0)) do
    local text = vim.api.nvim_buf_get_text(0, mark.lnum, mark.col, mark.end_lnum, mark.end_col, {})
    table.insert(found, { mark.lnum + 1, table.concat(text, "\n"), mark.code })
  end
  return found
end

local function await(what, holds)
  assert(vim.wait(60000, holds, 10), "waited in vain for " .. what .. ": " .. vim.inspect(marks()))
end

local function await_marks(count)
  await(count .. " marks", function() return #vim.diagnostic.get(0) == count end)
  return marks()
end

-- Puts the cursor on a word, presses the keys that the manual names, and picks from the menu.
local function act(word, title)
  assert(vim.fn.search(word, "w") > 0)
  vim.ui.select = function(items, _, choose)
    choose(vim.iter(items):find(function(item) return item.action.title:find(title, 1, true) end))
  end
  vim.cmd.normal("gra")
end

local publish = vim.lsp.handlers["textDocument/publishDiagnostics"]
vim.lsp.handlers["textDocument/publishDiagnostics"] = function(failure, result, ...)
  table.insert(seen.published, result.version)
  return publish(failure, result, ...)
end
vim.lsp.handlers["window/showMessage"] = function(_, result) table.insert(seen.messages, result.message) end

local function sitting()
  vim.cmd.edit("a.md")
  seen.opened = await_marks(3)

  act("recieve", "Write")
  await_marks(2)
  seen.fixed = vim.api.nvim_buf_get_lines(0, 0, -1, true)

  -- The server takes long over so many new paragraphs, and the second edit comes while it is at them.
  local client, lines = vim.lsp.get_clients()[1], {}
  for number = 1, 3000 do
    vim.list_extend(lines, { "", "We met " .. number .. " people at the station in the morning." })
  end
  vim.api.nvim_buf_set_lines(0, -1, -1, true, lines)
  -- A request sends the edits that Neovim holds back. This one is refused at once, however busy the server is.
  client:request_sync("gecmine/nothing", vim.empty_dict(), 60000)
  vim.api.nvim_buf_set_lines(0, 0, 0, true, { "👩‍👩‍👧 We recieve it.", "" })
  client:request_sync("gecmine/nothing", vim.empty_dict(), 60000)
  local version = vim.lsp.util.buf_versions[vim.api.nvim_get_current_buf()]
  await("the last edit's marks", function() return seen.published[#seen.published] == version end)
  seen.edited = marks()
  vim.api.nvim_buf_set_lines(0, -#lines - 1, -1, true, {})

  act("becouse", "ignore_words")
  await_marks(2)
  act("depends \\zsof", "disable_rules")
  seen.silenced = await_marks(1)
  seen.settings = vim.fn.readfile("gecmine.toml")

  vim.fn.writefile({ seen.settings[2], "ignore_words = [" }, "gecmine.toml")
  await("a message", function() return #seen.messages > 0 end)
  seen.broken = await_marks(0)
  vim.fn.writefile({ seen.settings[2] }, "gecmine.toml")
  seen.mended = await_marks(3)
  vim.cmd.write()
end

seen.failure = select(2, xpcall(sitting, debug.traceback))
vim.fn.writefile({ vim.json.encode(seen) }, "seen.json")
vim.cmd("qall!")
