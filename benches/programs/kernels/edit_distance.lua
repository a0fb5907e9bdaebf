local floor, min = math.floor, math.min
local n, x = io.read("*n"), 7
local a, b, cost = {}, {}, { [0] = 0 }
for i = 1, n do
  x = x * 48271 % 2147483647
  a[i], b[i], cost[i] = x % 4, floor(x / 4) % 4, i
end
for i = 1, n do
  local corner, letter = cost[0], a[i]
  cost[0] = i
  for j = 1, n do
    local above = cost[j]
    if letter ~= b[j] then corner = corner + 1 end
    cost[j] = min(corner, above + 1, cost[j - 1] + 1)
    corner = above
  end
end
print(cost[n])
