-- Uses much of Lua's compiler, interpreter and library, and prints nothing that depends on an address or a clock.

-- Numbers
for _, a in ipairs({ 0, 1, -7, 2.5, math.maxinteger, math.mininteger, 1e308 }) do
  for _, b in ipairs({ 3, -1, 0.5, 64 }) do
    print(a + b, a - b, a * b, a / b, a // b, a % b, a < b, a == b, pcall(function() return a << b, a & b, ~a end))
  end
end
math.randomseed(42)
print(math.random(1000), math.floor(-2.5), math.tointeger(8.0), tonumber("0x1p4"), tonumber("zz", 36), math.ult(1, -1))

-- Strings
local text = ("the quick brown fox "):rep(50)
print(#text, text:find("b(%a+)n"), text:upper():sub(-12), text:reverse():byte(1, 4))
print(text:gsub("%w+", function(word) return #word end))
print(("%5d|%-8s|%8.3f|%q|%x|%a"):format(42, "ab", math.pi, "a\n\0b", 255, 0.1))
print(string.unpack("<i3 z d s2", string.pack("<i3 z d s2", -2, "zero", 1.5, "sized")))
print(utf8.len("größe"), utf8.char(72, 228, 8364), utf8.codepoint("€"), ("f(a(b)c)d"):match("%b()"))

-- Tables
local numbers, squares = {}, {}
for index = 1, 5000 do
  numbers[index] = math.random(100000)
  squares["key" .. index] = index * index
end
table.sort(numbers, function(left, right) return left > right end)
table.insert(numbers, 3, table.remove(numbers))
local sum = 0
for _, square in pairs(squares) do sum = sum + square end
print(sum, table.concat(table.move(numbers, 1, 10, 2, { 0 }), ","), select("#", table.unpack(numbers, 1, 200)))

-- Closures, metatables and errors
local function fibonacci(n) return n < 2 and n or fibonacci(n - 1) + fibonacci(n - 2) end
local Vector = {}
Vector.__index = Vector
Vector.__add = function(left, right) return setmetatable({ x = left.x + right.x }, Vector) end
Vector.__tostring = function(vector) return "<" .. vector.x .. ">" end
Vector.__close = function(vector) print("closed", vector) end
do
  local vector <close> = setmetatable({ x = fibonacci(20) }, Vector)
  print(vector + vector)
end
print(pcall(error, "plain", 0))
print(pcall(load("local t = {} return t.a.b", "=chunk")))
print(load("for i = 1 do end", "=broken"))
print(load(string.dump(load("local n = ... goto skip; n = 0 ::skip:: return n * 2")))(21))

-- Coroutines and the collector
local counter = coroutine.wrap(function(step)
  for value = 1, 3 do step = coroutine.yield(value * step) end
  return "done"
end)
print(counter(2), counter(3), counter(4), counter(5))
for _, mode in ipairs({ "generational", "incremental" }) do
  collectgarbage(mode)
  local finalized, weak = 0, setmetatable({}, { __mode = "v" })
  for index = 1, 20000 do weak[index] = setmetatable({}, { __gc = function() finalized = finalized + 1 end }) end
  collectgarbage()
  collectgarbage()
  print(mode, finalized, next(weak))
end
