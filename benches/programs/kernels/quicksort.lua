local floor = math.floor

local function sort(v, low, high)
  local i, j, pivot = low, high, v[floor((low + high) / 2)]
  repeat
    while v[i] < pivot do i = i + 1 end
    while v[j] > pivot do j = j - 1 end
    if i <= j then
      v[i], v[j] = v[j], v[i]
      i, j = i + 1, j - 1
    end
  until i > j
  if low < j then sort(v, low, j) end
  if i < high then return sort(v, i, high) end
end

local n, x, digest = io.read("*n"), 1, 0
local items = require("table.new")(n, 0)
for i = 0, n - 1 do
  x = x * 48271 % 2147483647
  items[i] = x
end
sort(items, 0, n - 1)
for i = 0, n - 1 do digest = (digest * 31 + items[i]) % 1000000007 end
print(digest)
