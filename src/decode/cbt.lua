-- A Wireshark dissector for Core Based Trees: version 2 (RFC 2189) with bootstrap, version 1
-- (draft-ietf-idmr-cbt-spec-04) with CBT-mode data, and the messages that coretree adds to both.
--
--   coretree dissector > cbt.lua
--   tshark -X lua_script:cbt.lua -r FILE -Y 'cbt.message == "JOIN_REQUEST"'
--
-- To load it always, put it in ~/.local/lib/wireshark/plugins. Wireshark may load no Lua for root.
-- The fields have the names that `coretree decode --json` gives them.
--
-- SPDX-License-Identifier: MIT OR Apache-2.0

local cbt = Proto("cbt", "Core Based Trees")

local IP_PROTOCOL, UDP_PORT = 7, 7777
local DATA_HEADER_LENGTH = 16
local BAD, GOOD, UNVERIFIED = 0, 1, 2
local PROBE = 128

local V2_TYPES = {
  [0] = "HELLO", "JOIN_REQUEST", "JOIN_ACK", "QUIT_NOTIFICATION", "ECHO_REQUEST", "ECHO_REPLY", "FLUSH_TREE",
  "BOOTSTRAP", "CANDIDATE_CORE_ADVERTISEMENT",
  "AGGREGATE_REPORT", "AGGREGATE_ASSIGN", "AGGREGATE_ACK", "AGGREGATE_RESET",
}
local DIGEST = 130
local OPTIONS = { [DIGEST] = "keyed-digest" }
local JOIN_OPTIONS = { [PROBE] = "probe", [129] = "rival", [DIGEST] = OPTIONS[DIGEST] }
local RECORD_KINDS = { "group", "tree" }

local V1_TYPES = {
  "JOIN-REQUEST", "JOIN-ACK", "JOIN-NACK", "QUIT-REQUEST", "QUIT-ACK", "FLUSH-TREE",
  "ECHO-REQUEST", "ECHO-REPLY",
  "DR-SOLICITATION", "DR-ADVERTISEMENT", "CORE-NOTIFICATION", "CORE-NOTIFICATION-REPLY", "CORE-PING",
  "PING-REPLY", "TAG-REPORT", "CORE-CHANGE", "DR-ADV-NOTIFICATION",
  "AGGREGATE-JOIN", "AGGREGATE-ACK",
}
local JOIN_CODES = { [0] = "ACTIVE-JOIN", "REJOIN-ACTIVE", "REJOIN-NACTIVE" }
local ACK_CODES = { [0] = "NORMAL", "PRIMARY-REJOIN-ACK", "PRIMARY-NACTIVE-ACK" }
local V1_CODES = {
  ["JOIN-REQUEST"] = JOIN_CODES, ["AGGREGATE-JOIN"] = JOIN_CODES,
  ["JOIN-ACK"] = ACK_CODES, ["AGGREGATE-ACK"] = ACK_CODES,
  ["CORE-CHANGE"] = { [0] = "JOINED", "FAILED" },
}
local DATA_TYPES = { [0xff] = "DATA", [0xfe] = "ANYCAST-DATA" }
local PLACEMENTS = { [0x00] = "off-tree", [0xff] = "on-tree" }

-- Fields ----------------------------------------------------------------------------------------

local fields = {}

local function declare(kind, name, ...)
  fields[name] = ProtoField[kind]("cbt." .. name, ...)
end

declare("uint8", "version", "Version")
declare("uint8", "type", "Type")
declare("string", "message", "Message")
declare("uint8", "code", "Code")
declare("uint8", "address_length", "Address length")
declare("uint16", "length", "Header length")
declare("uint16", "checksum", "Checksum", base.HEX)
declare("uint8", "checksum.status", "Checksum status", base.DEC,
  { [BAD] = "Bad", [GOOD] = "Good", [UNVERIFIED] = "Unverified" })
