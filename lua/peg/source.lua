-- The text of a stream, in pieces of whole characters, from a path, an open file or a function.
--
-- A record that is undecided is matched again from its start when more text has come. Doing that
-- for every piece gives each record at once, but takes quadratic time on a long one. So a record
-- has an allowance of bytes to match again, which grows with its length. When that is spent, pieces
-- are gathered until the record has grown enough to pay for another attempt.
local core = require "peg.core"

local PIECE = 64 << 10 -- bytes to ask of a file
local ALLOWANCE = 16 << 20
local PER_BYTE = 2
local PER_BYTE_AT_PAUSE = 6 -- after a shorter piece, which is often the last for a while
local BYTES_PER_MILLISECOND = 200000 -- that a slow grammar matches

---@class peg.Source
---@field name string? what errors call it
---@field fault string? why the text stops early
---@field kind string? of that error
---@field pull fun(size: integer): any, any
---@field file userdata?
---@field is_stored boolean? whether the file never makes its reader wait
---@field form integer? how the bytes are decoded, if they are
---@field carry string the bytes of an unfinished character
---@field ended boolean?
---@field closed boolean?
---@field pieces string[] that have not been handed over yet
---@field gathered integer their bytes
---@field last_size integer of the latest piece
---@field record integer? the offset of the undecided record
---@field spent integer the bytes of it that have been matched in vain
local Source = {}
Source.__index = Source

function Source:close()
  if self.name then core.close_file(self.file) end
  self.closed, self.ended = true, true
end

Source.__close = Source.close

-- Adds the next piece to those gathered, and returns whether it was shorter than the one before.
---@param size integer
---@return boolean
function Source:gather(size)
  local piece, complaint = self.pull(size)
  if piece == nil then
    self.ended = true
    if type(complaint) == "string" then
      self.kind, self.fault = "file", "cannot read the stream: " .. complaint
      return true
    end
    piece = ""
  elseif type(piece) ~= "string" then
    error(("the source of a stream must return a string or nil, got %s"):format(type(piece)), 4)
  end
  local is_shorter = #piece < self.last_size
  self.last_size = #piece
  if self.form then
    piece, self.carry, self.form, self.fault =
      core.decode_piece(self.carry .. piece, self.form, self.ended)
    if self.fault then
      self.kind, self.ended = "encoding", true
    end
  end
  if piece ~= "" then
    self.pieces[#self.pieces + 1], self.gathered = piece, self.gathered + #piece
  end
  return is_shorter
end

-- Whether a record that has reached this length is worth another attempt.
---@param length integer
---@param pauses boolean
---@return boolean
function Source:is_due(length, pauses)
  if self.spent <= ALLOWANCE + length * (pauses and PER_BYTE_AT_PAUSE or PER_BYTE) then
    return true
  end
  return self.file ~= nil and core.is_silent(self.file, 1 + length // BYTES_PER_MILLISECOND)
end

-- More text for the record at `offset`, of which `waiting` bytes have come, or nil at the end.
---@param offset integer
---@param waiting integer
---@param longest integer the length past which the record will be refused
---@return string?
function Source:read(offset, waiting, longest)
  if self.closed then error("attempt to use a closed stream", 3) end
  self.record, self.spent = offset, (self.record == offset and self.spent or 0) + waiting
  local size = self.is_stored and math.max(PIECE, math.min(waiting, longest + 1 - waiting)) or PIECE
  while not self.ended do
    local pauses = self:gather(size)
    local length = waiting + self.gathered
    if self.gathered > 0 and (length > longest or self:is_due(length, pauses)) then break end
  end
  local text = self.pieces[1]
  if self.pieces[2] then
    text, self.pieces = table.concat(self.pieces), {}
  end
  self.pieces[1], self.gathered = nil, 0
  return text
end

---@param given string|file*|function
---@param is_bytes boolean whether the grammar takes its text as bytes
---@return peg.Source
function core.open_source(given, is_bytes)
  local source = { carry = "", pieces = {}, gathered = 0, last_size = 0, spent = 0 }
  if type(given) == "string" then
    source.name, source.file = given, core.open_file(given)
  elseif core.is_file(given) then
    source.file = given
  end
  if source.file then
    source.pull, source.is_stored = core.reader(source.file)
  else
    source.pull = function() return given() end
  end
  if not is_bytes then source.form = source.file and core.FORM_UNKNOWN or core.FORM_UTF8 end
  return setmetatable(source, Source)
end
