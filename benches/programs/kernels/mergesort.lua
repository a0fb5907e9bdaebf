local floor, new_table = math.floor, require("table.new")

local function sort(v, spare, low, high)
  if high - low <= 1 then return end
  local middle = floor((low + high) / 2)
  sort(v, spare, low, middle)
  sort(v, spare, middle, high)
  for i = low, middle - 1 do spare[i] = v[i] end
  local i, j, k = low, middle, low
  while i < middle and j < high do
    local left, right = spare[i], v[j]
    if left <= right then v[k], i = left, i + 1 else v[k], j = right, j + 1 end
    k = k + 1
  end
  for rest = i, middle - 1 do v[k + rest - i] = spare[rest] end
end

local n, x, digest = io.read("*n"), 3, 0
local items = new_table(n, 0)
for i = 0, n - 1 do
  x = x * 48271 % 2147483647
  items[i] = x
end
sort(items, new_table(n, 0), 0, n)
for i = 0, n - 1 do digest = (digest * 31 + items[i]) % 1000000007 end
print(digest)