declare("uint8", "preference", "Preference")
declare("ipv4", "group", "Group")
declare("uint32", "group_count", "Number of groups")
declare("uint32", "group_summary", "Summary of the link's groups", base.HEX)
declare("ipv4", "core", "Core")
declare("uint8", "core_count", "Number of cores")
declare("ipv4", "primary", "Primary core")
declare("ipv4", "origin", "Origin")
declare("ipv4", "child", "Originating child router")
declare("ipv4", "parent", "Originating parent router")
declare("uint8", "on_tree", "On-tree", base.HEX, PLACEMENTS)
declare("uint8", "ttl", "Time to live")
declare("uint8", "option.type", "Option type")
declare("uint8", "option.length", "Option length")
declare("bytes", "option.value", "Option value")
declare("uint16", "option.hops_left", "Hops left")
declare("uint8", "address_family", "Address family", base.DEC, { "IPv4", "IPv6" })
declare("uint8", "address_encoding", "Address encoding")
declare("uint16", "bootstrap.tag", "Fragment tag")
declare("uint8", "bootstrap.hash_mask_length", "Hash mask length")
declare("uint8", "bootstrap.priority", "BSR priority")
declare("ipv4", "bootstrap.bsr", "Bootstrap router")
declare("uint8", "range_count", "Number of ranges")
declare("none", "range", "Range of groups")
declare("uint8", "range.mask_length", "Mask length")
declare("ipv4", "range.address", "First group")
declare("uint8", "range.total_cores", "Cores in all fragments")
declare("none", "candidate", "Candidate core")
declare("uint16", "candidate.holdtime", "Holdtime, in seconds")
declare("uint8", "candidate.priority", "Priority")
declare("ipv4", "aggregate.range", "Range of trees")
declare("ipv4", "aggregate.edge", "Edge router")
declare("uint32", "aggregate.edge_session", "Edge's session")
declare("uint32", "aggregate.core_session", "Core's session")
declare("uint32", "aggregate.sequence", "Sequence number")
declare("uint8", "aggregate.complete", "Complete")
declare("uint16", "record_count", "Number of records")
declare("none", "record", "Record")
declare("uint8", "record.kind", "Kind", base.DEC, RECORD_KINDS)
declare("uint8", "record.present", "Present")
declare("uint16", "record.serial", "Serial number")
declare("ipv4", "tree", "Tree")
cbt.fields = fields

local malformed = ProtoExpert.new("cbt.malformed", "Malformed message",
  expert.group.MALFORMED, expert.severity.ERROR)
local bad_checksum = ProtoExpert.new("cbt.checksum.bad", "Bad checksum",
  expert.group.CHECKSUM, expert.severity.ERROR)
cbt.experts = { malformed, bad_checksum }

-- A cursor, which adds each field that it passes to the tree ---------------------------------------

local Cursor = {}
Cursor.__index = Cursor

-- Raised where nothing more of a message can be read.
local STOP = {}

