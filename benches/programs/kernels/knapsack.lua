local items, capacity = io.read("*n", "*n")
local best, x = {}, 17
for room = 0, capacity do best[room] = 0 end
for _ = 1, items do
  x = x * 48271 % 2147483647
  local weight, value = 1 + x % 200, 1 + math.floor(x / 200) % 1000
  for room = capacity, weight, -1 do
    local with_item = best[room - weight] + value
    if with_item > best[room] then best[room] = with_item end
  end
end
print(best[capacity])