function Cursor:say(words)
  self.words[#self.words + 1] = words
end

function Cursor:say_list(heading, items)
  if #items > 5 then
    self:say(("%s %s and %d more"):format(heading, table.concat(items, ", ", 1, 4), #items - 4))
  elseif #items > 0 then
    self:say(heading .. " " .. table.concat(items, ", "))
  end
end

function Cursor:flag(reason)
  self.root:add_proto_expert_info(malformed, "Malformed message: " .. reason)
  self.fault = self.fault or reason
end

function Cursor:stop(reason)
  self:flag(reason)
  error(STOP)
end

function Cursor:left()
  return self.tvb:len() - self.at
end

-- Bytes that the capture left out are no fault of the message.
function Cursor:peek(count)
  local needed, got = self.at + count, self.tvb:reported_len()
  if needed > got then
    self:stop(("it is cut short: %d bytes where %d are needed"):format(got, needed))
  elseif count > self:left() then
    error(STOP)
  end
  return self.tvb(self.at, count)
end

function Cursor:take(count)
  local range = self:peek(count)
  self.at = self.at + count
  return range
end

function Cursor:add(name, range, ...)
  self.item, self.range = self.tree:add(fields[name], range, ...), range
end

function Cursor:number(name, width)
  self:add(name, self:take(width))
  return self.range:uint()
end

-- Some bits of the next byte, counted from the highest. It does not move on.
function Cursor:bits(name, first, count)
  local range = self:peek(1)
  local value = range:bitfield(first, count)
  self:add(name, range, value)
  return value
end

function Cursor:address(name)
  self:add(name, self:take(4))
  -- By its bytes, since Wireshark would look up a name for it.
  return ("%d.%d.%d.%d"):format(self.range:raw():byte(1, 4))
end

function Cursor:told_address(name)
  self:say(name:match("%w+$") .. " " .. self:address(name))
end

-- A field that follows from the last, and has the same bytes.
function Cursor:derive(name, value)
  self:add(name, self.range, value)
  self.item:set_generated()
end

function Cursor:means(meaning)
  if meaning then self.item:append_text(" (" .. meaning .. ")") end
end

-- Groups the fields that `walk` reads, and is titled by what that returns.
function Cursor:part(name, walk)
  local outer, start = self.tree, self.at
  local part = outer:add(fields[name], self:peek(1))
  self.tree = part
  local title = walk(self)
  part:set_len(self.at - start)
  part:append_text(": " .. title)
  self.tree = outer
  return title
end

-- Names the message after its type, which was the last field.
function Cursor:message(names, number)
  local name = names[number]
  if name then
    self:derive("message", name)
    self.root:append_text(", " .. name)
  else
    self:flag(("its type, %d, is unknown"):format(number))
  end
  self:say(name or "type " .. number)
  return name
end

-- The Internet checksum (RFC 1071) of the first `length` bytes. With no length it cannot be checked.
function Cursor:checksum(length)
  self:number("checksum", 2)
  if not length or length > self.tvb:len() then return self:derive("checksum.status", UNVERIFIED) end
  local bytes, sum = self.tvb:raw(0, length), 0
  for at = 1, length, 2 do
    local high, low = bytes:byte(at, at + 1)
    sum = sum + high * 256 + (low or 0)
  end
  local is_good = sum % 0xffff == 0
  if not is_good then
    self.item:add_proto_expert_info(bad_checksum)
    self.fault = self.fault or "its checksum is wrong"
  end
  self:derive("checksum.status", is_good and GOOD or BAD)
end

-- Returns "*" for INADDR_ANY.
function Cursor:group()
  local group, number = self:address("group"), self.range:uint()
  if number == 0 then return "*" end
  if number < 0xe0000100 or number > 0xefffffff then
    self:flag(("its group, %s, is impossible"):format(group))
  end
  return group
end

-- Groups to the end of the message.
function Cursor:groups()
  local groups = {}
  while self:left() >= 4 do groups[#groups + 1] = self:group() end
  self:say_list("groups", groups)
  if self:left() > 0 then self:peek(4) end
end

function Cursor:option(names)
  local kind = self:number("option.type", 1)
  self:means(names[kind])
  self:say(names[kind])
  local length = self:number("option.length", 1)
  if names[kind] and kind == PROBE and length == 2 then
    self:say("hops-left " .. self:number("option.hops_left", 2))
  elseif length > 0 then
    self:add("option.value", self:take(length))
  end
end

-- Version 2 -------------------------------------------------------------------------------------

local v2 = {}

local function option_if_any(c, names)
  if c:left() >= 2 then c:option(names or OPTIONS) end
end

function v2.HELLO(c)
  local preference = c:number("preference", 1)
  c:means(preference == 0 and "the designated router")
  c:say("preference " .. preference .. (preference == 0 and " (DR)" or ""))
  option_if_any(c)
end

function v2.JOIN_REQUEST(c)
  c:say("group " .. c:group())
  c:told_address("core")
  c:told_address("origin")
  option_if_any(c, JOIN_OPTIONS)
  -- A digest follows any other option.
  if c:left() >= 2 and c:peek(1):uint() == DIGEST then c:option(OPTIONS) end
end

function v2.JOIN_ACK(c)
  c:say("group " .. c:group())
  c:told_address("origin")
  option_if_any(c)
end

function v2.QUIT_NOTIFICATION(c)
  c:say("group " .. c:group())
  c:told_address("child")
end

function v2.ECHO_REQUEST(c)
  c:told_address("child")
end

function v2.ECHO_REPLY(c)
  c:told_address("parent")
  c:groups()
end

function v2.FLUSH_TREE(c)
  c:peek(4)
  c:groups()
end

-- How each of RFC 2362's encoded addresses starts. Only IPv4 has a length that we know.
local function encoding(c)
  local family = c:number("address_family", 1)
  if family ~= 1 then c:stop(("its address family, %d, is impossible"):format(family)) end
  c:number("address_encoding", 1)
end

local function group_range(c)
  encoding(c)
  c:take(1)
  local length = c:number("range.mask_length", 1)
  return c:address("range.address") .. "/" .. length
end

local function candidate(c)
  encoding(c)
  local core = c:address("core")
  c:number("candidate.holdtime", 2)
  c:number("candidate.priority", 1)
  c:take(1)
  return core
end

function v2.BOOTSTRAP(c)
  c:number("bootstrap.tag", 2)
  c:number("bootstrap.hash_mask_length", 1)
  local priority = c:number("bootstrap.priority", 1)
  encoding(c)
  c:told_address("bootstrap.bsr")
  c:say("priority " .. priority)
  local cores = {}
  while c:left() > 0 do
    c:part("range", function()
      local groups = group_range(c)
      c:number("range.total_cores", 1)
      local count = c:number("core_count", 1)
      c:take(2)
      for _ = 1, count do cores[#cores + 1] = c:part("candidate", candidate) .. " for " .. groups end
      return groups
    end)
  end
  c:say_list("cores", cores)
end

function v2.CANDIDATE_CORE_ADVERTISEMENT(c)
  local count = c:number("range_count", 1)
  local priority = c:number("candidate.priority", 1)
  local holdtime = c:number("candidate.holdtime", 2)
  encoding(c)
  c:told_address("core")
  c:say(("priority %d holdtime %ds"):format(priority, holdtime))
  local ranges = {}
  for index = 1, count do ranges[index] = c:part("range", group_range) end
  c:say_list("groups", ranges)
end

local function session(c)
  c:address("aggregate.range")
  c:told_address("aggregate.edge")
  c:number("aggregate.edge_session", 4)
  c:number("aggregate.core_session", 4)
  c:say("sequence " .. c:number("aggregate.sequence", 4))
end

local function record(c)
  local kind = RECORD_KINDS[c:number("record.kind", 1)]
  if not kind then c:flag("a record is of no known kind") end
  local sign = c:number("record.present", 1) == 0 and "-" or "+"
  c:number("record.serial", 2)
  return sign .. (kind or "") .. " " .. (kind == "tree" and c:address("tree") or c:group())
end

local function update(c)
  session(c)
  if c:bits("aggregate.complete", 0, 1) == 1 then c:say("complete") end
  c:take(2)
  local records = {}
  for index = 1, c:number("record_count", 2) do records[index] = c:part("record", record) end
  c:say_list("records", records)
end

v2.AGGREGATE_REPORT, v2.AGGREGATE_ASSIGN = update, update
v2.AGGREGATE_ACK, v2.AGGREGATE_RESET = session, session

local function v2_control(c)
  local name = c:message(V2_TYPES, c:bits("type", 4, 4))
  c:take(1)
  local address_length = c:number("address_length", 1)
  c:checksum(c.tvb:reported_len())
  if address_length ~= 4 then c:stop(("its address length, %d, is impossible"):format(address_length)) end
  if name then v2[name](c) end
end

-- Version 1 -------------------------------------------------------------------------------------

local function v1_control_body(c, name, core_count)
  local is_echo, is_aggregate = name:find("^ECHO"), name:find("^AGGREGATE")
  if is_echo or is_aggregate then c:address("group") else c:say("group " .. c:group()) end
  c:told_address("origin")
  if is_echo then
    c:number("group_summary", 4)
  else
    local primary = c:address("primary")
    if primary ~= "0.0.0.0" then c:say("primary " .. primary) end
  end
  local cores = {}
  for index = 1, core_count do
    cores[index] = c:address("core")
    c:means(index == 1 and "the target")
  end
  c:say_list("cores", cores)
  c:take(2)
  c:option(OPTIONS)
  if is_aggregate then
    c:number("group_count", 4)
    c:groups()
  end
end

local function v1_control(c)
  c:take(1)
  local name = c:message(V1_TYPES, c:number("type", 1))
  local codes, code = V1_CODES[name], c:number("code", 1)
  if codes and codes[code] then
    c:means(codes[code])
    c:say("(" .. codes[code] .. ")")
  elseif codes then
    c:flag(("its subcode, %d, is impossible"):format(code))
  end
  local core_count, length = c:number("core_count", 1), c:number("length", 2)
  if length ~= c.tvb:reported_len() then c:flag(("its header length, %d, is impossible"):format(length)) end
  c:checksum(c.tvb:reported_len())
  if name then v1_control_body(c, name, core_count) end
end

local function v1_data(c)
  c:take(1)
  c:message(DATA_TYPES, c:number("type", 1))
  local length = c:number("length", 1)
  if length < DATA_HEADER_LENGTH or length > c.tvb:reported_len() then
    c:flag(("its header length, %d, is impossible"):format(length))
  elseif length <= c.tvb:len() then
    c.header_length = length
    c.root:set_len(length)
  end
  local placement = PLACEMENTS[c:number("on_tree", 1)]
  if placement then c:say(placement) else c:flag("its on-tree flag is neither on nor off") end
  c:checksum(c.header_length)
  c:say("ttl " .. c:number("ttl", 1))
  c:take(1)
  c:say("group " .. c:group())
  c:take(2)
  c:option(OPTIONS)
end

-- The ways in -----------------------------------------------------------------------------------

local OVER_IP, OVER_UDP = { v1_data, v2_control }, { v1_control }
local ip = Dissector.get("ip")

function cbt.dissector(tvb, pinfo, tree)
  local versions = pinfo.match_uint == IP_PROTOCOL and OVER_IP or OVER_UDP
  if tvb:len() == 0 then return 0 end
  -- Other programs use the port too, though seldom at both ends.
  if versions == OVER_UDP and pinfo.src_port ~= pinfo.dst_port and tvb(0, 1):uint() ~= 0x10 then return 0 end

  local root = tree:add(cbt, tvb())
  local c = setmetatable({ tvb = tvb, at = 0, root = root, tree = root, words = {} }, Cursor)
  local version = c:bits("version", 0, 4)
  if versions[version] then
    local finished, reason = pcall(versions[version], c)
    if not finished and reason ~= STOP then error(reason, 0) end
  else
    c:flag(("its version, %d, is unknown"):format(version))
  end
  if c.fault then c:say("[damaged: " .. c.fault .. "]") end

  -- The message that an ICMP error quotes leaves the columns to ICMP.
  if not pinfo.in_error_pkt then
    pinfo.cols.protocol = versions[version] and "CBTv" .. version or "CBT"
    pinfo.cols.info = table.concat(c.words, " ")
  end
  if c.header_length and c.header_length < tvb:len() then
    pinfo.cols.protocol:append("/")
    pinfo.cols.protocol:fence()
    pinfo.cols.info:append(" carrying ")
    pinfo.cols.info:fence()
    -- A damaged datagram is reported by its own dissector, and then raises an error here as well.
    pcall(ip.call, ip, tvb:range(c.header_length):tvb(), pinfo, tree)
  end
  return tvb:len()
end

DissectorTable.get("ip.proto"):add(IP_PROTOCOL, cbt)
DissectorTable.get("udp.port"):add(UDP_PORT, cbt)
